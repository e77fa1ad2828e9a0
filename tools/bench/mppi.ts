// Times the MPPI controller's cycles while it drives, beside rollouts that look up each step's ground.
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { loadConfig } from "../../config/load.js";
import { velocity } from "../../core/control/controller.js";
import { bicycleMpc, diffDriveMpc } from "../../core/control/mppi/plugins.js";
import { layOnGround } from "../../core/control/route.js";
import { headingOf, type Pose, type Waypoint } from "../../core/geometry/pose.js";
import { distance, vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import { addLayers, prepareGround } from "../../core/loading/build.js";
import { groundAt } from "../../core/mesh/locate.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import { vertexUnder, type NavigationMap } from "../../core/navigation-map.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { pluginOfType } from "../../core/plugin.js";
import { gaussian, seededRandom } from "../../core/simulation/random.js";
import { SimulatedRobot } from "../../core/simulation/robot.js";
import type { Config } from "../../config/load.js";
import { median, printHeader, printRow, timed } from "./measure.js";
import { hillyTerrain } from "./terrain.js";

const [SAMPLES, STEPS] = [1000, 56];
/** From start to goal, in metres. */
const WAY = 20;
/** The baseline runs once in so many cycles. */
const BASELINE_SPACING = 100;

const configWith = (type: string, kinematics: string): Config =>
  Effect.runSync(
    loadConfig({
      set: [
        "controllers=[mppi]",
        `mppi.type=${type}`,
        `mppi.optimizer.prediction_samples=${SAMPLES}`,
        `mppi.optimizer.prediction_steps=${STEPS}`,
        `robot.kinematics=${kinematics}`,
      ],
    }),
  );

/** Rejects unless the robot arrives. */
export async function benchMppi(): Promise<void> {
  const { map: settings, planners } = configWith(diffDriveMpc.type, "differential");
  const map = addLayers(
    prepareGround(withoutAttributes(hillyTerrain(1_000_000, 1)), settings),
    settings,
  );
  const path = pathPastAHole(map, planners[0]!);
  printHeader(
    `MPPI cycles of ${SAMPLES} samples by ${STEPS} steps on 1M vertices, in ms`,
    "Controller",
    "Cycles",
    "Baseline",
    "Median",
    "Times faster",
    "99th percentile",
    "Slowest",
  );
  for (const [plugin, kinematics] of [
    [diffDriveMpc, "differential"],
    [bicycleMpc, "ackermann"],
  ] as const) {
    const config = configWith(plugin.type, kinematics);
    const period = 1 / config.server.controller_frequency;
    const controller = plugin.create(
      map,
      config.controllers[0]!.params as never,
      period,
      config.kinematics,
    );
    controller.setRoute(Result.getOrThrow(layOnGround(map, path)), { distance: 0.1, angle: 0.2 });
    const { position, orientation } = path[0]!;
    const robot = new SimulatedRobot(
      map.mesh,
      config.simulation,
      position,
      headingOf(orientation!),
      0,
    );
    const [ours, theirs]: [number[], number[]] = [[], []];
    for (let command = velocity(0, 0); ;) {
      const state = robot.sense();
      if (ours.length % BASELINE_SPACING === 0) {
        theirs.push((await timed(() => plainRollouts(map, state.pose, period)))[0]);
      }
      const [ms, step] = await timed(() => Result.getOrThrow(controller.step(state, command)));
      if (step === "arrived") break;
      robot.command((command = step), ours.length * period);
      const incident = robot.advanceTo(ours.push(ms) * period);
      if (incident) throw new Error(incident.message);
    }
    const sorted = ours.toSorted((a, b) => a - b);
    const [baseline, typical] = [median(theirs), median(ours)];
    const rare = sorted[Math.floor(0.99 * sorted.length)]!;
    printRow(
      plugin.type,
      String(ours.length),
      baseline,
      typical,
      baseline / typical,
      rare,
      sorted.at(-1)!,
    );
  }
}

/** One that has to bend, so that some rollouts come near a rim. */
function pathPastAHole(
  map: NavigationMap,
  { type, params }: Config["planners"][number],
): readonly Waypoint[] {
  const planner = pluginOfType(plannerPlugins, type).create(map, params);
  const random = seededRandom(3);
  const anyPlace = (): Vec3 =>
    vec3At(map.mesh.positions, Math.floor(random() * map.mesh.vertexCount));
  for (;;) {
    const [start, position] = [anyPlace(), anyPlace()];
    const apart = distance(start, position);
    if (Math.abs(apart - WAY) > 2) continue;
    const found = planner.plan({ start, goal: { position }, tolerance: 0 }, () => false);
    if (Result.isFailure(found) || found.success.cost < 1.08 * apart) continue;
    const { path } = found.success;
    return [...path.slice(0, -1), { position: path.at(-1)!.position }];
  }
}

/** The obvious way, with costs but no limits: the face index finds the ground under each step. */
function plainRollouts({ mesh, defaultLayer }: NavigationMap, pose: Pose, period: number): number {
  const random = seededRandom(1);
  let cost = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    let heading = headingOf(pose.orientation);
    let [x, y, z] = pose.position;
    for (let step = 0; step < STEPS; step++) {
      const forward = (0.5 + 0.2 * gaussian(random)) * period;
      heading += 0.4 * gaussian(random) * period;
      const ground = groundAt(
        mesh,
        [x + forward * Math.cos(heading), y + forward * Math.sin(heading), z],
        0.1,
      );
      if (!ground) break;
      [x, y, z] = ground.position;
      cost += defaultLayer.costs[vertexUnder(mesh, ground)]!;
    }
  }
  return cost;
}
