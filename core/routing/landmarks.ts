// The costs from and to a few far-apart nodes. By the triangle inequality they bound the cost
// between any two nodes from below (Goldberg and Harrelson, 2005).
import { MinHeap } from "../min-heap.js";
import { groupByNode, type RouteGraph } from "./graph.js";

const LANDMARK_COUNT = 4;
/**
 * Per node and landmark: the cost from the landmark, and the negated cost to it. So each of these
 * numbers, at the goal less at a node, is a bound. A node's fill one cache line.
 */
export const LANDMARK_STRIDE = 2 * LANDMARK_COUNT;
const STEPS_PER_PAUSE = 8192;

/** The edges of node n are those from `first[n]` up to `first[n + 1]`. */
interface Links {
  readonly first: Uint32Array;
  readonly targets: Uint32Array;
  readonly weights: Float64Array;
}

/** Each landmark is the node furthest from those before it. Pauses every few milliseconds. */
export function* surveyLandmarks(
  graph: RouteGraph,
  weights: Float64Array,
): Generator<void, Float64Array> {
  const { nodeCount } = graph;
  const forward = { first: graph.firstEdge, targets: graph.ends, weights };
  const { first, order } = groupByNode(graph.ends, nodeCount);
  yield;
  const backward = {
    first,
    targets: order.map((edge) => graph.starts[edge]!),
    weights: new Float64Array(order.length).map((_, i) => weights[order[i]!]!),
  };
  const table = new Float64Array(LANDMARK_STRIDE * nodeCount);
  // A first flood only finds a place at the rim. The middle edge is likely in the largest part.
  let toNearest = yield* flood(forward, graph.starts[graph.edgeCount >> 1]!);
  for (let landmark = 0; landmark < LANDMARK_COUNT; landmark++) {
    const node = furthest(toNearest);
    const from = yield* flood(forward, node);
    const to = yield* flood(backward, node);
    for (let each = 0; each < nodeCount; each++) {
      table[LANDMARK_STRIDE * each + 2 * landmark] = from[each]!;
      table[LANDMARK_STRIDE * each + 2 * landmark + 1] = -to[each]!;
      if (landmark > 0) from[each] = Math.min(from[each]!, toNearest[each]!);
    }
    toNearest = from;
  }
  return table;
}

function furthest(costs: Float64Array): number {
  let [best, most] = [0, -1];
  for (let node = 0; node < costs.length; node++) {
    if (costs[node]! > most && costs[node]! < Infinity) [best, most] = [node, costs[node]!];
  }
  return best;
}

function* flood(links: Links, source: number): Generator<void, Float64Array> {
  const costs = new Float64Array(links.first.length - 1).fill(Infinity);
  const front = new MinHeap();
  costs[source] = 0;
  front.push(source, 0);
  for (; front.size > 0; yield) advance(links, costs, front);
  return costs;
}

function advance({ first, targets, weights }: Links, costs: Float64Array, front: MinHeap): void {
  for (let step = 0; step < STEPS_PER_PAUSE && front.size > 0; step++) {
    const cost = front.lowestKey;
    const node = front.pop();
    if (cost > costs[node]!) continue;
    for (let link = first[node]!; link < first[node + 1]!; link++) {
      const next = targets[link]!;
      if (cost + weights[link]! >= costs[next]!) continue;
      costs[next] = cost + weights[link]!;
      front.push(next, costs[next]);
    }
  }
}
