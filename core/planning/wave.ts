import { vertexDistance } from "../mesh/mesh.js";
import { faceOf, nextCorner, previousCorner } from "../mesh/topology.js";
import { MinHeap } from "../min-heap.js";
import type { Leg } from "./ends.js";
import type { FreeSpace } from "./free-space.js";

export interface WaveOptions {
  /** False: along edges only, which is Dijkstra's algorithm. */
  readonly acrossFaces: boolean;
  /** How much further the wave runs once it has covered its targets. */
  readonly overrun: number;
  readonly isCanceled: () => boolean;
}

/** Keeps every vertex above the one it was reached from, so that descent cannot stall. */
const LEAST_RISE = 1e-9;
const VERTICES_PER_CANCEL_CHECK = 1024;

export const edgeCost = ({ mesh, weights }: FreeSpace, a: number, b: number): number =>
  Math.max(LEAST_RISE, (vertexDistance(mesh, a, b) * (weights[a]! + weights[b]!)) / 2);

/**
 * Spreads a wave over the free faces from the goal's legs until it has passed the start's. Returns
 * each vertex's potential, the cost from there to the goal; or undefined if it was cancelled.
 */
export function spreadWave(
  space: FreeSpace,
  sources: readonly Leg[],
  targets: readonly Leg[],
  { acrossFaces, overrun, isCanceled }: WaveOptions,
): Float64Array | undefined {
  const { mesh, freeFaces, weights } = space;
  const { faces, corners } = mesh;
  const potential = new Float64Array(mesh.vertexCount).fill(Infinity);
  const settled = new Uint8Array(mesh.vertexCount);
  const front = new MinHeap();
  const offer = (v: number, value: number): void => {
    if (value >= potential[v]!) return;
    potential[v] = value;
    front.push(v, value);
  };
  const advance = (from: number, partner: number, target: number): void => {
    if (settled[target]) return;
    offer(target, potential[from]! + edgeCost(space, from, target));
    if (!acrossFaces || !settled[partner]) return;
    // The way to the target runs from the middle of the settled edge, more or less.
    const weight = (weights[from]! + weights[partner]!) / 4 + weights[target]! / 2;
    const value = circularFront(
      potential[from]!,
      potential[partner]!,
      weight * vertexDistance(mesh, from, partner),
      weight * vertexDistance(mesh, from, target),
      weight * vertexDistance(mesh, partner, target),
    );
    offer(target, Math.max(value, Math.min(potential[from]!, potential[partner]!) + LEAST_RISE));
  };

  for (const { vertex, cost } of sources) offer(vertex, cost);
  const waiting = new Set(targets.map(({ vertex }) => vertex));
  let limit = Infinity;
  for (let count = 0; front.size > 0 && front.lowestKey <= limit; count++) {
    if (count % VERTICES_PER_CANCEL_CHECK === 0 && isCanceled()) return undefined;
    const v = front.pop();
    if (settled[v]) continue;
    settled[v] = 1;
    if (waiting.delete(v) && waiting.size === 0) limit = potential[v]! + overrun;
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      const corner = corners.items[i]!;
      if (!freeFaces[faceOf(corner)]) continue;
      const a = faces[nextCorner(corner)]!;
      const b = faces[previousCorner(corner)]!;
      advance(v, a, b);
      advance(v, b, a);
    }
  }
  return potential;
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
