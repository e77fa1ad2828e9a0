// Drives the simulated robot with an MPPI controller, among obstacles that only the costs show.
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import { velocity } from "../../core/control/controller.js";
import { bicycleMpc, diffDriveMpc } from "../../core/control/mppi/plugins.js";
import { layOnGround } from "../../core/control/route.js";
import type { Pose, Waypoint } from "../../core/geometry/pose.js";
import { distance, vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { SimulatedRobot } from "../../core/simulation/robot.js";

export const DIFF_DRIVE = ["controllers=[mppi]", "mppi.type=mesh_mppi/DiffDriveMPC"];
export const BICYCLE = [
  "controllers=[mppi]",
  "mppi.type=mesh_mppi/BicycleMPC",
  "robot.kinematics=ackermann",
];

/** A map with costs of its own, and `put`, which marks a round obstacle and its inscribed band. */
export function withObstacles(base: NavigationMap) {
  const { costs, lethal } = base.defaultLayer;
  const defaultLayer = { ...base.defaultLayer, costs: costs.slice(), lethal: lethal.slice() };
  const put = (middle: Vec3, radius: number) => {
    for (let v = 0; v < base.mesh.vertexCount; v++) {
      const gap = distance(vec3At(base.mesh.positions, v), middle) - radius;
      const beyond = Math.max(0, gap - base.hazards.limits.radius);
      if (gap <= 0) defaultLayer.lethal[v] = 1;
      if (beyond < 0.5)
        defaultLayer.costs[v] = Math.max(defaultLayer.costs[v], Math.exp(-4 * beyond));
    }
  };
  return { map: { ...base, defaultLayer, staticLayer: { costs, lethal } }, put };
}

interface Options {
  heading?: number;
  /** Where the robot starts, if not at the start of the path. */
  from?: Vec3;
  /** Called before each cycle. */
  onCycle?: (time: number, pose: Pose) => void;
  /** Failed cycles in a row that are tried again. */
  retries?: number;
}

/** `ending` is "arrived", "timeout", or the tag of an error or the kind of an incident. */
export function driveMppi(
  map: NavigationMap,
  config: Config,
  path: readonly Waypoint[],
  { heading = 0, from = path[0].position, onCycle, retries = 4 }: Options = {},
) {
  const period = 1 / config.server.controller_frequency;
  const robot = new SimulatedRobot(map.mesh, config.simulation, from, heading, 0);
  const poses = [robot.truePose];
  const commands = [velocity(0, 0)];
  const end = (ending: string, message = "") => ({ ending, message, poses, commands, period });
  const route = Result.getOrThrow(layOnGround(map, path));
  const { type, params } = config.controllers[0];
  const plugin = type === bicycleMpc.type ? bicycleMpc : diffDriveMpc;
  const controller = plugin.create(map, params as never, period, config.kinematics);
  const { dist_tolerance, angle_tolerance } = config.server;
  controller.setRoute(route, { distance: dist_tolerance, angle: angle_tolerance });
  for (let time = 0, failures = 0; time < 120 + route.points.length / 4; time += period) {
    onCycle?.(time, robot.truePose);
    const step = controller.step(robot.sense(), commands.at(-1)!);
    failures = Result.isFailure(step) ? failures + 1 : 0;
    if (Result.isFailure(step) && failures > retries)
      return end(step.failure._tag, step.failure.message);
    const command = Result.getOrElse(step, () => velocity(0, 0));
    if (command === "arrived") return end("arrived");
    commands.push(command);
    robot.command(command, time);
    const incident = robot.advanceTo(time + period);
    if (incident) return end(incident.kind, incident.message);
    poses.push(robot.truePose);
  }
  return end("timeout");
}
