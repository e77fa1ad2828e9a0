import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { IDENTITY, type Pose } from "../../core/geometry/pose.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { locateStart } from "../../core/planning/ends.js";
import { Lidar } from "../../core/simulation/lidar.js";
import { SimulatedRobot } from "../../core/simulation/robot.js";
import { STANDSTILL, type Velocity } from "../../protocol/geometry.js";
import { GetPathOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import { repeat, sendHeartbeats, type ActorContext, type Running } from "../runtime/actor.js";
import { receiveMaps } from "../runtime/map-sharing.js";
import { sceneTeller } from "../runtime/scene-teller.js";
import { reportCloud, reportState, runMotors, unheardTopics, type Hardware } from "./motors.js";
import { placeRobot } from "./place-robot.js";
import { loadWorld } from "./true-world.js";

export interface StartPlace {
  readonly position: Vec3;
  readonly heading: number;
}

/** What stays as it is when an actor restarts. */
interface World {
  readonly start: StartPlace;
  robot?: SimulatedRobot;
  /** Once there, it scans on: a sensor that fell silent would stop the robot. */
  lidar?: Lidar;
  wreck?: "fall" | "tip_over";
}

/** Poses per second, unless the controller runs faster. */
const LEAST_POSE_RATE = 20;

/** The hardware actor, with a simulated robot in place of a real one. */
export function simulator(start: StartPlace): Hardware {
  const world: World = { start };
  return (context) => runSimulator(context, world);
}

const runSimulator = (context: ActorContext, world: World): Running =>
  Effect.gen(function* () {
    const { clock, bus } = context;
    const heard = new Set<string>();
    let expiry = Infinity;
    let nextScan = -Infinity;

    // Timers are late when this process is held up, but a real driver would have stopped on time.
    const expireOnTime = (): void => {
      if (expiry > clock.now()) return;
      world.robot?.command(STANDSTILL, expiry);
      expiry = Infinity;
    };
    const setMotors = (velocity: Velocity, validFor: number): void => {
      expireOnTime();
      world.robot?.command(velocity, clock.now());
      expiry = clock.now() + validFor;
    };
    const machine = yield* runMotors(context, {
      set: (command) => setMotors(command, command.valid_for),
      stop: () => setMotors(STANDSTILL, Infinity),
      ageOf: (poseStamp) => clock.now() - poseStamp,
    });

    const scan = (robot: SimulatedRobot, stamp: number, believed: Pose): void => {
      const { lidar: settings, seed } = context.config.simulation;
      const isOn = settings.isOn ?? (world.lidar !== undefined || robot.hasBoxes);
      if (!isOn || clock.now() < nextScan - 1e-6) return;
      const period = 1 / settings.rate;
      nextScan = nextScan + period > clock.now() ? nextScan + period : clock.now() + period;
      world.lidar ??= new Lidar(robot.mesh, seed);
      const cloud = world.lidar.scan(settings, robot.boxes, robot.truePose, believed);
      for (const topic of settings.topics) {
        reportCloud(context, topic, stamp, cloud);
        heard.add(topic);
      }
    };

    const tellBoxes = sceneTeller(context, "boxes");
    const step = (): void => {
      const { robot } = world;
      if (!robot) return;
      const stamp = clock.now();
      expireOnTime();
      robot.configure(context.config.simulation);
      const incident = robot.advanceTo(stamp);
      if (context.config.mapper) {
        bus.publish("truth", { pose: robot.truePose });
        reportState(context, { stamp, ...robot.odometry() });
        scan(robot, stamp, IDENTITY);
      } else {
        const sensed = robot.sense();
        bus.publish("pose", { stamp, ...sensed, truth: robot.truePose });
        scan(robot, stamp, sensed.pose);
      }
      tellBoxes({ boxes: robot.boxesFromNow });
      if (!incident) return;
      if (incident.kind !== "collision") world.wreck = incident.kind;
      machine.send({ type: "incident", kind: incident.kind });
      context.log("warning", incident.message);
      bus.publish("incident", incident);
    };
    const begin = (): void => {
      machine.send({ type: "placed" });
      if (world.wreck) machine.send({ type: "incident", kind: world.wreck });
    };

    const setDown = (map: NavigationMap): void => {
      if (world.robot) return; // The world stays the same when the map actor restarts.
      const ground = locateStart(map, world.start.position);
      if (Result.isFailure(ground)) return context.fail(ground.failure);
      world.robot = new SimulatedRobot(
        map.mesh,
        context.config.simulation,
        ground.success.position,
        world.start.heading,
        clock.now(),
      );
      step();
      begin();
    };
    if (context.config.mapper?.mode !== "map") receiveMaps(context, setDown);
    else if (!world.robot) yield* loadWorld(context, setDown);
    bus.listen("hardware", {
      place_robot({ job, pose }) {
        const verdict = placeRobot(world.robot, pose, context.config.map.snapDistance);
        if (verdict.outcome === RequestOutcome.SUCCESS) {
          world.wreck = undefined;
          begin();
          step();
        }
        bus.publish("job_result", { job, ...verdict });
      },
      set_boxes({ job, boxes }) {
        world.robot?.setBoxes(boxes, clock.now());
        const verdict = world.robot
          ? { outcome: RequestOutcome.SUCCESS, message: `Boxes in the world: ${boxes.length}.` }
          : { outcome: GetPathOutcome.NOT_INITIALIZED, message: "The simulator has no map yet." };
        bus.publish("job_result", { job, ...verdict });
      },
    });
    if (world.robot) begin();
    const poseRate = Math.max(LEAST_POSE_RATE, context.config.server.controller_frequency);
    yield* repeat(clock, 1 / poseRate, step);
    yield* sendHeartbeats(context, machine, () => ({
      ready: world.robot !== undefined,
      warnings: unheardTopics(context.config, (topic) => heard.has(topic)),
    }));
  });
