// What the simulated robot and the robot link do alike.
import * as Effect from "effect/Effect";
import type { Actor } from "xstate";
import type { Config } from "../../config/load.js";
import { bytesOf, type Cloud } from "../../core/geometry/cloud.js";
import type { StampedState } from "../../core/localisation/pose-history.js";
import { hardwareMachine } from "../../machines/hardware.js";
import type { Message } from "../../protocol/topics.js";
import { onClose, runMachine, type ActorContext, type Running } from "../runtime/actor.js";

/** Starts the hardware actor, and again after a crash. The robot outlives each start. */
export type Hardware = (context: ActorContext) => Running;

export interface Motors {
  set(command: Message<"cmd_vel">): void;
  stop(): void;
  /** Seconds since the pose with this stamp came; infinite if none did. */
  ageOf(poseStamp: number): number;
}

/** Runs the machine that decides which commands reach the motors. They stop when it does. */
export const runMotors = (
  context: ActorContext,
  motors: Motors,
): Running<Actor<typeof hardwareMachine>> =>
  Effect.gen(function* () {
    yield* onClose(() => motors.stop());
    const machine = yield* runMachine(
      context,
      hardwareMachine.provide({
        actions: {
          setMotors: (_, command) => motors.set(command),
          stopMotors: () => motors.stop(),
        },
        guards: {
          isFresh: (_, { pose_stamp, valid_for }) =>
            pose_stamp !== null &&
            motors.ageOf(pose_stamp) <= context.config.server.pose_timeout + valid_for,
        },
      }),
    );
    context.bus.listen("hardware", {
      cmd_vel: (command) => machine.send({ type: "command", command }),
      emergency_stop({ engaged }) {
        // It is repeated with each heartbeat.
        if (engaged === machine.getSnapshot().context.isEngaged) return;
        machine.send({ type: "emergencyStop", engaged });
      },
    });
    return machine;
  });

/** With a mapper, the state is in the odometry's frame. */
export function reportState({ bus, config }: ActorContext, state: StampedState): void {
  bus.publish(config.mapper ? "odometry" : "pose", state);
}

/** With a mapper, the cloud is in the robot's frame. */
export function reportCloud(
  { bus, config }: ActorContext,
  topic: string,
  stamp: number,
  cloud: Cloud,
): void {
  const message = { topic, sensor: cloud.sensor, points: bytesOf(cloud) };
  if (config.mapper) bus.publish("scan", { ...message, stamp });
  else bus.publish("cloud", message);
}

export const unheardTopics = ({ topics }: Config, isHeard: (topic: string) => boolean): string[] =>
  topics
    .filter(({ topic }) => !isHeard(topic))
    .map(
      ({ topic, required }) =>
        `No point cloud has come on the topic ${topic}, ${required ? "and the robot will not move without one" : "so it shows no obstacles"}.`,
    );
