/** Keys, and sections, that take effect only at the start, or that name files for the server to open. */
const FIXED = `
  planners controllers recovery_behaviors supervisors collision_avoiders plugin_modules
  robot_link ros mapper simulation route_server
  global_frame robot_frame use_sim_time controller_frequency
  robot.kinematics robot.wheelbase robot.max_steering_angle
  mesh_map.mesh_file mesh_map.mesh_part mesh_map.mesh_working_file mesh_map.mesh_working_part
`
  .trim()
  .split(/\s+/);

export const isFixed = (key: string): boolean =>
  FIXED.some(
    (fixed) => key === fixed || key.startsWith(`${fixed}.`) || fixed.startsWith(`${key}.`),
  );
