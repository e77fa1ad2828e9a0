// A* over a route graph. Its bounds rest on the base weights alone. Whatever changes at run time
// only adds to those, so the bounds hold as edges are closed, opened, raised and lowered again.
import { MinHeap } from "../min-heap.js";
import { lengthOf, nodeDistance, type RouteGraph } from "./graph.js";
import { LANDMARK_STRIDE, surveyLandmarks } from "./landmarks.js";

export interface SearchLimits {
  /** How many nodes may be taken from the queue. */
  readonly maxIterations: number;
  readonly isCanceled: () => boolean;
}

/** The edges of the cheapest route, or why there are none. */
export type Found = number[] | "unreachable" | "out of iterations" | "canceled";

export class GraphSearch {
  /** Work that makes searches faster but is not needed for them. */
  readonly preparation: Iterator<void, void>;
  private landmarks: Float64Array | undefined;
  /** The least weight of a metre. */
  private rate = Infinity;
  /** What the landmarks' bounds are multiplied by, since weights have been lowered under them. */
  private discount = 1;
  /** For each edge whose weight has been set, the most that the landmarks may have seen. */
  private readonly highest = new Map<number, number>();

  private readonly costs: Float64Array;
  private readonly via: Uint32Array;
  /** Per node: `round` once this search has reached it, and one more once it is settled. */
  private readonly marks: Uint32Array;
  private round = 0;
  private readonly front = new MinHeap();

  constructor(
    private readonly graph: RouteGraph,
    readonly weights: Float64Array,
  ) {
    this.costs = new Float64Array(graph.nodeCount);
    this.via = new Uint32Array(graph.nodeCount);
    this.marks = new Uint32Array(graph.nodeCount);
    for (let edge = 0; edge < graph.edgeCount; edge++) this.lowerRate(edge);
    this.preparation = this.prepare();
  }

  setWeight(edge: number, weight: number): void {
    const highest = Math.max(this.highest.get(edge) ?? 0, this.weights[edge]!);
    this.highest.set(edge, highest);
    if (weight < highest) this.discount = Math.min(this.discount, weight / highest);
    this.weights[edge] = weight;
    this.lowerRate(edge);
  }

  /** An edge costs its weight plus `extra`, which is never negative and may be infinite. */
  find(start: number, goal: number, extra: (edge: number) => number, limits: SearchLimits): Found {
    const { weights, costs, via, marks, front } = this;
    const { firstEdge, ends } = this.graph;
    const reached = (this.round += 2);
    const settled = reached + 1;
    front.size = 0;
    front.push(start, 0);
    costs[start] = 0;
    marks[start] = reached;
    for (let iterations = 0; front.size > 0;) {
      const node = front.pop();
      if (marks[node] === settled) continue;
      if (iterations++ >= limits.maxIterations) return "out of iterations";
      if (node === goal) return this.edgesTo(start, goal);
      if (iterations % 16 === 1 && limits.isCanceled()) return "canceled";
      marks[node] = settled;
      for (let edge = firstEdge[node]!; edge < firstEdge[node + 1]!; edge++) {
        const next = ends[edge]!;
        if (marks[next] === settled) continue;
        const toBeat = marks[next] === reached ? costs[next]! : Infinity;
        let cost = costs[node]! + weights[edge]!;
        if (cost >= toBeat || (cost += extra(edge)) >= toBeat) continue;
        const estimate = cost + this.leastCost(next, goal);
        if (estimate === Infinity) continue;
        marks[next] = reached;
        costs[next] = cost;
        via[next] = edge;
        front.push(next, estimate);
      }
    }
    return "unreachable";
  }

  private leastCost(node: number, goal: number): number {
    const { landmarks, rate, discount } = this;
    let bound = 0;
    if (landmarks && discount > 0) {
      for (let i = 0; i < LANDMARK_STRIDE; i++) {
        // NaN, which is never the greater, where the landmark is joined to neither node.
        const gap = landmarks[LANDMARK_STRIDE * goal + i]! - landmarks[LANDMARK_STRIDE * node + i]!;
        if (gap > bound) bound = gap;
      }
    }
    const straight = rate < Infinity ? rate * nodeDistance(this.graph, node, goal) : 0;
    return Math.max(discount * bound, straight);
  }

  private edgesTo(start: number, goal: number): number[] {
    const edges: number[] = [];
    for (let node = goal; node !== start; node = this.graph.starts[this.via[node]!]!) {
      edges.push(this.via[node]!);
    }
    return edges.reverse();
  }

  private lowerRate(edge: number): void {
    const rate = this.weights[edge]! / lengthOf(this.graph, edge);
    if (rate < this.rate) this.rate = rate;
  }

  private *prepare(): Generator<void, void> {
    this.landmarks = yield* surveyLandmarks(this.graph, this.weights);
  }
}
