// ROS's messages as rosbridge writes and reads them.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { IDENTITY, unitQuaternion } from "../../../core/geometry/pose.js";
import type { Pose, Waypoint } from "../../../core/geometry/pose.js";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { validate } from "../../../protocol/codec.js";
import { Name, type Velocity } from "../../../protocol/geometry.js";
import type { Refusal } from "../driver-line.js";

const PACKAGES = {
  Odometry: "nav_msgs",
  Path: "nav_msgs",
  PointCloud2: "sensor_msgs",
  PoseStamped: "geometry_msgs",
  PoseWithCovarianceStamped: "geometry_msgs",
  TFMessage: "tf2_msgs",
  Twist: "geometry_msgs",
  TwistStamped: "geometry_msgs",
} as const;
export type MessageType = keyof typeof PACKAGES;

export const typeName = (type: MessageType, version: number): string =>
  `${PACKAGES[type]}/${version === 1 ? "" : "msg/"}${type}`;

/** Bounded, so that no sum or product of them overflows. */
const Bounded = Schema.Finite.check(Schema.isBetween({ minimum: -1e9, maximum: 1e9 }));
const Vector = Schema.Struct({ x: Bounded, y: Bounded, z: Bounded });
const Rotation = Schema.Struct({ ...Vector.fields, w: Bounded }).check(
  Schema.makeFilter(({ x, y, z, w }) => Math.hypot(x, y, z, w) > 1e-6, {
    expected: "a quaternion whose length is not 0",
  }),
);
const RosPose = Schema.Struct({ position: Vector, orientation: Rotation });
const Twist = Schema.Struct({ linear: Vector, angular: Vector });
const Count = Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 2 ** 32 }));

const header = Schema.Struct({
  stamp: Schema.Union([
    Schema.Struct({ sec: Count, nanosec: Count }),
    Schema.Struct({ secs: Count, nsecs: Count }),
  ]),
  frame_id: Name,
});
export type Header = typeof header.Type;

export const PoseStamped = Schema.Struct({ header, pose: RosPose });
export const PoseWithCovarianceStamped = Schema.Struct({
  header,
  pose: Schema.Struct({ pose: RosPose }),
});
export const Odometry = Schema.Struct({
  ...PoseWithCovarianceStamped.fields,
  child_frame_id: Name,
  twist: Schema.Struct({ twist: Twist }),
});
/** Each is checked by itself, since one node's fault must not cost the others' transforms. */
export const TFMessage = Schema.Struct({
  transforms: Schema.Array(Schema.Unknown).check(Schema.isMaxLength(1000)),
});
export const TransformStamped = Schema.Struct({
  header,
  child_frame_id: Name,
  transform: Schema.Struct({ translation: Vector, rotation: Rotation }),
});
export const PointCloud2 = Schema.Struct({
  header,
  height: Count,
  width: Count,
  fields: Schema.Array(Schema.Struct({ name: Name, offset: Count, datatype: Count })),
  is_bigendian: Schema.Boolean,
  point_step: Count,
  row_step: Count,
  /** Base64, from a bridge that sends JSON though it was asked for CBOR. */
  data: Schema.Union([Schema.Uint8Array, Schema.String]),
});

export const parse = <T>(
  schema: Schema.Decoder<T>,
  message: unknown,
  kind: "pose" | "odom" | "cloud" | "transform" | "goal",
): Result.Result<T, Refusal> =>
  Result.mapError(validate(schema, message, "ignore"), (why) => ({
    cause: `bad_${kind}`,
    what: `a bad ${kind} from ROS: ${why}`,
  }));

export const secondsOf = ({ stamp }: Header): number =>
  "sec" in stamp ? stamp.sec + stamp.nanosec / 1e9 : stamp.secs + stamp.nsecs / 1e9;

export const vectorOf = ({ x, y, z }: typeof Vector.Type): Vec3 => [x, y, z];

export const poseOf = ({ position, orientation: { x, y, z, w } }: typeof RosPose.Type): Pose => ({
  position: vectorOf(position),
  orientation: unitQuaternion([x, y, z, w]),
});

const toVector = ([x, y, z]: Vec3): object => ({ x, y, z });

export const toTwist = ({ linear, angular }: Velocity): object => ({
  linear: toVector(linear),
  angular: toVector(angular),
});

export function toPose({ position, orientation = IDENTITY.orientation }: Waypoint): object {
  const [x, y, z, w] = orientation;
  return { position: toVector(position), orientation: { x, y, z, w } };
}

/** Without a time, rosbridge fills in its own. */
export function toHeader(frame: string, version: number, time?: number): object {
  // tf2 refuses a leading slash.
  const frame_id = frame.replace(/^\//, "");
  if (time === undefined) return { frame_id };
  const sec = Math.floor(time);
  const nanosec = Math.floor(1e9 * (time - sec));
  return { frame_id, stamp: version === 1 ? { secs: sec, nsecs: nanosec } : { sec, nanosec } };
}
