import * as Result from "effect/Result";
import type { NavigationMap } from "../navigation-map.js";
import { noAdjustments, type Adjustments } from "./adjustments.js";
import type { GraphError } from "./errors.js";
import { cannotLoad, readGraph, type LoadedGraph } from "./geojson.js";
import { layNodes } from "./lay-nodes.js";
import { Router } from "./router.js";
import type { RouteSettings } from "./settings.js";

export interface LoadedRouter extends LoadedGraph {
  readonly router: Router;
  readonly adjustments: Adjustments;
}

/** Reads a graph, lays it on the map if there is one, and scores it. */
export const loadRouter = (
  file: string,
  settings: RouteSettings,
  map: NavigationMap | undefined,
): Result.Result<LoadedRouter, GraphError> =>
  Result.flatMap(readGraph(file, settings.route_frame), (read) => {
    const { graph, warnings } = map ? layNodes(read.graph, map) : { ...read, warnings: [] };
    const adjustments = noAdjustments(graph);
    return Result.try({
      try: () => ({
        graph,
        adjustments,
        router: new Router(graph, adjustments, settings, map),
        warnings: [...read.warnings, ...warnings].map((warning) => `${file}: ${warning}`),
      }),
      catch: (error) => cannotLoad(file, (error as Error).message),
    });
  });
