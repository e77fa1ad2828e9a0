// Pose, path, clouds, the robot's frame and the log, in the schemas that Foxglove shows by itself.
import * as Schema from "effect/Schema";
import { bytesOf, type Cloud } from "../../core/geometry/cloud.js";
import type { MapPose } from "../../protocol/geometry.js";
import { CLOUDS_PREFIX } from "./format.js";
import { messageOn, type Channel, type McapMessage } from "./mcap-writer.js";
import { shapeOf } from "./json.js";

const { Finite, Int, String: Text, Struct } = Schema;
const Vector3 = Struct({ x: Finite, y: Finite, z: Finite });
const Quaternion = Struct({ ...Vector3.fields, w: Finite });
const Pose = Struct({ position: Vector3, orientation: Quaternion });
const timestamp = Struct({ sec: Int, nsec: Int });

const SCHEMAS = {
  PoseInFrame: Struct({ timestamp, frame_id: Text, pose: Pose }),
  PosesInFrame: Struct({ timestamp, frame_id: Text, poses: Schema.Array(Pose) }),
  FrameTransform: Struct({
    timestamp,
    parent_frame_id: Text,
    child_frame_id: Text,
    translation: Vector3,
    rotation: Quaternion,
  }),
  PointCloud: Struct({
    timestamp,
    frame_id: Text,
    pose: Pose,
    point_stride: Int,
    fields: Schema.Array(Struct({ name: Text, offset: Int, type: Int })),
    data: Schema.Uint8Array,
  }),
  Log: Struct({ timestamp, level: Int, message: Text, name: Text, file: Text, line: Int }),
};

const FLOAT32 = 7;
const POINT_FIELDS = ["x", "y", "z"].map((name, i) => ({ name, offset: 4 * i, type: FLOAT32 }));
const LOG_LEVELS: Readonly<Record<string, number>> = { info: 2, warning: 3, error: 4 };

function stamped<Name extends keyof typeof SCHEMAS>(
  topic: string,
  name: Name,
  time: number,
  fields: Omit<(typeof SCHEMAS)[Name]["Type"], "timestamp">,
): McapMessage {
  const channel: Channel = { topic, name: `foxglove.${name}`, shape: shapeOf(SCHEMAS[name]) };
  const microseconds = Math.round(1e6 * time);
  const stamp = { sec: Math.floor(microseconds / 1e6), nsec: 1000 * (microseconds % 1e6) };
  return messageOn(channel, { timestamp: stamp, ...fields });
}

function poseOf({ position, orientation = [0, 0, 0, 1] }: MapPose): typeof Pose.Type {
  const [x, y, z, w] = orientation;
  return {
    position: { x: position[0], y: position[1], z: position[2] },
    orientation: { x, y, z, w },
  };
}

export interface Frames {
  readonly map: string;
  readonly robot: string;
}

export function drawPose(time: number, frames: Frames, robot: MapPose): McapMessage[] {
  const pose = poseOf(robot);
  return [
    stamped("/pose", "PoseInFrame", time, { frame_id: frames.map, pose }),
    stamped("/tf", "FrameTransform", time, {
      parent_frame_id: frames.map,
      child_frame_id: frames.robot,
      translation: pose.position,
      rotation: pose.orientation,
    }),
  ];
}

export const drawPath = (time: number, frames: Frames, path: readonly MapPose[]): McapMessage =>
  stamped("/path", "PosesInFrame", time, { frame_id: frames.map, poses: path.map(poseOf) });

export function drawCloud(
  time: number,
  frames: Frames,
  { number, topic, cloud }: { number: number; topic: string; cloud: Cloud },
): McapMessage {
  const fields = {
    number,
    topic,
    frame_id: frames.map,
    pose: poseOf({ position: cloud.sensor }),
    point_stride: 12,
    fields: POINT_FIELDS,
    data: bytesOf(cloud),
  };
  return stamped(CLOUDS_PREFIX + topic.replace(/^\/+/, ""), "PointCloud", time, fields);
}

export const logLine = (time: number, level: string, message: string): McapMessage =>
  stamped("/log", "Log", time, {
    level: LOG_LEVELS[level] ?? 0,
    message,
    name: "meshpilot",
    file: "",
    line: 0,
  });
