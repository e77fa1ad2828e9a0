import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { preparePlanning } from "../../actors/planner/planning.js";
import { asPlanningFailure, planOverGraph } from "../../actors/planner/routes/over-graph.js";
import { explainFileError, readTextFile } from "../../core/formats/files.js";
import { polylineLength } from "../../core/geometry/vec3.js";
import type { Query as PlannerQuery } from "../../core/planning/planner.js";
import { GetPathOutcome, messageOf, verdictOf } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";
import {
  MAP_FLAGS,
  toPlace,
  toWaypoint,
  UsageError,
  type Arguments,
  type Place,
} from "./arguments.js";
import {
  configFrom,
  ExitStatus,
  exitStatusOf,
  mapFrom,
  plannerFrom,
  type Command,
} from "./command.js";
import { Album, pictureFrom } from "./picture.js";
import { routerFrom } from "./route.js";

interface Query {
  readonly start: Place;
  readonly goal: Place;
}

const MAX_QUERIES_BYTES = 64 << 20;
/** Preparing takes as long as some twenty waves over the whole map. */
const QUERIES_WORTH_PREPARING = 100;

function readQueries(file: string): Query[] {
  const wrong = (problem: string): never => {
    throw new UsageError({ message: `Cannot use the queries in ${file}: ${problem}.` });
  };
  let list: unknown;
  try {
    list = JSON.parse(readTextFile(file, MAX_QUERIES_BYTES));
  } catch (error) {
    wrong(explainFileError(error));
  }
  if (!Array.isArray(list)) return wrong("expected a JSON list of {start, goal}");
  return list.map((item: Partial<Record<keyof Query, unknown>> | null, i) => {
    const place = (key: keyof Query): Place => {
      const numbers = item?.[key];
      return (
        (Array.isArray(numbers) ? toPlace(numbers) : undefined) ??
        wrong(`the ${key} of query ${i} must be [x, y, z] or [x, y, z, yaw]`)
      );
    };
    return { start: place("start"), goal: place("goal") };
  });
}

function queriesFrom(args: Arguments): Query[] {
  const file = args.text("queries");
  if (file === undefined)
    return [{ start: args.requiredPlace("from"), goal: args.requiredPlace("to") }];
  if (args.has("from") || args.has("to")) {
    throw new UsageError({ message: "Give either --queries, or --from and --to." });
  }
  return readQueries(file);
}

/** A planner that throws fails its own query, not those after it. */
function orInternalError(plan: () => JobResult): JobResult {
  try {
    return plan();
  } catch (error) {
    const message = `The planner failed: ${messageOf(error)}`;
    return { outcome: GetPathOutcome.INTERNAL_ERROR, message };
  }
}

export const plan: Command = {
  summary: "Plan a path, without driving",
  example: "meshpilot plan --from 0,0,0 --to 15,-6,2 --planner dijkstra --json",
  flags: ["from", "to", "queries", "planner", "picture", "graph", ...MAP_FLAGS],
  run: (args, output) =>
    Effect.gen(function* () {
      const queries = queriesFrom(args);
      const picture = pictureFrom(args);
      const config = yield* configFrom(args, output);
      const map = yield* mapFrom(config, output);
      const planning = yield* Effect.promise(() => preparePlanning(map, config.planners));
      if (queries.length >= QUERIES_WORTH_PREPARING) while (!planning.preparation.next().done);
      const planner = plannerFrom(args, config);
      const overGraph = config.routePlanners.find(({ name }) => name === planner);
      const router = overGraph && (yield* routerFrom(config, map, output));
      const onMesh = async (query: PlannerQuery): Promise<JobResult> =>
        orInternalError(() => planning.plan(overGraph?.meshPlanner ?? planner, query, () => false));
      const planPath = async (query: PlannerQuery): Promise<JobResult> => {
        const found = router?.answer({
          start: { position: query.start },
          goal: query.goal,
          forDriving: true,
        });
        if (!found) return onMesh(query);
        return Result.isSuccess(found)
          ? planOverGraph(query, found.success, onMesh)
          : asPlanningFailure(verdictOf(found.failure));
      };
      const album = new Album(config, planner);
      let status: ExitStatus = ExitStatus.success;
      for (const { start, goal } of queries) {
        const query = { start: start.position, goal: toWaypoint(goal), tolerance: 0 };
        const result = yield* Effect.promise(() => planPath(query));
        const path = result.plan?.path.map(({ position }) => position) ?? [];
        const length = polylineLength(path);
        const cost = result.plan?.cost ?? 0;
        const found = `Found a path of ${length.toFixed(2)} m in ${path.length} points; it costs ${cost.toFixed(2)}.`;
        output.result(result, { length, cost, path }, result.plan && found);
        status = Math.max(status, exitStatusOf(result.outcome)) as ExitStatus;
        const trip = { start: start.position, goal: goal.position, path };
        album.add(trip, result.plan ? { ...result, message: found } : result);
      }
      if (picture) yield* album.save(picture, map);
      return status;
    }),
};
