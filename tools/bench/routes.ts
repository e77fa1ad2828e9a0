// Times route searches on a grid graph beside scipy's Dijkstra, pair by pair in turn.
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { noAdjustments } from "../../core/routing/adjustments.js";
import { lengthOf } from "../../core/routing/graph.js";
import { loadRouter } from "../../core/routing/load.js";
import { costOf } from "../../core/routing/route.js";
import { Router } from "../../core/routing/router.js";
import { distanceScorer, dynamicEdgesScorer } from "../../core/routing/scorers.js";
import { RouteParams } from "../../core/routing/settings.js";
import { seededRandom } from "../../core/simulation/random.js";
import { inTempFolder, median, printHeader, printRow, timed } from "./measure.js";
import { startScipy } from "./scipy.js";

const SIDE = 1000;
const PAIRS = 31;

type Pair = readonly [start: number, goal: number];

/** Rejects if a route's cost differs from scipy's. */
export const benchRoutes = (): Promise<void> => inTempFolder(measure);

async function measure(folder: string): Promise<void> {
  const random = seededRandom(1);
  const file = join(folder, "grid.geojson");
  writeGrid(file, SIDE, random);
  const settings = {
    ...Schema.decodeUnknownSync(RouteParams)({}),
    route_frame: "map",
    scorers: [distanceScorer, dynamicEdgesScorer].map(({ type, params }) => ({
      name: type,
      type,
      params: Schema.decodeUnknownSync(params as Schema.Decoder<unknown>)({}),
    })),
    operations: [],
  };
  const [loading, prepared] = await timed(
    () => Result.getOrThrow(loadRouter(file, settings, undefined)).router,
  );
  const { graph } = prepared;
  const unprepared = new Router(graph, noAdjustments(graph), settings);
  const [preparing] = await timed(() => {
    while (!prepared.preparation.next().done);
  });

  const weights = new Float64Array(graph.edgeCount).map((_, edge) => lengthOf(graph, edge));
  const scipy = startScipy(folder, { first: graph.firstEdge, ends: graph.ends, weights });
  const anyNode = (): number => Math.floor(random() * graph.nodeCount);
  const times = { scipy: [] as number[], unprepared: [] as number[], prepared: [] as number[] };
  try {
    for (let i = 0; i < PAIRS; i++) {
      const pair: Pair = [anyNode(), anyNode()];
      const { ms, cost } = await scipy.search(...pair);
      times.scipy.push(ms);
      times.unprepared.push(await timeSearch(unprepared, pair, cost));
      times.prepared.push(await timeSearch(prepared, pair, cost));
    }
  } finally {
    scipy.close();
  }
  const [theirs, before, after] = Object.values(times).map(median) as [number, number, number];
  printHeader(
    `Routes on 1M nodes; medians of ${PAIRS} searches, in ms`,

    "scipy",
    "Before preparing",
    "Times faster",
    "Prepared",
    "Times faster",
    "Loading, s",
    "Preparing, s",
  );
  printRow(
    theirs,
    before,
    theirs / before,
    after,
    theirs / after,
    loading / 1000,
    preparing / 1000,
  );
}

/** Nodes about a metre apart, whose ids are their places in the file, joined both ways to four. */
function writeGrid(file: string, side: number, random: () => number): void {
  const descriptor = openSync(file, "w");
  const feature = (properties: string, geometry: string): string =>
    `{"type":"Feature","properties":{${properties}},"geometry":{${geometry}}}`;
  // Uneven, as real graphs are; on an exact grid most routes would tie.
  const near = (value: number): string => (value + 0.4 * (random() - 0.5)).toFixed(3);
  let edgeId = side * side;
  const edge = (from: number, to: number): string =>
    feature(`"id":${edgeId++},"startid":${from},"endid":${to}`, `"type":"MultiLineString"`);
  writeSync(descriptor, `{"type":"FeatureCollection","features":[\n`);
  for (let row = 0; row < side; row++) {
    const features: string[] = [];
    for (let column = 0, node = row * side; column < side; column++, node++) {
      const point = `"type":"Point","coordinates":[${near(column)},${near(row)}]`;
      features.push(feature(`"id":${node}`, point));
      if (column > 0) features.push(edge(node, node - 1), edge(node - 1, node));
      if (row > 0) features.push(edge(node, node - side), edge(node - side, node));
    }
    writeSync(descriptor, features.join(",\n") + (row < side - 1 ? ",\n" : "\n]}\n"));
  }
  closeSync(descriptor);
}

async function timeSearch(router: Router, [start, goal]: Pair, expected: number): Promise<number> {
  const [ms, route] = await timed(() => router.route({ start, goal }));
  const cost = costOf(Result.getOrThrow(route));
  if (Math.abs(cost - expected) <= 1e-9 * expected) return ms;
  throw new Error(
    `From node ${start} to ${goal} the route costs ${cost}, and scipy's ${expected}.`,
  );
}
