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
  Quaternion,
  RobotPose,
  StartPose,
  Velocity,
} from "./geometry.js";
import { EMPTY_ROUTE_RESULTS, Route, ROUTE_ARGS, ROUTE_RESULTS, RouteFeedback } from "./routes.js";
import { EMPTY_SCENE_RESULTS, SCENE_ARGS, SCENE_RESULTS } from "./scene.js";

export const MAX_REQUEST_BYTES = 1 << 20;

const NotNegative = Schema.Finite.check(Schema.isGreaterThanOrEqualTo(0));
const Slot = optional(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 255 })));
const tolerances = {
  tolerance_from_action: optional(Schema.Boolean),
  dist_tolerance: optional(NotNegative),
  angle_tolerance: optional(NotNegative),
};

const NoArgs = Schema.Record(Schema.String, Schema.Never);
const clientTimeout = { client_timeout: optional(NotNegative) };
const navigation = {
  planner: optional(Name),
  controller: optional(Name),
  collision_avoider: optional(Name),
  recovery_behaviors: optional(Schema.Array(Name).check(Schema.isMaxLength(64))),
  ...tolerances,
  ...clientTimeout,
};

export const ARGS = {
  get_path: Schema.Struct({
    target_pose: Pose,
    start_pose: optional(StartPose),
    use_start_pose: optional(Schema.Boolean),
    tolerance: optional(NotNegative),
    with_field: optional(Schema.Boolean),
    field_spacing: optional(NotNegative),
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
    ...clientTimeout,
  }),
  recovery: Schema.Struct({ behavior: optional(Name), concurrency_slot: Slot, ...clientTimeout }),
  move_base: Schema.Struct({ target_pose: Pose, ...navigation }),
  follow_waypoints: Schema.Struct({
    poses: Schema.Array(Pose).check(Schema.isMinLength(1), Schema.isMaxLength(1000)),
    stop_on_failure: optional(Schema.Boolean),
    ...navigation,
  }),
  save_map: NoArgs,
  set_boxes: Schema.Struct({ boxes: Boxes }),
  set_pose: Schema.Struct({ pose: Schema.Struct({ ...Pose.fields, orientation: Quaternion }) }),
  ...MAP_ARGS,
  ...ROUTE_ARGS,
  ...SCENE_ARGS,
  cancel: Schema.Struct({ id: optional(Name) }),
  pause: NoArgs,
  resume: NoArgs,
  emergency_stop: NoArgs,
  release_emergency_stop: NoArgs,
  list_plugins: NoArgs,
  set_default_plugins: Schema.Struct({ planner: optional(Name), controller: optional(Name) }),
  keep_alive: NoArgs,
  status: NoArgs,
} as const;

export type Op = keyof typeof ARGS;
export type Args<O extends Op> = (typeof ARGS)[O]["Type"];
export type Request = { [O in Op]: { id: string; op: O; args: Args<O> } }[Op];

const MOTION_OPS = ["exe_path", "recovery", "move_base", "follow_waypoints"] as const;
export type MotionRequest = Extract<Request, { op: (typeof MOTION_OPS)[number] }>;

export const movesRobot = (op: Op): boolean => MOTION_OPS.some((each) => each === op);
export const isMotionRequest = (request: Request): request is MotionRequest =>
  movesRobot(request.op);

const Names = Schema.Array(Schema.String);
const Counts = Schema.Record(Schema.String, Schema.Int);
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

const WaypointFeedback = Schema.Struct({ ...Feedback.fields, current_waypoint: Schema.Int });
export type WaypointFeedback = typeof WaypointFeedback.Type;

/** The other ops give none. */
export const FEEDBACKS: Readonly<Partial<Record<Op, Schema.Top>>> = {
  exe_path: Feedback,
  move_base: Feedback,
  follow_waypoints: WaypointFeedback,
  compute_and_track_route: RouteFeedback,
};

const Plugins = Schema.Array(Schema.Struct({ name: Schema.String, type: Schema.String }));
const PluginListing = Schema.Struct({
  ...verdict,
  planners: Plugins,
  controllers: Plugins,
  recovery_behaviors: Plugins,
  default_planner: Schema.String,
  default_controller: Schema.String,
});
const PauseResult = Schema.Struct({ ...verdict, goal_id: Schema.NullOr(Schema.String) });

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
  follow_waypoints: Schema.Struct({
    ...DriveResult.fields,
    current_waypoint: Schema.NullOr(Schema.Int),
    missed_waypoints: Schema.Array(Schema.Struct({ index: Schema.Int, ...verdict })),
  }),
  save_map: Schema.Struct({ ...verdict, success: Schema.Boolean }),
  set_boxes: Schema.Struct(verdict),
  set_pose: Schema.Struct({ ...verdict, pose: Schema.NullOr(RobotPose) }),
  cancel: Schema.Struct({ ...verdict, canceled: Names }),
  pause: PauseResult,
  resume: PauseResult,
  emergency_stop: Schema.Struct(verdict),
  release_emergency_stop: Schema.Struct(verdict),
  list_plugins: PluginListing,
  set_default_plugins: PluginListing,
  keep_alive: Schema.Struct(verdict),
  status: Schema.Struct({
    ...verdict,
    ready: Schema.Boolean,
    prepared: Schema.Boolean,
    pose: Schema.NullOr(RobotPose),
    moving: Schema.Boolean,
    goal: Schema.NullOr(
      Schema.Struct({ id: Schema.String, op: Schema.String, target_pose: Schema.NullOr(Pose) }),
    ),
    paused: Schema.Boolean,
    emergency_stop: Schema.Boolean,
    requests: Names,
    actors: Schema.Record(Schema.String, Schema.String),
    restarts: Counts,
    dropped: Counts,
    /** The pose, then each topic of clouds. `age` is nil if nothing has come; beyond `timeout` it is stale. */
    inputs: Schema.Array(
      Schema.Struct({
        kind: Schema.Literals(["pose", "cloud"]),
        topic: Schema.NullOr(Schema.String),
        age: Schema.NullOr(Schema.Finite),
        timeout: Schema.Finite,
      }),
    ),
    machines: Schema.Record(Schema.String, Schema.String),
    last_plugin_call: Schema.NullOr(Schema.Finite),
    planners: Names,
    controllers: Names,
    recovery_behaviors: Names,
    warnings: Names,
  }),
  ...MAP_RESULTS,
  ...ROUTE_RESULTS,
  ...SCENE_RESULTS,
} as const;

export type ResultOf<O extends Op> = (typeof RESULTS)[O]["Type"];

const NO_PROGRESS = { final_pose: null, dist_to_goal: null, angle_to_goal: null };

const NO_PLUGINS = {
  planners: [],
  controllers: [],
  recovery_behaviors: [],
  default_planner: "",
  default_controller: "",
};

/** The fields of a result that has nothing to say in them, so that they are there all the same. */
export const EMPTY_RESULTS: Readonly<Record<Op, object>> = {
  get_path: { path: [], cost: 0 },
  exe_path: NO_PROGRESS,
  recovery: { used_plugin: "" },
  move_base: NO_PROGRESS,
  follow_waypoints: { ...NO_PROGRESS, current_waypoint: null, missed_waypoints: [] },
  save_map: { success: false },
  set_boxes: {},
  set_pose: { pose: null },
  cancel: { canceled: [] },
  pause: { goal_id: null },
  resume: { goal_id: null },
  emergency_stop: {},
  release_emergency_stop: {},
  list_plugins: NO_PLUGINS,
  set_default_plugins: NO_PLUGINS,
  keep_alive: {},
  status: {},
  ...EMPTY_MAP_RESULTS,
  ...EMPTY_ROUTE_RESULTS,
  ...EMPTY_SCENE_RESULTS,
};

type Refusal = { readonly message: string };
export class BadRequest extends Data.TaggedError("BadRequest")<Refusal> {}
export class UnknownOp extends Data.TaggedError("UnknownOp")<Refusal> {}

const Envelope = Schema.Struct({
  v: Schema.Literal(PROTOCOL_VERSION),
  id: Name,
  op: Name,
  args: Schema.optional(Schema.Unknown),
});

export const isOp = (op: string): op is Op => Object.hasOwn(ARGS, op);

/** For a frame that has passed `skim`. */
export function parseRequest(frame: Buffer): Result.Result<Request, BadRequest | UnknownOp> {
  const bad = (message: string): Result.Result<never, BadRequest> =>
    Result.fail(new BadRequest({ message }));
  const decoded = decode(frame);
  if (Result.isFailure(decoded)) return bad("The request is not valid msgpack.");
  const envelope = validate(Envelope, decoded.success, "ignore");
  if (Result.isFailure(envelope)) {
    return bad(`A request is a map {v: 1, id, op, args}. ${envelope.failure}.`);
  }

  const { id, op } = envelope.success;
  if (!isOp(op)) {
    const message = `There is no op ${JSON.stringify(op)}. The ops are: ${Object.keys(ARGS).join(", ")}.`;
    return Result.fail(new UnknownOp({ message }));
  }
  // Unknown keys are refused: a misspelt `orientation` or `frame` would send the robot elsewhere.
  const args = validate<unknown>(ARGS[op], envelope.success.args ?? {}, "error");
  return Result.isSuccess(args)
    ? Result.succeed({ id, op, args: args.success } as Request)
    : bad(`Wrong args for ${op}. ${args.failure}.`);
}
