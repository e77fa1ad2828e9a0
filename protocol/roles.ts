// What a key may do. docs/security.md gives the reasons.
import type { Op } from "./requests.js";

/** Each may do all that those before it may. */
export const ROLES = ["watch", "drive", "administer"] as const;
export type Role = (typeof ROLES)[number];

export const suffices = (role: Role | undefined, needed: Role): boolean =>
  role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);

/** The least role that may ask for each op. */
export const OP_ROLES: Readonly<Record<Op, Role>> = {
  status: "watch",
  keep_alive: "watch",
  list_plugins: "watch",
  get_params: "watch",
  check_point_cost: "watch",
  check_pose_cost: "watch",
  check_path_cost: "watch",
  find_valid_pose: "watch",
  get_map: "watch",
  get_latest_events: "watch",
  get_map_array: "watch",
  get_route_graph: "watch",
  // Whoever sees a danger may stop the robot.
  emergency_stop: "watch",

  // These take turns with the running goal's plans, and can cancel other clients' requests.
  get_path: "drive",
  compute_route: "drive",
  compute_and_track_route: "drive",
  exe_path: "drive",
  move_base: "drive",
  follow_waypoints: "drive",
  recovery: "drive",
  cancel: "drive",
  pause: "drive",
  resume: "drive",
  reroute: "drive",
  answer_event: "drive",
  clear_mesh: "drive",
  set_pose: "drive",

  // A program that sends goals must not be able to undo a person's stop.
  release_emergency_stop: "administer",
  set_params: "administer",
  set_default_plugins: "administer",
  set_route_graph: "administer",
  adjust_edges: "administer",
  set_boxes: "administer",
  place_robot: "administer",
  save_map: "administer",
};
