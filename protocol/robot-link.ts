// What a robot's driver sends and gets. docs/robot-link.md is the contract.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { decode, PROTOCOL_VERSION, validate } from "./codec.js";
import { Name, optional, Quaternion, Velocity } from "./geometry.js";
import { isPlain } from "./plain-msgpack.js";

export const POINT_BYTES = 12;
export const MAX_CLOUD_POINTS = 1_000_000;
/** Numbers, texts, lists and maps in one message. */
const MAX_VALUES = 1000;

/** Bounded, so that no sum or product of them overflows. */
const Bounded = Schema.Finite.check(Schema.isBetween({ minimum: -1e9, maximum: 1e9 }));
const Vector = Schema.Tuple([Bounded, Bounded, Bounded]);
const stamp = Schema.Finite;
const pose = Schema.Struct({
  position: Vector,
  orientation: optional(Quaternion),
  frame: optional(Name),
});

export const DRIVER_MESSAGES = {
  pose: Schema.Struct({ type: Schema.Literal("pose"), stamp, pose }),
  odom: Schema.Struct({
    type: Schema.Literal("odom"),
    stamp,
    pose,
    linear: Vector,
    angular: Vector,
  }),
  cloud: Schema.Struct({
    type: Schema.Literal("cloud"),
    stamp,
    topic: Name,
    frame: Name,
    points: Schema.Uint8Array,
    origin: optional(Vector),
  }),
};

export const CommandMessage = Schema.Struct({
  type: Schema.Literal("cmd_vel"),
  ...Velocity.fields,
  valid_for: Schema.Finite,
  seq: Schema.Int,
  pose_stamp: stamp,
});

type MessageType = keyof typeof DRIVER_MESSAGES;
export type DriverMessage<T extends MessageType = MessageType> =
  (typeof DRIVER_MESSAGES)[T]["Type"];

/** Why a message was dropped. `cause` is its key in `status.dropped`. */
export interface Drop {
  readonly cause:
    | `bad_${MessageType | "message"}`
    | "unknown_frame"
    | "backward_stamp"
    | "repeated_pose"
    | "late_pose"
    | "unwanted_pose"
    | "cloud_without_pose"
    | "second_driver"
    | "driver_flood"
    | "unsent_command";
  /** Completes "The robot link dropped ...". */
  readonly what: string;
}

const Envelope = Schema.Struct({
  v: Schema.Literal(PROTOCOL_VERSION),
  type: Schema.Literals(Object.keys(DRIVER_MESSAGES) as MessageType[]),
});

export function parseDriverMessage(frame: Buffer): Result.Result<DriverMessage, Drop> {
  const bad = (type: MessageType | "message", why: string): Result.Result<never, Drop> =>
    Result.fail({ cause: `bad_${type}`, what: `a bad ${type}: ${why}` });
  const value = isPlain(frame, MAX_VALUES) ? Result.getOrNull(decode(frame)) : null;
  if (value === null) {
    return bad("message", `it is not a plain msgpack map of at most ${MAX_VALUES} values`);
  }
  const envelope = validate(Envelope, value, "ignore");
  if (Result.isFailure(envelope)) return bad("message", envelope.failure);
  const { type } = envelope.success;
  const checked = validate<DriverMessage>(DRIVER_MESSAGES[type], value, "ignore");
  if (Result.isFailure(checked)) return bad(type, checked.failure);
  const bytes = checked.success.type === "cloud" ? checked.success.points.length : 0;
  if (bytes % POINT_BYTES !== 0) {
    return bad(type, `points has ${bytes} bytes, which is no multiple of ${POINT_BYTES}`);
  }
  if (bytes > MAX_CLOUD_POINTS * POINT_BYTES) {
    return bad(type, `it has ${bytes / POINT_BYTES} points; the limit is ${MAX_CLOUD_POINTS}`);
  }
  return Result.succeed(checked.success);
}
