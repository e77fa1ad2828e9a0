import type { Vec3 } from "../geometry/vec3.js";
import { LANDMARK_COUNT } from "./landmarks.js";
import { NODE_STRIDE, type WaveGraph } from "./wave-graph.js";
import type { Terminal } from "./wave.js";

/** More of them bound a little better, but each is asked at every step. */
const LANDMARKS_PER_QUERY = 4;

/** The least that the way from a node to the start of a path can cost. */
export class LowerBound {
  private readonly nodes: Float32Array;
  private readonly start: Float64Array;
  private readonly landmarks: Float32Array;
  /** Where the costs of each chosen landmark begin. */
  private readonly chosen: Int32Array;
  /** Per chosen landmark, the least and the most that the start's cost to it can be. */
  private readonly ranges: Float64Array;

  /** `targets` join the start to the graph. The landmarks that bound best from `source` are used. */
  constructor(
    graph: WaveGraph,
    landmarks: Float32Array | undefined,
    start: Vec3,
    targets: readonly Terminal[],
    source: number,
  ) {
    this.nodes = graph.nodes;
    this.start = Float64Array.from(graph.toLocal(start));
    this.landmarks = landmarks ?? new Float32Array();
    const candidates = Array.from({ length: landmarks ? LANDMARK_COUNT : 0 }, (_, landmark) => {
      const costAt = (node: number): number => this.landmarks[graph.size * landmark + node]!;
      const most = Math.min(...targets.map(({ node, cost }) => costAt(node) + cost));
      const least = Math.max(...targets.map(({ node, cost }) => costAt(node) - cost));
      const bound = Math.max(costAt(source) - least, most - costAt(source));
      return { landmark, least, most, bound };
    });
    const best = candidates.sort((a, b) => b.bound - a.bound).slice(0, LANDMARKS_PER_QUERY);
    this.chosen = Int32Array.from(best, ({ landmark }) => graph.size * landmark);
    this.ranges = Float64Array.from(best.flatMap(({ least, most }) => [least, most]));
  }

  from(node: number): number {
    const { nodes, start, landmarks, chosen, ranges } = this;
    const x = nodes[NODE_STRIDE * node]! - start[0]!;
    const y = nodes[NODE_STRIDE * node + 1]! - start[1]!;
    const z = nodes[NODE_STRIDE * node + 2]! - start[2]!;
    let bound = Math.sqrt(x * x + y * y + z * z); // No metre weighs less than 1.
    for (let i = 0; i < chosen.length; i++) {
      const cost = landmarks[chosen[i]! + node]!;
      if (cost - ranges[2 * i]! > bound) bound = cost - ranges[2 * i]!;
      if (ranges[2 * i + 1]! - cost > bound) bound = ranges[2 * i + 1]! - cost;
    }
    return bound;
  }
}
