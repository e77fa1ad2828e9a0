// The route server's parameters, under Nav2's names. docs/routes.md explains each.
import * as Schema from "effect/Schema";
import { expecting, flagParam, numberParam, Text, wholeNumberIn } from "../plugin.js";
import { withDefault, type PluginInstance } from "../plugin.js";

const Names = expecting(Schema.Array(Text), "a list of names");
const MAX_COUNT = 2 ** 31 - 1;
/** A day. Timers overflow after 24 of them. */
const LONGEST = 86_400;

export const RouteParams = Schema.Struct({
  graph_filepath: withDefault(Text, ""),
  route_frame: Schema.optionalKey(Text),
  edge_cost_functions: withDefault(Names, ["DistanceScorer", "DynamicEdgesScorer"]),
  operations: withDefault(Names, ["AdjustSpeedLimit", "ReroutingService"]),
  max_iterations: withDefault(wholeNumberIn(-MAX_COUNT, MAX_COUNT), 0),
  max_planning_time: numberParam(2, 0, LONGEST),
  drivable_edges_only: flagParam(true),

  num_nearest_nodes: withDefault(wholeNumberIn(1, 1000), 5),
  enable_nn_search: flagParam(true),
  max_nn_search_iterations: withDefault(wholeNumberIn(0, MAX_COUNT), 10_000),
  prune_goal: flagParam(true),
  max_prune_dist_from_edge: numberParam(8, 0, Infinity),
  min_prune_dist_from_start: numberParam(0.1, 0, Infinity),
  min_prune_dist_from_goal: numberParam(0.15, 0, Infinity),

  path_density: numberParam(0.05, 0.001, 1000),
  smooth_corners: flagParam(false),
  smoothing_radius: numberParam(1, 0, 1000),
  smoothing_angle_threshold: numberParam(2.9, 0, 3.2),

  tracker_update_rate: numberParam(50, 0.1, 1000),
  radius_to_achieve_node: numberParam(2, 0, 1000),
  boundary_radius_to_achieve_node: numberParam(1, 0, 1000),
  aggregate_blocked_ids: flagParam(false),
  max_dist_from_route: numberParam(8, 0.1, Infinity),
  tracker_patience: numberParam(300, 0, LONGEST),
  reroute_patience: numberParam(5, 0, LONGEST),
});
export type RouteParams = typeof RouteParams.Type;

/** Checked, complete, and plain data. */
export interface RouteSettings extends Omit<RouteParams, "edge_cost_functions" | "operations"> {
  readonly route_frame: string;
  readonly scorers: readonly PluginInstance[];
  readonly operations: readonly PluginInstance[];
}
