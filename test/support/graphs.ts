// Route graphs for tests, and a search that shares no code with the product's.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import type { NavigationMap } from "../../core/navigation-map.js";
import { noAdjustments } from "../../core/routing/adjustments.js";
import { parseGraph } from "../../core/routing/geojson.js";
import { layNodes } from "../../core/routing/lay-nodes.js";
import { operationPlugins } from "../../core/routing/operations.js";
import { costOf } from "../../core/routing/route.js";
import { Router, type RouteRequest } from "../../core/routing/router.js";
import { scorerPlugins } from "../../core/routing/scorers.js";
import { RouteParams } from "../../core/routing/settings.js";

export const node = (id: unknown, coordinates: unknown, more = {}) => ({
  type: "Feature",
  properties: { id, ...more },
  geometry: { type: "Point", coordinates },
});

export const edge = (id: unknown, startid: unknown, endid: unknown, more = {}) => ({
  type: "Feature",
  properties: { id, startid, endid, ...more },
  geometry: { type: "MultiLineString" },
});

/** The edge from node a to node b has the id 100 a + b. */
export const oneWay = (a: number, b: number, more = {}) => edge(100 * a + b, a, b, more);
export const bothWays = (a: number, b: number, more = {}) => [
  oneWay(a, b, more),
  oneWay(b, a, more),
];

/** Nodes with the ids 1, 2 and so on. */
export const nodesAt = (...places: number[][]) => places.map((place, i) => node(i + 1, place));

/** Joins each node to the next, both ways. */
export const chain = (...ids: number[]) => ids.slice(1).flatMap((id, i) => bothWays(ids[i]!, id));

/** Feature i is on line i + 2. */
export const geoJson = (features: unknown[]) =>
  `{"type": "FeatureCollection", "features": [\n${features.map((each) => JSON.stringify(each)).join(",\n")}\n]}`;

export interface Setup {
  /** Parameters by class name. */
  scorers?: Record<string, object>;
  operations?: Record<string, object>;
  params?: object;
  map?: NavigationMap;
}

const instances = (plugins: readonly any[], chosen: Record<string, object>) =>
  Object.entries(chosen).map(([name, given]) => {
    const { type, params } = plugins.find((each) => each.type === `nav2_route::${name}`);
    return { name, type, params: { ...given, ...Schema.decodeUnknownSync<any>(params)(given) } };
  });

export function routerOf(source: unknown[] | Buffer, setup: Setup = {}) {
  const { scorers = { DistanceScorer: {}, DynamicEdgesScorer: {} }, operations = {}, map } = setup;
  const settings = {
    ...Schema.decodeUnknownSync(RouteParams)(setup.params ?? {}),
    route_frame: "map",
    scorers: instances(scorerPlugins, scorers),
    operations: instances(operationPlugins, operations),
  };
  const read = parseGraph(Array.isArray(source) ? Buffer.from(geoJson(source)) : source, "map");
  const { graph, warnings } = map ? layNodes(read.graph, map) : read;
  const adjustments = noAdjustments(graph);
  const router = new Router(graph, adjustments, settings, map);
  type More = Partial<RouteRequest>;
  const request = (start: any, goal: any, more: More): RouteRequest => ({
    start: Array.isArray(start) ? { position: start } : start,
    goal: Array.isArray(goal) ? { position: goal } : goal,
    ...more,
  });
  return {
    graph,
    warnings,
    adjustments,
    settings,
    router,
    /** Each end is an id, a point or a pose. */
    find: (start: unknown, goal: unknown, more: More = {}) => {
      const answer = Result.getOrThrow(router.answer(request(start, goal, more)));
      const { route, path } = answer;
      const ids = route.nodes.map((each) => graph.nodeIds[each]);
      const points = path.poses.map(({ position }) => position);
      return { ...answer, ids, points, cost: costOf(route) };
    },
    failure: (start: unknown, goal: unknown, more: More = {}) =>
      Result.getOrThrow(Result.flip(router.answer(request(start, goal, more)))),
  };
}

/** The least cost from `start` to each node that can be reached, by the textbook's Dijkstra. */
export function plainDijkstra(edges: { from: number; to: number; cost: number }[], start: number) {
  const settled = new Map<number, number>();
  const open = new Map([[start, 0]]);
  while (open.size > 0) {
    const [here, cost] = [...open].reduce((a, b) => (b[1] < a[1] ? b : a));
    open.delete(here);
    settled.set(here, cost);
    for (const each of edges) {
      if (each.from !== here || settled.has(each.to)) continue;
      if (cost + each.cost < (open.get(each.to) ?? Infinity)) open.set(each.to, cost + each.cost);
    }
  }
  return settled;
}

/**
 * In the built-in world, without heights: under the bridge, up the ramp and over the bridge. Nodes
 * 3 and 9 lie over each other, and node 11 is on a longer way from node 4 to node 5.
 */
export const TWO_STOREYS = [
  ...nodesAt(
    [1, -2.5],
    [10, -2.5],
    [15, 0],
    [21, 0],
    [28, 2],
    [28, 6],
    [22, 6],
    [15, 6],
    [15, 0],
    [15, -5],
    [22, -2.5],
  ),
  ...chain(1, 2, 3, 4, 5, 6, 7, 8, 9, 10),
  ...chain(4, 11, 5),
];
