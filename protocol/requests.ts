// What clients may ask, and what they get back.
import * as Data from "effect/Data";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { Boxes } from "./boxes.js";
import { EMPTY_MAP_RESULTS, MAP_ARGS, MAP_RESULTS } from "./checks.js";
import { decode, PROTOCOL_VERSION, validate } from "./codec.js";
import {
  Field,
  MapPose,
  Name,
  optional,
  PathPose,
  Pose,
  RobotPose,
  StartPose,
  Velocity,
} from "./geometry.js";
import { EMPTY_ROUTE_RESULTS, Route, ROUTE_ARGS, ROUTE_RESULTS } from "./routes.js";

export const MAX_REQUEST_BYTES = 1 << 20;

const NotNegative = Schema.Finite.check(Schema.isGreaterThanOrEqualTo(0));
const Slot = optional(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 255 })));
const tolerances = {
  tolerance_from_action: optional(Schema.Boolean),
  dist_tolerance: optional(NotNegative),
  angle_tolerance: optional(NotNegative),
};

export const ARGS = {
  get_path: Schema.Struct({
    target_pose: Pose,
    start_pose: optional(StartPose),
    use_start_pose: optional(Schema.Boolean),
    tolerance: optional(NotNegative),
    with_field: optional(Schema.Boolean),
    planner: optional(Name),
    concurrency_slot: Slot,
  }).check(
    Schema.makeFilter((args) => !args.use_start_pose || args.start_pose != null, {
      expected: "a start_pose, since use_start_pose is true",
    }),
  ),
  exe_path: Schema.Struct({
    path: Schema.Array(PathPose),
    controller: optional(Name),
    collision_avoider: optional(Name),
    concurrency_slot: Slot,
    ...tolerances,
  }),
  recovery: Schema.Struct({ behavior: optional(Name), concurrency_slot: Slot }),
  move_base: Schema.Struct({
    target_pose: Pose,
    planner: optional(Name),
    controller: optional(Name),
    collision_avoider: optional(Name),
    recovery_behaviors: optional(Schema.Array(Name).check(Schema.isMaxLength(64))),
    ...tolerances,
  }),
  save_map: Schema.Record(Schema.String, Schema.Never),
  set_boxes: Schema.Struct({ boxes: Boxes }),
  ...MAP_ARGS,
  ...ROUTE_ARGS,
  cancel: Schema.Struct({ id: optional(Name) }),
  status: Schema.Record(Schema.String, Schema.Never),
} as const;

export type Op = keyof typeof ARGS;
export type Args<O extends Op> = (typeof ARGS)[O]["Type"];
export type Request = { [O in Op]: { id: string; op: O; args: Args<O> } }[Op];

const Names = Schema.Array(Schema.String);
const verdict = { outcome: Schema.Int, name: Schema.String, message: Schema.String };

/** Each is nil where it is not known. */
export const Progress = Schema.Struct({
  dist_to_goal: Schema.NullOr(Schema.Finite),
  angle_to_goal: Schema.NullOr(Schema.Finite),
});

export const Feedback = Schema.Struct({
  ...verdict,
  ...Progress.fields,
  current_pose: Schema.NullOr(RobotPose),
  last_cmd_vel: Velocity,
});
export type Feedback = typeof Feedback.Type;

const DriveResult = Schema.Struct({
  ...verdict,
  ...Progress.fields,
  final_pose: Schema.NullOr(RobotPose),
});

export const RESULTS = {
  get_path: Schema.Struct({
    ...verdict,
    path: Schema.Array(MapPose),
    cost: Schema.Finite,
    route: Schema.optionalKey(Route),
    field: Schema.optionalKey(Field),
  }),
  exe_path: DriveResult,
  recovery: Schema.Struct({ ...verdict, used_plugin: Schema.String }),
  move_base: DriveResult,
  save_map: Schema.Struct({ ...verdict, success: Schema.Boolean }),
  set_boxes: Schema.Struct(verdict),
  cancel: Schema.Struct({ ...verdict, canceled: Names }),
  status: Schema.Struct({
    ...verdict,
    ready: Schema.Boolean,
    prepared: Schema.Boolean,
    pose: Schema.NullOr(RobotPose),
    moving: Schema.Boolean,
    goal: Schema.NullOr(
      Schema.Struct({ id: Schema.String, op: Schema.String, target_pose: Schema.NullOr(Pose) }),
    ),
    requests: Names,
    actors: Schema.Record(Schema.String, Schema.String),
    machines: Schema.Record(Schema.String, Schema.String),
    last_plugin_call: Schema.NullOr(Schema.Finite),
    planners: Names,
    controllers: Names,
    recovery_behaviors: Names,
    warnings: Names,
  }),
  ...MAP_RESULTS,
  ...ROUTE_RESULTS,
} as const;

export type ResultOf<O extends Op> = (typeof RESULTS)[O]["Type"];

const NO_PROGRESS = { final_pose: null, dist_to_goal: null, angle_to_goal: null };

/** The fields of a result that has nothing to say in them, so that they are there all the same. */
export const EMPTY_RESULTS: Readonly<Record<Op, object>> = {
  get_path: { path: [], cost: 0 },
  exe_path: NO_PROGRESS,
  recovery: { used_plugin: "" },
  move_base: NO_PROGRESS,
  save_map: { success: false },
  set_boxes: {},
  cancel: { canceled: [] },
  status: {},
  ...EMPTY_MAP_RESULTS,
  ...EMPTY_ROUTE_RESULTS,
};

type Refusal = { readonly message: string; readonly id: string | null; readonly op?: Op };
export class BadRequest extends Data.TaggedError("BadRequest")<Refusal> {}
export class UnknownOp extends Data.TaggedError("UnknownOp")<Refusal> {}

const Identified = Schema.Struct({ id: Name });
const Envelope = Schema.Struct({
  v: Schema.Literal(PROTOCOL_VERSION),
  id: Name,
  op: Name,
  args: Schema.optional(Schema.Unknown),
});

const isOp = (op: string): op is Op => Object.hasOwn(ARGS, op);

export function parseRequest(frame: Buffer): Result.Result<Request, BadRequest | UnknownOp> {
  const bad = (id: string | null, message: string): Result.Result<never, BadRequest> =>
    Result.fail(new BadRequest({ id, message }));
  if (frame.length > MAX_REQUEST_BYTES) {
    return bad(null, `The request has ${frame.length} bytes; the limit is ${MAX_REQUEST_BYTES}.`);
  }
  const decoded = decode(frame);
  if (Result.isFailure(decoded)) return bad(null, "The request is not valid msgpack.");
  const envelope = validate(Envelope, decoded.success, "ignore");
  if (Result.isFailure(envelope)) {
    const id = Result.getOrNull(validate(Identified, decoded.success, "ignore"))?.id ?? null;
    return bad(id, `A request is a map {v: 1, id, op, args}. ${envelope.failure}.`);
  }

  const { id, op } = envelope.success;
  if (!isOp(op)) {
    const message = `There is no op ${JSON.stringify(op)}. The ops are: ${Object.keys(ARGS).join(", ")}.`;
    return Result.fail(new UnknownOp({ id, message }));
  }
  // Unknown keys are refused: a misspelt `orientation` or `frame` would send the robot elsewhere.
  const args = validate<unknown>(ARGS[op], envelope.success.args ?? {}, "error");
  return Result.isSuccess(args)
    ? Result.succeed({ id, op, args: args.success } as Request)
    : Result.fail(new BadRequest({ id, op, message: `Wrong args for ${op}. ${args.failure}.` }));
}
