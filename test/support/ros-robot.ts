// ROS's messages, a robot behind the stand-in for rosbridge, and a server for it on a simulated clock.
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { onTestFinished } from "vitest";
import { runSimulation } from "../../tools/simulation.js";
import { floats, TICK, untilBy } from "./driver.js";
import { configOf } from "./maps.js";
import type { Rosbridge } from "./rosbridge.js";
import { eventually } from "./servers.js";
import { stripFile } from "./simulation.js";

export type Place = readonly [x: number, y: number, z: number, yaw: number];

export const TF = "tf2_msgs/TFMessage";
export const POSE = "geometry_msgs/PoseStamped";
export const CLOUD = "sensor_msgs/PointCloud2";
export const ODOMETRY = "nav_msgs/Odometry";

export function header(frame_id: string, time: number, version = 2) {
  const [whole, part] = [Math.floor(time), Math.floor(1e9 * (time % 1))];
  return version === 1
    ? { seq: 0, stamp: { secs: whole, nsecs: part }, frame_id }
    : { stamp: { sec: whole, nanosec: part }, frame_id };
}

export const rosPose = ([x, y, z, yaw]: Place) => ({
  position: { x, y, z },
  orientation: { x: 0, y: 0, z: Math.sin(yaw / 2), w: Math.cos(yaw / 2) },
});

export function transform(head: object, child_frame_id: string, place: Place) {
  const { position: translation, orientation: rotation } = rosPose(place);
  return { header: head, child_frame_id, transform: { translation, rotation } };
}

const COVARIANCE = Array(36).fill(0);

export const odometry = (
  head: object,
  child: string,
  place: Place,
  speed: number,
  turn: number,
) => ({
  header: head,
  child_frame_id: child,
  pose: { pose: rosPose(place), covariance: COVARIANCE },
  twist: {
    twist: { linear: { x: speed, y: 0, z: 0 }, angular: { x: 0, y: 0, z: turn } },
    covariance: COVARIANCE,
  },
});

/** With an intensity before each point's x, y and z. */
export const pointCloud = (head: object, points: readonly (readonly number[])[]) => ({
  header: head,
  height: 1,
  width: points.length,
  fields: ["intensity", "x", "y", "z"].map((name, i) => ({
    name,
    offset: 4 * i,
    datatype: 7,
    count: 1,
  })),
  is_bigendian: false,
  point_step: 16,
  row_step: 16 * points.length,
  data: floats(points.map((point) => [99, ...point])),
  is_dense: false,
});

const twistOf = (message: any) => message.twist ?? message;

export const isZeroTwist = (message: any) => {
  const { linear, angular } = twistOf(message);
  return [linear, angular].flatMap(Object.values).every((part) => part === 0);
};

/** The worst kind: it keeps to its last Twist for ever. Its odometry's frame is turned and shifted. */
export class RosRobot {
  x = 0;
  y = 0;
  yaw = 0;
  time = 1_800_000_000;
  report = () => this.sendTf();

  constructor(readonly bridge: Rosbridge) {}

  get twists() {
    return this.bridge.published("/cmd_vel");
  }

  get isRolling() {
    return this.twists.length > 0 && !isZeroTwist(this.twists.at(-1));
  }

  header(frame: string, offset = 0) {
    return header(frame, this.time + offset, this.bridge.version);
  }

  sendOdometry() {
    const inOdometry: Place = [this.y - 2, 1 - this.x, 0, this.yaw - Math.PI / 2];
    const message = odometry(this.header("odom"), "base_link", inOdometry, ...this.speeds());
    this.bridge.publish("/odom", ODOMETRY, message);
    return inOdometry;
  }

  /** The correction is dated ahead, as AMCL's is. */
  sendTf() {
    const correction = transform(this.header("map", 1), "odom", [1, 2, 0, Math.PI / 2]);
    const motion = transform(this.header("odom"), "base_link", this.sendOdometry());
    for (const each of [correction, motion]) this.bridge.publish("/tf", TF, { transforms: [each] });
  }

  move(seconds: number) {
    const [speed, turn] = this.speeds();
    this.x += seconds * speed * Math.cos(this.yaw);
    this.y += seconds * speed * Math.sin(this.yaw);
    this.yaw += seconds * turn;
    this.time += seconds;
  }

  private speeds(): [number, number] {
    const twist = this.isRolling && twistOf(this.twists.at(-1));
    return twist ? [twist.linear.x, twist.angular.z] : [0, 0];
  }
}

/** The map is the strip. */
export async function rosServer(bridge: Rosbridge, ...set: string[]) {
  const scope = Scope.makeUnsafe();
  const shutDown = () => Effect.runPromise(Scope.close(scope, Exit.void));
  onTestFinished(shutDown);
  const warnings: string[] = [];
  const starting = runSimulation({
    config: configOf({ map: stripFile(), set }),
    robot: bridge.url,
    log: (level, message) => level === "warning" && warnings.push(message),
  });
  const simulation = await Effect.runPromise(Scope.provide(starting, scope));
  const robot = new RosRobot(bridge);

  /** Lets the robot run for that long, or until `isDone`. */
  const run = async (seconds: number, isDone = () => false) => {
    await simulation.client.status();
    for (let tick = 0; tick < Math.round(seconds / TICK) && !isDone(); tick++) {
      robot.report();
      await bridge.settle();
      await simulation.clock.advance(TICK);
      await bridge.settle();
      robot.move(TICK);
    }
  };
  return {
    ...simulation,
    robot,
    warnings,
    shutDown,
    run,
    /** Connecting takes both simulated and real time. */
    subscribed: (...topics: string[]) =>
      eventually(async () => {
        await run(TICK);
        return topics.filter((topic) => !bridge.subscription(topic));
      }).toEqual([]),
    until: untilBy(run),
  };
}
