import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { locateStart } from "../../core/planning/ends.js";
import { SimulatedRobot } from "../../core/simulation/robot.js";
import { hardwareMachine } from "../../machines/hardware.js";
import { STANDSTILL, type Velocity } from "../../protocol/geometry.js";
import { repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { receiveMaps } from "../runtime/map-sharing.js";

export interface StartPlace {
  readonly position: Vec3;
  readonly heading: number;
}

/** Poses per second, unless the controller runs faster. */
const LEAST_POSE_RATE = 20;

/** The hardware actor, with a simulated robot in place of a real one. */
export const runSimulator = (context: ActorContext, start: StartPlace): Running =>
  Effect.gen(function* () {
    const { config, clock, bus } = context;
    let robot: SimulatedRobot | undefined;
    let expiry = Infinity;

    // Timers are late when this process is held up, but a real driver would have stopped on time.
    const expireOnTime = (): void => {
      if (expiry > clock.now()) return;
      robot?.command(STANDSTILL, expiry);
      expiry = Infinity;
    };
    const setMotors = (velocity: Velocity, validFor: number): void => {
      expireOnTime();
      robot?.command(velocity, clock.now());
      expiry = clock.now() + validFor;
    };

    const machine = yield* runMachine(
      context,
      hardwareMachine.provide({
        actions: {
          setMotors: (_, command) => setMotors(command, command.valid_for),
          stopMotors: () => setMotors(STANDSTILL, Infinity),
        },
        guards: {
          isFresh: (_, { pose_stamp, valid_for }) =>
            pose_stamp !== null &&
            clock.now() - pose_stamp <= config.server.pose_timeout + valid_for,
        },
      }),
    );

    const step = (): void => {
      if (!robot) return;
      const stamp = clock.now();
      expireOnTime();
      const incident = robot.advanceTo(stamp);
      bus.publish("pose", { stamp, ...robot.sense(), truth: robot.truePose });
      if (!incident) return;
      machine.send({ type: "incident", kind: incident.kind });
      context.log("warning", incident.message);
      bus.publish("incident", incident);
    };

    receiveMaps(context, (map) => {
      if (robot) return; // The world stays the same when the map actor restarts.
      const ground = locateStart(map, start.position);
      if (Result.isFailure(ground)) return context.fail(ground.failure);
      const { position } = ground.success;
      robot = new SimulatedRobot(map.mesh, config.simulation, position, start.heading, clock.now());
      step();
      machine.send({ type: "placed" });
    });
    bus.listen("hardware", { cmd_vel: (command) => machine.send({ type: "command", command }) });
    yield* repeat(clock, 1 / Math.max(LEAST_POSE_RATE, config.server.controller_frequency), step);
    yield* sendHeartbeats(context, machine, () => ({ ready: robot !== undefined }));
  });
