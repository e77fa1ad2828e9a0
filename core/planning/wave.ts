import { Front } from "./front.js";
import type { LowerBound } from "./lower-bound.js";
import { NODE_STRIDE, SPOKE_STRIDE, type GraphData } from "./wave-graph.js";

/** A node, and the cost between it and an end of the path. */
export interface Terminal {
  readonly node: number;
  readonly cost: number;
}

/** Keeps every node above the one it was reached from, so that descent cannot stall. */
const LEAST_RISE = 1e-7;

/**
 * Settles nodes in the order of their potential, the cost of the way to the sources. It can be used
 * again and again, and each use costs only what it reaches.
 */
export class Wave {
  /** Per node; infinite where the wave has not been. */
  readonly potential: Float64Array;
  private readonly settled: Uint8Array;
  private readonly reachedNodes: Int32Array;
  private reachedCount = 0;
  private readonly front: Front;
  /** Nodes that a ceiling has kept from being settled. */
  private heldBack: number[] = [];
  private acrossFaces = true;

  constructor(private readonly graph: GraphData) {
    this.potential = new Float64Array(graph.size).fill(Infinity);
    this.settled = new Uint8Array(graph.size);
    this.reachedNodes = new Int32Array(graph.size);
    this.front = new Front(graph.size);
  }

  /** The potential of the next node to be settled; infinite if there is none. */
  get level(): number {
    return this.front.lowestKey;
  }

  get reached(): Int32Array {
    return this.reachedNodes.subarray(0, this.reachedCount);
  }

  isSettled(node: number): boolean {
    return this.settled[node] === 1;
  }

  /** Without `acrossFaces` it runs along edges only, which is Dijkstra's algorithm. */
  begin(sources: readonly Terminal[], acrossFaces: boolean): void {
    const { potential, settled, reachedNodes } = this;
    for (let i = 0; i < this.reachedCount; i++) {
      potential[reachedNodes[i]!] = Infinity;
      settled[reachedNodes[i]!] = 0;
    }
    this.reachedCount = 0;
    this.front.clear();
    this.heldBack = [];
    this.acrossFaces = acrossFaces;
    for (const { node, cost } of sources) if (cost < potential[node]!) this.lower(node, cost);
  }

  /** Takes up to `steps` nodes. One whose potential and bound add up to over `ceiling` is held back. */
  advance(steps: number, bound: LowerBound | undefined, ceiling: number): void {
    const { front, potential } = this;
    for (let step = 0; step < steps && front.size > 0; step++) {
      const node = front.pop();
      if (bound && potential[node]! + bound.from(node) > ceiling) this.heldBack.push(node);
      else this.settle(node);
    }
  }

  /** Puts the nodes that were held back into the front again. Returns whether there were any. */
  release(): boolean {
    const waiting = this.heldBack.filter((node) => !this.settled[node]);
    for (const node of waiting) this.front.offer(node, this.potential[node]!);
    this.heldBack = [];
    return waiting.length > 0;
  }

  private lower(node: number, value: number): void {
    if (this.potential[node] === Infinity) this.reachedNodes[this.reachedCount++] = node;
    this.potential[node] = value;
    this.front.offer(node, value);
  }

  private settle(node: number): void {
    const { potential, settled, acrossFaces } = this;
    const { firstSpoke, neighbours, lengths, nodes } = this.graph;
    settled[node] = 1;
    const here = potential[node]!;
    const weightHere = nodes[NODE_STRIDE * node + 3]!;
    const first = firstSpoke[node]!;
    const last = firstSpoke[node + 1]! - SPOKE_STRIDE;
    for (let spoke = first; spoke <= last; spoke += SPOKE_STRIDE) {
      const target = neighbours[spoke]!;
      if (settled[target] === 1) continue;
      const length = lengths[spoke + 1]!;
      const weightThere = nodes[NODE_STRIDE * target + 3]!;
      let value = here + (length * (weightHere + weightThere)) / 2;
      for (let side = 0; side < 2 && acrossFaces; side++) {
        const before = spoke === first ? last : spoke - SPOKE_STRIDE;
        const after = spoke === last ? first : spoke + SPOKE_STRIDE;
        const other = side === 0 ? before : after;
        const partner = neighbours[other]!;
        const rim = lengths[(side === 0 ? spoke : after) + 2]!;
        if (settled[partner] === 0 || rim === 0) continue;
        // The way to the target runs from the middle of the settled edge, more or less.
        const weight = (weightHere + nodes[NODE_STRIDE * partner + 3]!) / 4 + weightThere / 2;
        const there = potential[partner]!;
        const base = weight * lengths[other + 1]!;
        const across = circularFront(here, there, base, weight * length, weight * rim);
        if (across < value) value = Math.max(across, Math.min(here, there));
      }
      value += LEAST_RISE;
      if (value < potential[target]!) this.lower(target, value);
    }
  }
}

/**
 * The update of the continuous vector-field planner (Pütz and others, 2021). Unfolds a source into
 * the face's plane at `first` from corner 1 and `second` from corner 2, and returns its distance
 * from corner 3. Infinite if corner 3 cannot see it through the edge from 1 to 2.
 */
function circularFront(
  first: number,
  second: number,
  edge12: number,
  edge13: number,
  edge23: number,
): number {
  // Corner 1 is the origin and corner 2 lies on the x axis; the source is below it.
  const sourceX = (edge12 * edge12 + first * first - second * second) / (2 * edge12);
  const sourceDepth = Math.sqrt(first * first - sourceX * sourceX);
  const x = (edge12 * edge12 + edge13 * edge13 - edge23 * edge23) / (2 * edge12);
  const y = Math.sqrt(Math.max(0, edge13 * edge13 - x * x));
  const entry = sourceX + ((x - sourceX) * sourceDepth) / (sourceDepth + y);
  // Where no such source exists, `entry` is NaN and fails this test too.
  if (!(entry >= 0 && entry <= edge12)) return Infinity;
  return Math.sqrt((x - sourceX) ** 2 + (y + sourceDepth) ** 2);
}
