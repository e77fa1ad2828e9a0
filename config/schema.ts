// The parameters that belong to no plugin. docs/parameters.md explains each.
import * as Schema from "effect/Schema";
import { IgnoredCommandsParams, OscillationParams } from "../core/control/supervisors/progress.js";
import { StaleDataParams } from "../core/control/supervisors/senses.js";
import { choiceParam, expecting, flagParam, numberIn, numberParam, Text } from "../core/plugin.js";
import { withDefault } from "../core/plugin.js";

/** Of one list of plugins. */
export const MAX_NAMES = 100;

const Names = expecting(Schema.Array(Text), "a list of names");
const retries = withDefault(
  expecting(
    Schema.Number,
    "a whole number, or -1 for no limit",
    (value) => Number.isInteger(value) && value >= -1,
    { type: "integer", minimum: -1 },
  ),
  -1,
);

/** A day. Timers overflow after 24 of them. */
const LONGEST = 86_400;

export const ModuleParams = Schema.Struct({
  plugin_modules: withDefault(expecting(Schema.Array(Text), "a list of files"), []),
  plugin_timeout: numberParam(30, 0.01, LONGEST),
});

export const ServerParams = Schema.Struct({
  ...ModuleParams.fields,
  planners: Names,
  controllers: Names,
  recovery_behaviors: withDefault(Names, []),
  supervisors: withDefault(Names, []),
  collision_avoiders: withDefault(Names, []),
  collision_avoider_type: withDefault(Text, ""),
  abort_if_obstacle_ahead: flagParam(false),
  global_frame: withDefault(Text, "map"),
  robot_frame: withDefault(Text, "base_link"),
  tf_timeout: numberParam(3, 0, LONGEST),
  planner_frequency: numberParam(0, 0, 100),
  planner_patience: numberParam(5, 0, LONGEST),
  planner_max_retries: retries,
  controller_frequency: numberParam(20, 1, 1000),
  controller_patience: numberParam(5, 0, LONGEST),
  controller_max_retries: retries,
  recovery_enabled: flagParam(true),
  recovery_patience: numberParam(15, 0, LONGEST),
  dist_tolerance: numberParam(0.1, 0.001, 1000),
  angle_tolerance: numberParam(Math.PI / 18, 0.001, 1000),
  mbf_tolerance_check: flagParam(false),
  force_stop_on_cancel: flagParam(false),
  ...IgnoredCommandsParams.fields,
  ...OscillationParams.fields,
  progress_timeout: numberParam(60, 0, LONGEST),
  client_timeout: numberParam(0, 0, LONGEST),
  pose_timeout: numberParam(0.4, 0.01, 60),
  ...StaleDataParams.fields,
  cmd_vel_valid_for: numberParam(0.25, 0.01, 10),
  use_sim_time: flagParam(false),
});
export type ServerParams = typeof ServerParams.Type;

export const IGNORED_SERVER_KEYS = [
  "force_stop_at_goal",
  "force_stop_on_retry",
  "odom_topic",
  "tf_cache_time",
  "project_path_onto_mesh",
  "planner_lock_mesh",
  "controller_lock_mesh",
  "map_frame",
  "restore_defaults",
];

export const MapParams = Schema.Struct({
  mesh_file: withDefault(Text, ""),
  mesh_part: withDefault(Text, ""),
  mesh_working_file: withDefault(
    expecting(Schema.String, "a file name that ends in .h5", (name) => /^$|\.h5$/i.test(name)),
    "",
  ),
  mesh_working_part: withDefault(Text, "mesh"),
  layers: Names,
  default_layer: Schema.optionalKey(Text),
  edge_cost_factor: numberParam(0, 0, 10),
  mark_obstacles: flagParam(true),
  prepare: flagParam(true),
  max_edge_length: numberParam(1, 0.05, Infinity),
  snap_distance: numberParam(1, 0.01, 100),
});

export const IGNORED_MAP_KEYS = [
  "global_frame",
  "publish_edge_weights_text",
  "enable_layer_timer",
  "hem",
  "layer_factor",
  "cost_limit",
  "min_contour_size",
  "robot_frame",
  "robot_base_frame",
  // ROS 1's remote mesh server.
  ..."server_url server_username server_password mesh_layer".split(" "),
  ..."bb_min_x bb_min_y bb_min_z bb_max_x bb_max_y bb_max_z".split(" "),
  ..."min_roughness max_roughness min_height_diff max_height_diff".split(" "),
];

/** What every layer has beside its type and its own parameters. */
export const LayerLinks = Schema.Struct({
  inputs: withDefault(Names, []),
  combination_weight: numberParam(1, 0, 1),
});

export const IGNORED_LAYER_KEYS = ["factor"];

export const RobotParams = Schema.Struct({
  max_slope: numberParam(0.6, 0, 3.2),
  max_step: numberParam(0.08, 0, 10),
  radius: Schema.optionalKey(numberIn(0, 10)),
  height: numberParam(0.7, 0, 100),
  kinematics: choiceParam("differential", "ackermann", "omnidirectional"),
  wheelbase: numberParam(0.4, 0.01, 20),
  max_steering_angle: numberParam(0.7, 0.01, 1.5),
});
export const DEFAULT_RADIUS = 0.3;

/** Each group is a list of plugins and their settings, for when no file has that list. */
export const DEFAULT_GROUPS: readonly Readonly<Record<string, unknown>>[] = [
  {
    planners: ["mesh_planner", "dijkstra"],
    "mesh_planner.type": "cvp_mesh_planner/CVPMeshPlanner",
    "dijkstra.type": "dijkstra_mesh_planner/DijkstraMeshPlanner",
  },
  {
    controllers: ["mesh_controller"],
    "mesh_controller.type": "mesh_controller/MeshController",
  },
  {
    recovery_behaviors: ["clear_obstacles", "back_up", "turn", "wait"],
    "clear_obstacles.type": "meshpilot/ClearObstaclesRecovery",
    "back_up.type": "meshpilot/BackUpRecovery",
    "turn.type": "meshpilot/TurnRecovery",
    "wait.type": "meshpilot/WaitRecovery",
  },
  {
    "mesh_map.layers": ["margin"],
    "mesh_map.margin.type": "meshpilot/MarginLayer",
    "mesh_map.edge_cost_factor": 4,
  },
];
