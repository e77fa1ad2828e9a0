// Times route searches on a grid graph beside scipy's Dijkstra, pair by pair in turn.
import { spawn } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, statSync } from "node:fs";
import { writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { noAdjustments } from "../../core/routing/adjustments.js";
import { lengthOf, type RouteGraph } from "../../core/routing/graph.js";
import { loadRouter } from "../../core/routing/load.js";
import { costOf } from "../../core/routing/route.js";
import { Router } from "../../core/routing/router.js";
import { distanceScorer, dynamicEdgesScorer } from "../../core/routing/scorers.js";
import { RouteParams } from "../../core/routing/settings.js";
import { seededRandom } from "../../core/simulation/random.js";

export interface RouteBenchOptions {
  readonly nodeCount?: number;
  readonly pairCount?: number;
  readonly seed?: number;
  /** One that has scipy. */
  readonly python?: string;
}

/** Times are in milliseconds; those of searches are medians. */
export interface RouteBenchResult {
  readonly nodeCount: number;
  readonly edgeCount: number;
  readonly fileBytes: number;
  readonly loadMs: number;
  readonly preparationMs: number;
  readonly scipyMs: number;
  /** Before the landmarks are ready. */
  readonly unpreparedMs: number;
  readonly preparedMs: number;
  readonly slowestPreparedMs: number;
}

/** From the repository's root, where npm runs its scripts. */
const BASELINE = "tools/bench/routes_baseline.py";

type Pair = readonly [start: number, goal: number];

/** Rejects if a route's cost differs from scipy's. */
export async function benchmarkRoutes(options: RouteBenchOptions = {}): Promise<RouteBenchResult> {
  const { nodeCount = 1_000_000, pairCount = 31, seed = 1, python = "/usr/bin/python3" } = options;
  const random = seededRandom(seed);
  const folder = mkdtempSync(join(tmpdir(), "meshpilot-bench-"));
  try {
    const file = join(folder, "grid.geojson");
    writeGrid(file, Math.round(Math.sqrt(nodeCount)), random);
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
    const load = (): Router => Result.getOrThrow(loadRouter(file, settings, undefined)).router;
    const [loadMs, prepared] = timed(load);
    const { graph } = prepared;
    const unprepared = new Router(graph, noAdjustments(graph), settings);
    const [preparationMs] = timed(() => {
      while (!prepared.preparation.next().done);
    });

    const anyNode = (): number => Math.floor(random() * graph.nodeCount);
    const pairs = Array.from({ length: pairCount }, (): Pair => [anyNode(), anyNode()]);
    const times = { scipy: [] as number[], unprepared: [] as number[], prepared: [] as number[] };
    for await (const { pair, ms, cost } of baseline(python, folder, graph, pairs)) {
      times.scipy.push(ms);
      times.unprepared.push(timeSearch(unprepared, pair, cost));
      times.prepared.push(timeSearch(prepared, pair, cost));
    }
    return {
      nodeCount: graph.nodeCount,
      edgeCount: graph.edgeCount,
      fileBytes: statSync(file).size,
      loadMs,
      preparationMs,
      scipyMs: median(times.scipy),
      unpreparedMs: median(times.unprepared),
      preparedMs: median(times.prepared),
      slowestPreparedMs: Math.max(...times.prepared),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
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

async function* baseline(
  python: string,
  folder: string,
  graph: RouteGraph,
  pairs: readonly Pair[],
): AsyncGenerator<{ pair: Pair; ms: number; cost: number }> {
  const weights = new Float64Array(graph.edgeCount).map((_, edge) => lengthOf(graph, edge));
  writeFileSync(join(folder, "weights"), weights);
  writeFileSync(join(folder, "ends"), graph.ends);
  writeFileSync(join(folder, "first"), graph.firstEdge);
  const child = spawn(python, [BASELINE, folder], { stdio: ["pipe", "pipe", "inherit"] });
  // Either fault also ends its output, which is reported below.
  child.on("error", () => {}).stdin.on("error", () => {});
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  try {
    for (const pair of pairs) {
      child.stdin.write(`${pair.join(" ")}\n`);
      const line = await lines.next();
      if (line.done) throw new Error(`${python} with scipy could not run ${BASELINE}.`);
      const [ms, cost] = line.value.split(" ").map(Number) as [number, number];
      yield { pair, ms, cost };
    }
  } finally {
    child.stdin.end();
  }
}

function timeSearch(router: Router, [start, goal]: Pair, expected: number): number {
  const [ms, route] = timed(() => router.route({ start, goal }));
  const cost = costOf(Result.getOrThrow(route));
  if (Math.abs(cost - expected) <= 1e-9 * expected) return ms;
  throw new Error(
    `From node ${start} to ${goal} the route costs ${cost}, and scipy's ${expected}.`,
  );
}

function timed<T>(work: () => T): [ms: number, value: T] {
  const began = performance.now();
  const value = work();
  return [performance.now() - began, value];
}

const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1]!;
