// What a recording holds. Files are kept for good, so these schemas may only gain optional fields.
import * as Data from "effect/Data";
import * as Schema from "effect/Schema";
import { MapPose, RobotPose, Velocity } from "../../protocol/geometry.js";

export class RecordingError extends Data.TaggedError("RecordingError")<{
  readonly message: string;
}> {}

export const FORMAT_VERSION = 1;
/** The name of the metadata record that marks an MCAP file as ours. */
export const LABEL = "meshpilot";

/** `run` is the same in all the files of one process, and `part` counts them from 1. */
export interface Label {
  readonly run: string;
  readonly part: number;
}

export const EVENTS_PREFIX = "/events/";
export const CLOUDS_PREFIX = "/clouds/";

/** Each file repeats the messages that still hold; their number tells a repeat from a change. */
const number = Schema.Int;
/** An execution is one run of the plugins, from their creation on. Its steps count from 0. */
const cycle = { execution: Schema.Int, step: Schema.Int };

export const MapReference = Schema.Struct({
  /** Of the prepared mesh. */
  fingerprint: Schema.String,
  /** Nil if the map is too large to be stored. */
  attachment: Schema.NullOr(Schema.String),
  /** Nil for the built-in world. */
  file: Schema.NullOr(Schema.String),
  up: Schema.NullOr(Schema.Literals(["y", "z"])),
  scale: Schema.Finite,
});

export const RECORDS = {
  "/setup": Schema.Struct({
    number,
    /** The text of a parameter file. */
    parameters: Schema.String,
    /** Nil until the controller has one. */
    map: Schema.NullOr(MapReference),
  }),
  "/controller/task": Schema.Struct({
    number,
    plan: Schema.optionalKey(
      Schema.Struct({
        job: Schema.String,
        controller: Schema.String,
        collision_avoider: Schema.optionalKey(Schema.String),
        path: Schema.Array(MapPose),
        dist_tolerance: Schema.Finite,
        angle_tolerance: Schema.Finite,
      }),
    ),
    /** A recovery's name, in place of a plan. */
    behavior: Schema.optionalKey(Schema.String),
  }),
  /** Wherever obstacles have changed the default layer: uint32, float32 and uint8. */
  "/controller/costs": Schema.Struct({
    vertices: Schema.Uint8Array,
    costs: Schema.Uint8Array,
    lethal: Schema.Uint8Array,
  }),
  /** The cycle also goes by the last setup, task, costs and clouds before this message. */
  "/controller/input": Schema.Struct({
    ...cycle,
    /** Nil while the pose is unknown. */
    senses: Schema.NullOr(
      Schema.Struct({
        now: Schema.Finite,
        pose: RobotPose,
        velocity: Velocity,
        last_command: Velocity,
        /** The age is nil for a topic that has not been heard. */
        sensors: Schema.Array(
          Schema.Struct({ topic: Schema.String, age: Schema.NullOr(Schema.Finite) }),
        ),
      }),
    ),
  }),
  "/controller/output": Schema.Struct({
    ...cycle,
    kind: Schema.String,
    outcome: Schema.Int,
    message: Schema.String,
    command: Schema.NullOr(Velocity),
  }),
} as const;

export type RecordTopic = keyof typeof RECORDS;
export type Recorded<T extends RecordTopic> = (typeof RECORDS)[T]["Type"];

/** What replaying needs of a foxglove.PointCloud, to which we add the first two fields. */
export const RecordedCloud = Schema.Struct({
  number,
  topic: Schema.String,
  pose: Schema.Struct({
    position: Schema.Struct({ x: Schema.Finite, y: Schema.Finite, z: Schema.Finite }),
  }),
  data: Schema.Uint8Array,
});
