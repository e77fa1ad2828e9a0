import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import type { Waypoint } from "../../core/geometry/pose.js";
import { polylineLength } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { GraphError } from "../../core/routing/errors.js";
import { loadRouter } from "../../core/routing/load.js";
import { costOf } from "../../core/routing/route.js";
import type { Router } from "../../core/routing/router.js";
import { RequestOutcome, verdictOf } from "../../protocol/outcomes.js";
import { MAP_FLAGS, toWaypoint, UsageError, type Arguments, type FlagName } from "./arguments.js";
import { configFrom, ExitStatus, exitStatusOf, mapFrom, type Command } from "./command.js";
import type { Output } from "./output.js";

const usage = (message: string): never => {
  throw new UsageError({ message });
};

function idsIn(args: Arguments, flag: FlagName): number[] {
  const toId = (text: string): number =>
    /^\s*\d{1,10}\s*$/.test(text)
      ? Number(text)
      : usage(`--${flag} takes ids, which are whole numbers, not ${JSON.stringify(text)}.`);
  return args.text(flag)?.split(",").map(toId) ?? [];
}

function endFrom(args: Arguments, flag: "from" | "to"): number | Waypoint {
  const place = args.place(flag);
  const ids = idsIn(args, `${flag}-id`);
  if (ids.length + Number(!!place) !== 1) usage(`Give either --${flag}-id N or --${flag} x,y,z.`);
  return place ? toWaypoint(place) : ids[0]!;
}

export function routerFrom(
  { routes }: Config,
  map: NavigationMap | undefined,
  output: Output,
): Effect.Effect<Router, GraphError> {
  const file = routes.graph_filepath || usage("--graph FILE is required.");
  return Effect.map(Effect.fromResult(loadRouter(file, routes, map)), ({ router, warnings }) => {
    for (const warning of warnings) output.warn(warning);
    return router;
  });
}

export const route: Command = {
  summary: "Search a route graph; it needs no map",
  example: "meshpilot route --graph depot.geojson --from-id 0 --to-id 25 --json",
  flags: ["graph", "from-id", "to-id", "from", "to", "block-nodes", "block-edges", ...MAP_FLAGS],
  run: (args, output) =>
    Effect.gen(function* () {
      const request = {
        start: endFrom(args, "from"),
        goal: endFrom(args, "to"),
        blockedNodeIds: idsIn(args, "block-nodes"),
        blockedEdgeIds: idsIn(args, "block-edges"),
      };
      const config = yield* configFrom(args, output);
      const map = config.map.file === undefined ? undefined : yield* mapFrom(config, output);
      const router = yield* routerFrom(config, map, output);
      const { graph } = router;

      const answer = router.answer(request);
      if (Result.isFailure(answer)) {
        const verdict = verdictOf(answer.failure);
        output.result(verdict, { nodes: [], edges: [], cost: 0, length: 0, path: [] });
        return exitStatusOf(verdict.outcome);
      }
      const found = answer.success.route;
      const nodes = found.nodes.map((node) => graph.nodeIds[node]!);
      const edges = found.edges.map((edge) => graph.edgeIds[edge]!);
      const path = answer.success.path.poses.map(({ position }) => position);
      const [cost, length] = [costOf(found), polylineLength(path)];
      output.result(
        { outcome: RequestOutcome.SUCCESS, message: "Found a route." },
        { nodes, edges, cost, length, path },
        `Found a route of ${length.toFixed(2)} m; it costs ${cost.toFixed(2)}. Nodes: ${nodes.join(", ")}.`,
      );
      return ExitStatus.success;
    }),
};
