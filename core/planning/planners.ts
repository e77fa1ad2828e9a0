import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { formatPoint, UP } from "../geometry/vec3.js";
import { straightPath } from "../mesh/section.js";
import type { NavigationMap } from "../navigation-map.js";
import { numberParam, type PluginInstance } from "../plugin.js";
import { acrossFaces, alongEdges, type Way } from "./connect.js";
import { findGoal, findStart, isHemmedIn, type End } from "./ends.js";
import { fieldOf } from "./field.js";
import { FreeSpace } from "./free-space.js";
import { NoPath, PlanningCanceled, type PlannerPlugin } from "./planner.js";
import { toPoses } from "./poses.js";
import { Search } from "./search.js";

const Params = Schema.Struct({
  cost_limit: numberParam(1, 0, Infinity),
  goal_dist_offset: numberParam(0.3, 0, Infinity),
  step_width: numberParam(0.4, 0.01, Infinity),
});

/** Planners on one map with one `cost_limit` share a search, which is large and slow to prepare. */
const searches = new WeakMap<NavigationMap, Map<number, Search>>();

function searchOn(map: NavigationMap, costLimit: number): Search {
  const byLimit = searches.get(map) ?? new Map<number, Search>();
  const search = byLimit.get(costLimit) ?? new Search(new FreeSpace(map, costLimit));
  searches.set(map, byLimit.set(costLimit, search));
  return search;
}

function wavePlanner(type: string, crossesFaces: boolean): PlannerPlugin<typeof Params.Type> {
  return {
    type,
    params: Params,
    ignored: ["publish_vector_field", "publish_face_vectors"],
    create(map, { cost_limit, goal_dist_offset, step_width }) {
      const search = searchOn(map, cost_limit);
      const { space } = search;
      return {
        preparation: search.preparation,
        costsChanged: (vertices) => search.costsChanged(vertices),
        plan: (query, isCanceled) =>
          Result.gen(function* () {
            const start = yield* findStart(space, query.start);
            const goal = yield* findGoal(space, query, start);
            const islands = sharedIslands(space, start, goal);
            const connect = crossesFaces ? acrossFaces : alongEdges;
            const ways = islands.map((ends) => connect(search, ...ends, { isCanceled }));
            const flood = { acrossFaces: crossesFaces, overrun: goal_dist_offset, isCanceled };
            const field = query.withField && islands[0] && fieldOf(search, ...islands[0], flood);
            if (isCanceled()) {
              return yield* Result.fail(
                new PlanningCanceled({ message: "Planning was cancelled." }),
              );
            }
            const { path, cost } = yield* cheapest(space, start, goal, ways);
            const poses = toPoses(map.mesh, path, step_width, query.goal);
            return { path: poses, cost, ...(field && { field }) };
          }),
      };
    },
  };
}

export const cvpPlanner = wavePlanner("cvp_mesh_planner/CVPMeshPlanner", true);
export const dijkstraPlanner = wavePlanner("dijkstra_mesh_planner/DijkstraMeshPlanner", false);
export const plannerPlugins: readonly PlannerPlugin[] = [cvpPlanner, dijkstraPlanner];

/** For each island that both ends have legs to, the ends with only those legs. Mostly one. */
function sharedIslands({ islands }: FreeSpace, start: End, goal: End): [End, End][] {
  const on = (island: number, { point, legs }: End): End => ({
    point,
    legs: legs.filter(({ vertex }) => islands[vertex] === island),
  });
  return [...new Set(start.legs.map(({ vertex }) => islands[vertex]!))]
    .map((island): [End, End] => [on(island, start), on(island, goal)])
    .filter(([, { legs }]) => legs.length > 0);
}

function cheapest(
  space: FreeSpace,
  start: End,
  goal: End,
  found: readonly (Way | undefined)[],
): Result.Result<Way, NoPath> {
  const ways = found.filter((way) => way !== undefined);
  if (ways.length === 0 || start.point.face === goal.point.face) {
    // Within one face, or along a strip too narrow to hold a whole free face.
    const path = straightPath(space.mesh, start.point, goal.point, UP, () => true);
    if (path && space.leadsOut(path)) ways.push({ path, cost: space.costOf(path) });
  }
  if (ways.length > 0) return Result.succeed(ways.reduce((a, b) => (b.cost < a.cost ? b : a)));
  // An island that both ends are on has a way, unless obstacles close it.
  const obstructed =
    found.length > 0 ||
    [start, goal].some((end) => end.legs.length === 0 && isHemmedIn(space, end.point));
  const cause = obstructed
    ? "obstacles close every way to it from"
    : "no drivable ground joins it to";
  const message = `The goal ${formatPoint(goal.point.position)} cannot be reached: ${cause} the start ${formatPoint(start.point.position)}.`;
  return Result.fail(new NoPath({ message, obstructed }));
}

/** The cost from which ground counts as blocked: the default planner's `cost_limit`. */
export const costLimitOf = (planners: readonly PluginInstance[]): number =>
  (planners[0]?.params as Partial<typeof Params.Type> | undefined)?.cost_limit ?? 1;
