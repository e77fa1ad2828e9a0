// The cost from a few far-apart places to everywhere. By the triangle inequality, the way between
// two nodes costs at least the difference of their costs to any landmark (Goldberg and Harrelson,
// 2005). Unlike the straight line, that bound knows of holes, hills and dear ground.
import { NONE } from "../mesh/topology.js";
import type { FreeSpace } from "./free-space.js";
import type { GraphData } from "./wave-graph.js";
import { Wave, type Terminal } from "./wave.js";

export const LANDMARK_COUNT = 16;
const STEPS_PER_PAUSE = 8192;

/**
 * Returns each landmark's cost to every node, and pauses about every millisecond. Each island has its own
 * landmarks, and each new one is the node furthest from all before it.
 */
export function* surveyLandmarks(
  space: FreeSpace,
  graph: GraphData,
): Generator<void, Float32Array> {
  const { islands, islandCount, mesh } = space;
  const costs = new Float32Array(LANDMARK_COUNT * graph.size);
  const toNearest = new Float32Array(graph.size).fill(Infinity);
  const wave = new Wave(graph);
  const furthest = new Int32Array(islandCount);
  islands.forEach((island, v) => island !== NONE && (furthest[island] = graph.nodeOf[v]!));

  // A first wave, from anywhere, only finds a place at the edge.
  for (let landmark = -1; landmark < LANDMARK_COUNT; landmark++) {
    yield;
    wave.begin(
      Array.from(furthest, (node): Terminal => ({ node, cost: 0 })),
      true,
    );
    for (; wave.level < Infinity; yield) wave.advance(STEPS_PER_PAUSE, undefined, Infinity);

    const record = new Float64Array(islandCount).fill(-1);
    const note = (node: number): void => {
      const island = islands[mesh.vertexOrder[node]!]!;
      if (island === NONE) return;
      const cost = wave.potential[node]!;
      if (landmark >= 0) costs[graph.size * landmark + node] = cost;
      toNearest[node] = landmark > 0 ? Math.min(toNearest[node]!, cost) : cost;
      if (toNearest[node]! <= record[island]!) return;
      record[island] = toNearest[node]!;
      furthest[island] = node;
    };
    for (let first = 0; first < graph.size; first += 8 * STEPS_PER_PAUSE, yield) {
      const end = Math.min(graph.size, first + 8 * STEPS_PER_PAUSE);
      for (let node = first; node < end; node++) note(node);
    }
  }
  return costs;
}
