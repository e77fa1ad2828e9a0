// A user's planner, between our own checks of the two ends and of the path that it gives.
import * as Result from "effect/Result";
import { distance, formatPoint, UP } from "../geometry/vec3.js";
import { locate } from "../mesh/locate.js";
import type { SurfacePoint } from "../mesh/mesh.js";
import { straightPath, type SurfacePath } from "../mesh/section.js";
import { obstacleVertices, type NavigationMap } from "../navigation-map.js";
import type { PluginInstance } from "../plugin.js";
import { findGoal, findStart } from "../planning/ends.js";
import { FreeSpace } from "../planning/free-space.js";
import { NoPath, PlanningCanceled, type Planner } from "../planning/planner.js";
import { toPoses } from "../planning/poses.js";
import { UserPlugin } from "./modules.js";
import { goalView, isPoint, mapView, robotView, troubleAlong } from "./views.js";

const MAX_POINTS = 1_000_000;
/** In metres: between poses at most; for two points to be one; inside the robot's radius. */
const POSE_SPACING = 0.4;
const SAME_POINT = 1e-6;
const CLEARANCE_SLACK = 0.015;

type User = UserPlugin<"planner">;

/** From the start to the goal, whether or not the planner has named those. */
function laidOnMap(
  plugin: User,
  { mesh, snapDistance }: NavigationMap,
  [start, goal]: readonly [SurfacePoint, SurfacePoint],
  points: unknown,
): SurfacePoint[] {
  if (!Array.isArray(points) || points.length > MAX_POINTS)
    return plugin.refuse(`a list of at most ${MAX_POINTS} points, or undefined`, points);
  const laid = [start];
  for (const [i, point] of points.entries()) {
    if (!isPoint(point)) return plugin.refuse(`three finite numbers as point ${i}`, point);
    const ground = locate(mesh, point, snapDistance);
    if (!ground) return plugin.refuse(`a place on the map as point ${i}`, point);
    if (
      [laid.at(-1)!, goal].every(({ position }) => distance(position, ground.position) > SAME_POINT)
    )
      laid.push(ground);
  }
  return [...laid, goal];
}

/** With a point wherever it passes from one face to the next. */
function overFaces(
  plugin: User,
  { mesh }: NavigationMap,
  corners: readonly SurfacePoint[],
): SurfacePath {
  return corners.flatMap((to, i) => {
    const from = corners[i - 1];
    if (!from) return [to];
    const piece = straightPath(mesh, from, to, UP, () => true);
    return piece?.slice(1) ?? plugin.refuse("a path on the surface", [from.position, to.position]);
  });
}

function create(map: NavigationMap, instance: PluginInstance): Planner {
  const params = structuredClone(instance.params) as { cost_limit: number };
  const costLimit = params.cost_limit;
  const plugin = new UserPlugin("planner", instance);
  const setup = { params, map: mapView(map, costLimit), robot: robotView(map.hazards.limits) };
  const search = plugin.asFunction(plugin.callInTime(() => plugin.object.create(setup)));
  const space = new FreeSpace(map, costLimit);
  space.update(obstacleVertices(map));
  const noPath = (message: string): Result.Result<never, NoPath> =>
    Result.fail(new NoPath({ message, obstructed: obstacleVertices(map).length > 0 }));
  return {
    costsChanged: (vertices) => space.update(vertices),
    plan: (query, isCanceled) =>
      Result.gen(function* () {
        const start = yield* findStart(space, query.start);
        const goal = yield* findGoal(space, query, start);
        const [from, to] = [start.point.position, goal.point.position];
        const asked = { start: [...from], goal: goalView({ ...query.goal, position: to }) };
        const points = plugin.callInTime(() => search({ ...asked, isCanceled }));
        if (points == null || (Array.isArray(points) && points.length === 0)) {
          if (isCanceled())
            yield* Result.fail(new PlanningCanceled({ message: "Planning was cancelled." }));
          yield* noPath(
            `${instance.type} found no way from ${formatPoint(from)} to ${formatPoint(to)}.`,
          );
        }
        const corners = laidOnMap(plugin, map, [start.point, goal.point], points);
        // Not an error of the planner's: an obstacle may have come while it worked.
        const trouble = troubleAlong(map, corners, costLimit, CLEARANCE_SLACK);
        if (trouble) yield* noPath(`The path of ${instance.type} cannot be driven: ${trouble}.`);
        const path = overFaces(plugin, map, corners);
        return {
          path: toPoses(map.mesh, path, POSE_SPACING, query.goal),
          cost: space.costOf(path),
        };
      }),
  };
}

/** Created when it is first asked, so that one which fails there fails only its own goals. */
export function userPlanner(map: NavigationMap, instance: PluginInstance): Planner {
  let planner: Planner | undefined;
  return {
    plan: (query, isCanceled) => (planner ??= create(map, instance)).plan(query, isCanceled),
    costsChanged: (vertices) => planner?.costsChanged?.(vertices),
  };
}
