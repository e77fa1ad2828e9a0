import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { lookAlong, type Waypoint } from "../geometry/pose.js";
import { formatPoint, subtract, UP } from "../geometry/vec3.js";
import { normalOf } from "../mesh/mesh.js";
import { reversePath, straightPath, subdivide, type SurfacePath } from "../mesh/section.js";
import { numberParam } from "../plugin.js";
import { descendEdges, descendField } from "./descent.js";
import { findGoal, findStart, sharesIsland, type End, type Leg } from "./ends.js";
import { FreeSpace } from "./free-space.js";
import { NoPath, PlanningCanceled, type PlannerPlugin } from "./planner.js";
import { tighten, withoutRepeats } from "./tighten.js";
import { spreadWave, type WaveOptions } from "./wave.js";

const Params = Schema.Struct({
  cost_limit: numberParam(1, 0, Infinity),
  goal_dist_offset: numberParam(0.3, 0, Infinity),
  step_width: numberParam(0.4, 0.01, Infinity),
});

function wavePlanner(type: string, acrossFaces: boolean): PlannerPlugin<typeof Params.Type> {
  return {
    type,
    params: Params,
    ignored: ["publish_vector_field", "publish_face_vectors"],
    create(map, { cost_limit, goal_dist_offset, step_width }) {
      const space = new FreeSpace(map, cost_limit);
      return (query, isCanceled) =>
        Result.gen(function* () {
          const start = yield* findStart(space, query.start);
          const goal = yield* findGoal(space, query, start);
          const options = { acrossFaces, overrun: goal_dist_offset, isCanceled };
          const path = yield* connect(space, start, goal, options);
          const poses = toPoses(space, subdivide(path, step_width), query.goal);
          return { path: poses, cost: space.costOf(path) };
        });
    },
  };
}

export const cvpPlanner = wavePlanner("cvp_mesh_planner/CVPMeshPlanner", true);
export const dijkstraPlanner = wavePlanner("dijkstra_mesh_planner/DijkstraMeshPlanner", false);
export const plannerPlugins: readonly PlannerPlugin[] = [cvpPlanner, dijkstraPlanner];

function connect(
  space: FreeSpace,
  start: End,
  goal: End,
  options: WaveOptions,
): Result.Result<SurfacePath, NoPath | PlanningCanceled> {
  const startLegs = start.legs.filter(({ vertex }) => sharesIsland(space, vertex, goal));
  const goalLegs = goal.legs.filter(({ vertex }) => sharesIsland(space, vertex, start));
  if (startLegs.length === 0 || start.point.face === goal.point.face) {
    // Within one face, or along a strip too narrow to hold a whole free face, no wave is needed.
    const direct = straightPath(space.mesh, start.point, goal.point, UP, () => true);
    if (direct && space.leadsOut(direct)) return Result.succeed(withoutRepeats(direct));
  }
  if (startLegs.length === 0) {
    const message = `The goal ${formatPoint(goal.point.position)} cannot be reached: no drivable ground joins it to the start ${formatPoint(start.point.position)}.`;
    return Result.fail(new NoPath({ message }));
  }

  const potential = spreadWave(space, goalLegs, startLegs, options);
  if (!potential) return Result.fail(new PlanningCanceled({ message: "Planning was cancelled." }));
  const total = ({ vertex, cost }: Leg): number => cost + potential[vertex]!;
  const first = startLegs.reduce((best, leg) => (total(leg) < total(best) ? leg : best));
  const descend = options.acrossFaces ? descendField : descendEdges;
  const { points, lastVertex } = descend(space, potential, first.vertex);
  const last = goalLegs.find(({ vertex }) => vertex === lastVertex);
  if (!last) throw new Error(`The descent of the potential stalled at vertex ${lastVertex}`);
  const path = [...first.path, ...points, ...reversePath(last.path).slice(1)];
  return Result.succeed(
    options.acrossFaces ? tighten(space, path, options.isCanceled) : withoutRepeats(path),
  );
}

/** Each pose faces the next and stands on its face; the last is turned as the goal asks. */
function toPoses({ mesh }: FreeSpace, path: SurfacePath, goal: Waypoint): Waypoint[] {
  return path.map(({ position }, i) => {
    const next = path[i + 1];
    if (!next) return { ...goal, position };
    const ahead = subtract(next.position, position);
    return { position, orientation: lookAlong(ahead, normalOf(mesh, next.face)) };
  });
}
