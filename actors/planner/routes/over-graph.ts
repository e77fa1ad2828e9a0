// The route planner: over the mesh to the graph, along the route, and over the mesh to the goal.
import { distance, polylineLength, type Vec3 } from "../../../core/geometry/vec3.js";
import type { Query } from "../../../core/planning/planner.js";
import type { RouteAnswer } from "../../../core/routing/router.js";
import { GetPathOutcome, RouteOutcome, type Verdict } from "../../../protocol/outcomes.js";
import type { JobResult } from "../../../protocol/topics.js";

/** A robot this near to the route that it is on, in metres, is left to the controller to bring back. */
const ON_ROUTE = 0.5;
/** Poses nearer to each other than this, in metres, are one. */
const SAME_PLACE = 1e-3;

const OUTCOMES: Readonly<Record<number, number>> = {
  [RouteOutcome.NO_VALID_GRAPH]: GetPathOutcome.MAP_ERROR,
  [RouteOutcome.NO_VALID_ROUTE]: GetPathOutcome.NO_PATH_FOUND,
  [RouteOutcome.CANCELED]: GetPathOutcome.CANCELED,
};

/** A search's failure in the codes of `get_path`. */
export const asPlanningFailure = ({ outcome, message }: Verdict): JobResult => ({
  outcome: OUTCOMES[outcome] ?? GetPathOutcome.FAILURE,
  message,
  permanent: outcome !== RouteOutcome.CANCELED,
});

/** `isOnEdge` says that the robot is already following the route's graph. */
export async function planOverGraph(
  query: Query,
  { route, path: { poses } }: RouteAnswer,
  planOnMesh: (query: Query) => Promise<JobResult>,
  isOnEdge = false,
): Promise<JobResult> {
  if (route.edges.length === 0) return planOnMesh(query);
  const positions: Vec3[] = poses.map(({ position }) => position);
  const [entry, exit] = [positions[0]!, positions.at(-1)!];

  const last = await planOnMesh({ start: exit, goal: query.goal, tolerance: query.tolerance });
  if (!last.plan) return blameGraph(last, "leave", GetPathOutcome.BLOCKED_START);
  // A few centimetres at right angles to the edge would have the robot stop and turn at each replan.
  const first =
    isOnEdge && distance(query.start, entry) < ON_ROUTE
      ? { ...last, plan: { path: [], cost: 0 } }
      : await planOnMesh({ start: query.start, goal: { position: entry }, tolerance: 0 });
  if (!first.plan) return blameGraph(first, "join", GetPathOutcome.BLOCKED_GOAL);

  const path = [...first.plan.path, ...poses, ...last.plan.path].filter(
    ({ position }, i, all) => !all[i + 1] || distance(position, all[i + 1]!.position) > SAME_PLACE,
  );
  const cost = first.plan.cost + polylineLength(positions) + last.plan.cost;
  return { ...last, plan: { path, cost } };
}

/** One end of each leg is the graph's, and the client must not be told that its own is at fault. */
function blameGraph(leg: JobResult, deed: string, atGraphEnd: number): JobResult {
  if (leg.outcome !== atGraphEnd && leg.outcome !== GetPathOutcome.NO_PATH_FOUND) return leg;
  const message = `The robot cannot ${deed} the route graph. ${leg.message}`;
  return { ...leg, outcome: GetPathOutcome.NO_PATH_FOUND, message };
}
