// Planner, controller and simulated robot joined directly, without the actors between them.
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import { velocity } from "../../core/control/controller.js";
import { meshController } from "../../core/control/mesh-controller.js";
import { layOnGround } from "../../core/control/route.js";
import type { Waypoint } from "../../core/geometry/pose.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { pluginOfType } from "../../core/plugin.js";
import { SimulatedRobot } from "../../core/simulation/robot.js";

export function plannerOf(map: NavigationMap, config: Config, name = config.planners[0].name) {
  const { type, params } = config.planners.find((each) => each.name === name)!;
  const planner = pluginOfType(plannerPlugins, type).create(map, params);
  return (start: Vec3, goal: Vec3 | Waypoint, tolerance = 0) =>
    planner.plan(
      { start, goal: "position" in goal ? goal : { position: goal }, tolerance },
      () => false,
    );
}

/** `ending` is "arrived", "timeout", or the tag of an error or the kind of an incident. */
export function follow(map: NavigationMap, config: Config, path: readonly Waypoint[], heading = 0) {
  const period = 1 / config.server.controller_frequency;
  const robot = new SimulatedRobot(map.mesh, config.simulation, path[0].position, heading, 0);
  const poses = [robot.truePose];
  const commands = [velocity(0, 0)];
  const end = (ending: string, message = "") => ({ ending, message, poses, commands, period });
  const route = layOnGround(map, path);
  if (Result.isFailure(route)) return end(route.failure._tag, route.failure.message);

  const controller = meshController.create(
    map,
    config.controllers[0].params as never,
    period,
    config.kinematics,
  );
  const { dist_tolerance: distance, angle_tolerance: angle } = config.server;
  controller.setRoute(route.success, { distance, angle });
  const patience = 60 + route.success.points.length;
  for (let time = 0, failures = 0; time < patience; time += period) {
    const step = controller.step(robot.sense(), commands.at(-1)!);
    failures = Result.isFailure(step) ? failures + 1 : 0;
    if (Result.isFailure(step) && failures > 10)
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
