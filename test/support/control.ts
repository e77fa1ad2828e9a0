// The control worker's code and a simulated robot joined directly, without actors or threads.
import { isDeepStrictEqual } from "node:util";
import { Pilot } from "../../actors/controller/pilot.js";
import type { Answer, Task } from "../../actors/controller/questions.js";
import { velocity } from "../../core/control/controller.js";
import type { Waypoint } from "../../core/geometry/pose.js";
import { vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { SimulatedRobot } from "../../core/simulation/robot.js";
import { configOf } from "./maps.js";

export const cloudOf = (points: readonly Vec3[]) => ({
  sensor: [0, 0, 0] as Vec3,
  points: Float32Array.from(points.flat()),
});

/** Points 3 cm apart along a line, at the height `z`. */
export function fence([x, y]: number[], [toX, toY]: number[], z = 0.3): Vec3[] {
  const count = Math.ceil(Math.hypot(toX - x, toY - y) / 0.03);
  return Array.from({ length: count + 1 }, (_, i) => [
    x + ((toX - x) * i) / count,
    y + ((toY - y) * i) / count,
    z,
  ]);
}

/** The map with a round obstacle in its costs: lethal within `core`, and inscribed within `rim`. */
export function withObstacle(map: NavigationMap, [x, y]: number[], core: number, rim: number) {
  const [costs, lethal] = [map.defaultLayer.costs.slice(), map.defaultLayer.lethal.slice()];
  for (let v = 0; v < costs.length; v++) {
    const [east, north] = vec3At(map.mesh.positions, v);
    const away = Math.hypot(east - x, north - y);
    if (away <= rim) costs[v] = 1;
    if (away <= core) lethal[v] = 1;
  }
  return { ...map, defaultLayer: { ...map.defaultLayer, costs, lethal } };
}

interface Scene {
  from: Vec3;
  heading?: number;
  set?: string[];
  /** What the sensor sees at a time; it is silent where this is undefined. */
  points?: (time: number) => readonly Vec3[] | undefined;
  /** Seconds between new copies of the plan. */
  replanEvery?: number;
  /** The cycle before which the parameters are taken up anew. */
  reconfigureAt?: number;
}

function run(map: NavigationMap, scene: Scene, taskAt: (time: number) => Task) {
  const config = configOf({ set: scene.set ?? [] });
  const period = 1 / config.server.controller_frequency;
  const robot = new SimulatedRobot(map.mesh, config.simulation, scene.from, scene.heading ?? 0, 0);
  const pilot = new Pilot();
  pilot.setUp({ map, config });
  const [poses, commands, answers] = [[robot.truePose], [velocity(0, 0)], [] as Answer[]];
  let sent: Task | undefined;
  let heard: number | undefined;
  for (let cycle = 0; cycle * period < 120; cycle++) {
    const now = cycle * period;
    const points = cycle % 2 === 0 ? scene.points?.(now) : undefined;
    if (points) heard = now;
    const sensors = heard === undefined ? [] : [{ topic: "lidar", age: now - heard }];
    if (cycle === scene.reconfigureAt) pilot.setUp({ map, config });
    const task = taskAt(now);
    const isKnown = isDeepStrictEqual(task, sent);
    sent = task;
    const answer = pilot.step({
      type: "step",
      task: isKnown ? undefined : task,
      senses: { now, robot: robot.sense(), lastCommand: commands.at(-1)!, sensors },
      clouds: new Map(points ? [["lidar", cloudOf(points)]] : []),
    });
    answers.push(answer);
    if (answer.kind !== "command") {
      const { outcome, message } = answer;
      const end = robot.truePose.position;
      return { outcome, message, seconds: now, end, poses, commands, answers, period };
    }
    commands.push(answer.command!);
    robot.command(answer.command!, now);
    const incident = robot.advanceTo(now + period);
    if (incident) throw new Error(incident.message);
    poses.push(robot.truePose);
  }
  throw new Error(`No end after 120 s, at ${robot.truePose.position.join()}.`);
}

/** The path begins at the robot. */
export function driveTo(map: NavigationMap, scene: Scene, ...ways: (Vec3 | Waypoint)[]) {
  const path = [scene.from, ...ways].map((way) => ("position" in way ? way : { position: way }));
  const plan = { controller: "mesh_controller", path, dist_tolerance: 0.1, angle_tolerance: 0.17 };
  return run(map, scene, (time) => {
    const job = String(Math.floor(time / (scene.replanEvery ?? Infinity)));
    return { type: "follow", execution: 1, plan: { ...plan, job } };
  });
}

export const recoverBy = (map: NavigationMap, scene: Scene, behavior: string) =>
  run(map, scene, () => ({ type: "recover", execution: 1, behavior }));
