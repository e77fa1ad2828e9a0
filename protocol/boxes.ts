// The simulator's obstacles, as `set_boxes` takes them.
import * as Schema from "effect/Schema";
import { optional, Vector } from "./geometry.js";

export const MAX_BOXES = 100;
/** In metres. */
export const MAX_BOX_SIDE = 1000;

const Side = Schema.Finite.check(Schema.isGreaterThan(0), Schema.isLessThanOrEqualTo(MAX_BOX_SIDE));
const Time = optional(Schema.Finite.check(Schema.isGreaterThanOrEqualTo(0)));

export const Boxes = Schema.Array(
  Schema.Struct({
    position: Vector,
    size: Schema.Tuple([Side, Side, Side]),
    yaw: optional(Schema.Finite),
    velocity: optional(Vector),
    appear_at: Time,
    stop_at: Time,
    vanish_at: Time,
  }),
).check(Schema.isMaxLength(MAX_BOXES));
