// Random goals that the map allows, each with what is to go wrong on the way.
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import { fromYaw, type Waypoint } from "../../core/geometry/pose.js";
import { lerp, polylineLength, type Vec3 } from "../../core/geometry/vec3.js";
import { facesNear } from "../../core/mesh/locate.js";
import { triangleOf } from "../../core/mesh/mesh.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { pluginOfType } from "../../core/plugin.js";

export const DISTURBANCES = ["none", "standing box", "moving box", "cancel", "crash"] as const;
export type Disturbance = (typeof DISTURBANCES)[number];

export interface Goal {
  readonly target: Waypoint;
  readonly disturbance: Disturbance;
}

/** In turn, so that a short campaign has some of each and half of all are undisturbed. */
const ROUND = DISTURBANCES.slice(1).flatMap((each): Disturbance[] => [each, "none"]);
export const GOALS_PER_TOUR = ROUND.length;

/** Of the path from one goal to the next, in metres. A box needs room ahead of the robot. */
const LEAST_LENGTH = 1;
export const LEAST_LENGTH_WITH_BOX = 4;
const MAX_DRAWS = 10_000;

/** A chain of goals, each of which the first planner can reach from the one before. */
export function drawGoals(
  map: NavigationMap,
  config: Config,
  start: Vec3,
  { count, longest }: { readonly count: number; readonly longest: number },
  random: () => number,
): Goal[] {
  const { type, params } = config.planners[0]!;
  const planner = pluginOfType(plannerPlugins, type).create(map, params);
  let from = start;
  return ROUND.slice(0, count).map((disturbance) => {
    const least = disturbance.endsWith("box") ? LEAST_LENGTH_WITH_BOX : LEAST_LENGTH;
    const faces = facesNear(map.mesh, from, longest);
    for (let draw = 0; draw < MAX_DRAWS; draw++) {
      const [a, b, c] = triangleOf(map.mesh, faces[Math.floor(random() * faces.length)]!);
      const position = lerp(a, lerp(b, c, random()), Math.sqrt(random()));
      const plan = planner.plan({ start: from, goal: { position }, tolerance: 0 }, () => false);
      const path = Result.getOrUndefined(plan)?.path.map((pose) => pose.position) ?? [];
      const length = polylineLength(path);
      if (length < least || length > longest) continue;
      from = path.at(-1)!;
      const heading = random() < 0.5 && { orientation: fromYaw(2 * Math.PI * random()) };
      return { target: { position: from, ...heading }, disturbance };
    }
    throw new Error(`No goal can be reached from ${from.join()} on ${config.map.file}.`);
  });
}
