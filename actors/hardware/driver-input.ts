// Makes poses and clouds in the map's frame out of what one driver sends. With a mapper, that is
// its job: the poses then stay in the odometry's frame, and the clouds in the robot's.
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import { MAX_TOPICS } from "../../config/robot-link.js";
import type { Cloud } from "../../core/geometry/cloud.js";
import { compose, fromLocal, IDENTITY } from "../../core/geometry/pose.js";
import { placeCloud } from "../../core/localisation/place-cloud.js";
import type { StampedState } from "../../core/localisation/pose-history.js";
import { PoseTracker } from "../../core/localisation/pose-tracker.js";
import { isSameFrame } from "../../protocol/geometry.js";
import type { DriverMessage, Drop } from "../../protocol/robot-link.js";
import type { DriverCloud } from "./driver-line.js";
import { StampOrder } from "./stamp-order.js";

const drop = (cause: Drop["cause"], what: string): Result.Result<never, Drop> =>
  Result.fail({ cause, what });

const goesBack = ({ type, stamp }: DriverMessage): Result.Result<never, Drop> =>
  drop("backward_stamp", `a ${type} message whose stamp, ${stamp}, is before the last one's`);

export class DriverInput {
  tracker = this.newTracker();
  private orders = { pose: new StampOrder(), odom: new StampOrder() };
  private readonly cloudOrders = new Map<string, StampOrder>();
  private readonly last = { pose: "", odom: "" };

  constructor(private readonly config: () => Config) {}

  /** Succeeds with the robot's state, if the message brings a new one. */
  locate(
    message: DriverMessage<"pose" | "odom">,
    now: number,
  ): Result.Result<StampedState | undefined, Drop> {
    const { server, mapper } = this.config();
    const { global_frame, pose_timeout } = server;
    const { type, stamp, pose } = message;
    if (type === "pose" && mapper) {
      return drop("unwanted_pose", "a pose, since the mapper is on: send odom and clouds");
    }
    if (type === "pose" && pose.frame && !isSameFrame(pose.frame, global_frame)) {
      const frame = JSON.stringify(pose.frame);
      return drop("unknown_frame", `a pose in the frame ${frame}; it must be in ${global_frame}`);
    }
    // A localiser that has hung must not look alive because its last word is passed on and on.
    const content = JSON.stringify([stamp, pose]);
    if (content === this.last[type]) {
      return drop("repeated_pose", `a ${type} message with the same stamp and pose as the last`);
    }
    const order = this.orders[type].judge(stamp, now, pose_timeout);
    if (order === "backward") return goesBack(message);
    if (order === "anew") {
      this.tracker = this.newTracker();
      this.orders = { pose: new StampOrder(), odom: new StampOrder(), [type]: this.orders[type] };
      this.cloudOrders.clear();
    }
    this.last[type] = content;
    if (message.type === "odom" && mapper) {
      return Result.succeed(this.tracker.addBareOdometry(message));
    }
    const state =
      message.type === "odom"
        ? this.tracker.addOdometry(message, now)
        : this.tracker.addFix(message, now);
    return state === "late"
      ? drop("late_pose", `a pose whose stamp, ${stamp}, is too far behind the odometry's`)
      : Result.succeed(state);
  }

  place(message: DriverCloud, now: number): Result.Result<Cloud, Drop> {
    const { server, robotLink, map, mapper } = this.config();
    const { stamp, topic, frame, points, origin } = message;
    const isInMap = isSameFrame(frame, server.global_frame);
    const own =
      message.mount ?? robotLink.sensors.find((sensor) => isSameFrame(sensor.frame, frame))?.mount;
    if (!isInMap && !own && !isSameFrame(frame, server.robot_frame)) {
      const frames = [server.global_frame, server.robot_frame];
      const known = [...frames, ...robotLink.sensors.map((sensor) => sensor.frame)].join(", ");
      const what = `a cloud in the frame ${JSON.stringify(frame)}; the frames are ${known}, and robot_link.sensors adds others`;
      return drop("unknown_frame", what);
    }
    if (isInMap && mapper) {
      return drop("unknown_frame", "a cloud in the map's frame, which only the mapper knows");
    }
    // A cloud in the map's frame needs the pose only for where its rays began.
    const robot = mapper
      ? IDENTITY
      : (this.tracker.poseAt(stamp) ?? (isInMap ? this.tracker.newest?.pose : undefined));
    if (!robot)
      return drop("cloud_without_pose", `a cloud: no pose is known at its stamp, ${stamp}`);
    if (!this.cloudOrders.has(topic) && this.cloudOrders.size === MAX_TOPICS) {
      return drop("bad_cloud", `a cloud on yet another topic; the limit is ${MAX_TOPICS}`);
    }
    const order = this.cloudOrders.get(topic) ?? new StampOrder();
    this.cloudOrders.set(topic, order);
    if (order.judge(stamp, now, server.pose_timeout) === "backward") return goesBack(message);

    const mount = own ?? robotLink.sensors.find((sensor) => sensor.topic === topic)?.mount;
    const sensor = fromLocal(robot, mount ?? { position: [0, 0, map.robot.height / 2] }).position;
    const placed = isInMap ? IDENTITY : compose(robot, own ?? IDENTITY);
    return Result.succeed(placeCloud(points, origin ?? [0, 0, 0], placed, sensor));
  }

  private newTracker(): PoseTracker {
    return new PoseTracker(() => ({
      poseTimeout: this.config().server.pose_timeout,
      odometryTimeout: this.config().robotLink.odometryTimeout,
    }));
  }
}
