// The messages about route graphs. Those that clients see have Nav2's fields.
import * as Schema from "effect/Schema";
import { MapPose, Name, optional, StartPose, Vector } from "./geometry.js";
import { succeeded, type Verdict } from "./outcomes.js";

const Id = Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 2 ** 32 - 1 }));
const Ids = Schema.Array(Id);
const Cost = Schema.Finite.check(Schema.isBetween({ minimum: 0, maximum: 1e15 }));

const goalFields = {
  start_id: optional(Id),
  goal_id: optional(Id),
  start: optional(StartPose),
  goal: optional(StartPose),
  use_poses: optional(Schema.Boolean),
  use_start: optional(Schema.Boolean),
  blocked_nodes: optional(Ids),
  blocked_edges: optional(Ids),
};
type GoalFields = Schema.Struct<typeof goalFields>["Type"];

/** The start and the goal that a client means. No start: the robot's pose. */
export function endsOfGoal(args: GoalFields): {
  [End in "start" | "goal"]: number | typeof StartPose.Type | undefined;
} {
  const pose = (args.use_start === false ? undefined : args.start) ?? undefined;
  const id = args.start_id ?? undefined;
  if (args.use_poses) return { start: pose, goal: args.goal ?? undefined };
  if (args.use_poses === false) return { start: id, goal: args.goal_id ?? undefined };
  return { start: id ?? pose, goal: args.goal_id ?? args.goal ?? undefined };
}

const RouteGoal = Schema.Struct(goalFields).check(
  Schema.makeFilter((args) => endsOfGoal(args).goal !== undefined, {
    expected: "a goal_id, or with use_poses a goal",
  }),
  Schema.makeFilter((args) => !args.use_start || args.use_poses === false || args.start != null, {
    expected: "a start, since use_start is true",
  }),
);

export const ROUTE_ARGS = {
  compute_route: RouteGoal,
  compute_and_track_route: RouteGoal,
  set_route_graph: Schema.Struct({
    graph_filepath: Schema.String.check(Schema.isMinLength(1), Schema.isMaxLength(4096)),
  }),
  adjust_edges: Schema.Struct({
    closed_edges: optional(Ids),
    opened_edges: optional(Ids),
    adjust_edges: optional(Schema.Array(Schema.Struct({ edgeid: Id, cost: Cost }))),
  }),
  reroute: Schema.Record(Schema.String, Schema.Never),
  answer_event: Schema.Struct({ event_id: Name, success: optional(Schema.Boolean) }),
} as const;

export type RouteOp = keyof typeof ROUTE_ARGS;

export const isRouteOp = (op: string): op is RouteOp => Object.hasOwn(ROUTE_ARGS, op);

export const Route = Schema.Struct({
  header: Schema.Struct({ frame_id: Schema.String, stamp: Schema.Finite }),
  route_cost: Schema.Finite,
  nodes: Schema.Array(Schema.Struct({ nodeid: Id, position: Vector })),
  edges: Schema.Array(Schema.Struct({ edgeid: Id, start: Vector, end: Vector })),
});
export type Route = typeof Route.Type;

const routed = { route: Route, path: Schema.Array(MapPose) };
const verdict = { outcome: Schema.Int, name: Schema.String, message: Schema.String };
const actionResult = { ...verdict, error_code: Schema.Int, error_msg: Schema.String };
const ServiceResult = Schema.Struct({ ...verdict, success: Schema.Boolean });

export const ROUTE_RESULTS = {
  compute_route: Schema.Struct({ ...actionResult, ...routed, planning_time: Schema.Finite }),
  compute_and_track_route: Schema.Struct({ ...actionResult, execution_duration: Schema.Finite }),
  set_route_graph: Schema.Struct({
    ...ServiceResult.fields,
    warnings: Schema.Array(Schema.String),
  }),
  adjust_edges: ServiceResult,
  reroute: ServiceResult,
  answer_event: ServiceResult,
} as const;

const NO_ROUTE: Route = { header: { frame_id: "", stamp: 0 }, route_cost: 0, nodes: [], edges: [] };

export const EMPTY_ROUTE_RESULTS: Readonly<Record<RouteOp, object>> = {
  compute_route: { route: NO_ROUTE, path: [], planning_time: 0 },
  compute_and_track_route: { execution_duration: 0 },
  set_route_graph: { warnings: [] },
  adjust_edges: {},
  reroute: {},
  answer_event: {},
};

/** The verdict again, in the fields in which Nav2 gives it. */
export function nav2Verdict(op: string | undefined, { outcome, message }: Verdict): object {
  if (op === undefined || !isRouteOp(op)) return {};
  return "success" in ROUTE_RESULTS[op].fields
    ? { success: succeeded(outcome) }
    : { error_code: outcome, error_msg: succeeded(outcome) ? "" : message };
}

/** Each id is nil where there is none. */
export const RouteProgress = Schema.Struct({
  last_node_id: Schema.NullOr(Id),
  next_node_id: Schema.NullOr(Id),
  current_edge_id: Schema.NullOr(Id),
  operations_triggered: Schema.Array(Schema.String),
  rerouted: Schema.Boolean,
});

export const RouteFeedback = Schema.Struct({ ...verdict, ...RouteProgress.fields, ...routed });
export type RouteFeedback = typeof RouteFeedback.Type;

export const RouteEvent = Schema.Struct({
  event_id: Schema.String,
  operation: Schema.String,
  service_name: Schema.String,
  /** As JSON, since not every key survives as that of a msgpack map. */
  metadata: Schema.String,
});

// The rest passes only between the navigator and the planner.

const Place = Schema.Union([Id, MapPose]);
const search = {
  /** Nil: from wherever the robot is. */
  start: Schema.NullOr(Place),
  goal: Place,
  blocked_nodes: Ids,
  blocked_edges: Ids,
};

export const RouteOrder = Schema.Union([
  Schema.Struct({ op: Schema.Literal("compute_route"), ...search }),
  Schema.Struct({ op: Schema.Literal("compute_and_track_route"), ...search }),
  /** Tracks the routes of the `get_path` jobs that name this journey, for one move_base. */
  Schema.Struct({ op: Schema.Literal("escort"), journey: Schema.String }),
  Schema.Struct({ op: Schema.Literal("set_route_graph"), ...ROUTE_ARGS.set_route_graph.fields }),
  Schema.Struct({ op: Schema.Literal("adjust_edges"), ...ROUTE_ARGS.adjust_edges.fields }),
  Schema.Struct({ op: Schema.Literal("reroute") }),
  Schema.Struct({ op: Schema.Literal("answer_event"), ...ROUTE_ARGS.answer_event.fields }),
]);
export type RouteOrder = typeof RouteOrder.Type;

export const RouteNews = Schema.Union([
  Schema.Struct({
    kind: Schema.Literal("progress"),
    progress: RouteProgress,
    /** Only when it is new. */
    routed: Schema.optionalKey(Schema.Struct(routed)),
  }),
  Schema.Struct({ kind: Schema.Literal("speed_limit"), percent: Schema.Finite }),
  Schema.Struct({ kind: Schema.Literal("event"), event: RouteEvent }),
  /** The path of the move_base that is being escorted must be planned again. */
  Schema.Struct({ kind: Schema.Literal("replan") }),
]);
export type RouteNews = typeof RouteNews.Type;

/** What a route job adds to its verdict. */
export const RouteFindings = Schema.Struct({
  route: Schema.optionalKey(Route),
  path: Schema.optionalKey(routed.path),
  planning_time: Schema.optionalKey(Schema.Finite),
  execution_duration: Schema.optionalKey(Schema.Finite),
  warnings: Schema.optionalKey(Schema.Array(Schema.String)),
});
