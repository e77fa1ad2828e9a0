// What the robot link must know of a real robot.
import * as Schema from "effect/Schema";
import { fromYaw, multiply, type Pose, type Quaternion } from "../core/geometry/pose.js";
import type { Vec3 } from "../core/geometry/vec3.js";
import { coordinates, expecting, flagParam, numberParam } from "../core/plugin.js";
import { Text, withDefault } from "../core/plugin.js";
import { isSameFrame } from "../protocol/geometry.js";
import type { ParameterReader } from "./reader.js";
import type { ServerParams } from "./schema.js";

export const MAX_TOPICS = 32;

const SensorParams = Schema.Struct({
  frame: Text,
  topic: Schema.optionalKey(Text),
  position: withDefault(coordinates<Vec3>(3, "a point [x, y, z]"), [0, 0, 0]),
  rpy: withDefault(coordinates<Vec3>(3, "three angles [roll, pitch, yaw]"), [0, 0, 0]),
  required: flagParam(false),
});

export const RobotLinkParams = Schema.Struct({
  odometry_timeout: numberParam(3, 0, 60),
  sensors: withDefault(
    expecting(
      Schema.Array(expecting(SensorParams, "a sensor with a frame")),
      `a list of at most ${MAX_TOPICS} sensors`,
      ({ length }) => length <= MAX_TOPICS,
      { maxItems: MAX_TOPICS },
    ),
    [],
  ),
});

export interface Sensor {
  readonly frame: string;
  readonly topic?: string;
  readonly required: boolean;
  /** In the robot's frame. */
  readonly mount: Pose;
}

export interface RobotLinkSettings {
  readonly odometryTimeout: number;
  readonly sensors: readonly Sensor[];
}

export interface CloudTopic {
  readonly topic: string;
  readonly required: boolean;
}

/** About the fixed x, y and z axes, in that order, as in URDF. */
function fromRpy([roll, pitch, yaw]: Vec3): Quaternion {
  const rolled: Quaternion = [Math.sin(roll / 2), 0, 0, Math.cos(roll / 2)];
  const pitched: Quaternion = [0, Math.sin(pitch / 2), 0, Math.cos(pitch / 2)];
  return multiply(fromYaw(yaw), multiply(pitched, rolled));
}

export function readRobotLink(reader: ParameterReader, server: ServerParams): RobotLinkSettings {
  const { odometry_timeout, sensors } = reader.read("robot_link.", RobotLinkParams);
  const taken = [server.global_frame, server.robot_frame];
  for (const { frame, topic, required } of sensors) {
    const report = (problem: string): void => reader.report("robot_link.sensors", problem);
    if (taken.some((other) => isSameFrame(other, frame))) {
      report(`the frame ${frame} is the map's, the robot's or another sensor's`);
    }
    if (required && topic === undefined) report(`the required sensor ${frame} needs a topic`);
    taken.push(frame);
  }
  return {
    odometryTimeout: odometry_timeout,
    sensors: sensors.map(({ position, rpy, ...sensor }) => ({
      ...sensor,
      mount: { position, orientation: fromRpy(rpy) },
    })),
  };
}

/** Each topic once. It is required if any layer or sensor requires it. */
export function withSensors(read: readonly CloudTopic[], sensors: readonly Sensor[]): CloudTopic[] {
  const topics = new Map<string, boolean>();
  for (const { topic, required } of [...read, ...sensors]) {
    if (topic !== undefined) topics.set(topic, required || topics.get(topic) === true);
  }
  return [...topics].map(([topic, required]) => ({ topic, required }));
}
