import * as Schema from "effect/Schema";

/** A field that may be left out, or be nil as Python's None is. */
export const optional = <S extends Schema.Top>(schema: S): Schema.optional<Schema.NullOr<S>> =>
  Schema.optional(Schema.NullOr(schema));

export const Name = Schema.String.check(Schema.isMaxLength(256));

/** ROS 1 writes some frames with a leading slash. */
export const isSameFrame = (a: string, b: string): boolean =>
  a.replace(/^\//, "") === b.replace(/^\//, "");

export const Vector = Schema.Tuple([Schema.Finite, Schema.Finite, Schema.Finite]);

const FourNumbers = Schema.Tuple([Schema.Finite, Schema.Finite, Schema.Finite, Schema.Finite]);

export const Quaternion = FourNumbers.check(
  Schema.makeFilter((parts) => Math.hypot(...parts) > 1e-6 && Math.hypot(...parts) < 1e6, {
    expected: "a quaternion [x, y, z, w] whose length is not 0",
  }),
);

/** A pose as clients give it. Without a frame it is in the map's; without an orientation, any will do. */
export const Pose = Schema.Struct({
  position: Vector,
  orientation: optional(Quaternion),
  frame: optional(Name),
});
export type Pose = typeof Pose.Type;

/** Planning ignores a start's orientation, so the zeros of an unfilled ROS message may stand there. */
export const StartPose = Schema.Struct({ ...Pose.fields, orientation: optional(FourNumbers) });

const Positive = Schema.Finite.check(Schema.isGreaterThan(0));

/** A pose of a path may limit the speed on the way to the next. */
export const PathPose = Schema.Struct({
  ...Pose.fields,
  speed_percent: optional(Positive),
  max_speed: optional(Positive),
});

/** A pose in the map's frame, as the actors pass it on. */
export const MapPose = Schema.Struct({
  position: Vector,
  orientation: Schema.optionalKey(Quaternion),
  speed_percent: Schema.optionalKey(Positive),
  max_speed: Schema.optionalKey(Positive),
});
export type MapPose = typeof MapPose.Type;

export const RobotPose = Schema.Struct({ position: Vector, orientation: Quaternion });
export type RobotPose = typeof RobotPose.Type;

/** In the robot's frame. */
export const Velocity = Schema.Struct({ linear: Vector, angular: Vector });
export type Velocity = typeof Velocity.Type;

export const STANDSTILL: Velocity = { linear: [0, 0, 0], angular: [0, 0, 0] };

export const isStandstill = ({ linear, angular }: Velocity): boolean =>
  [...linear, ...angular].every((speed) => speed === 0);

/** A planner's potential and vector field. The three lists are little-endian float32. */
export const Field = Schema.Struct({
  origin: Vector,
  points: Schema.Uint8Array,
  potential: Schema.Uint8Array,
  vectors: Schema.Uint8Array,
});
