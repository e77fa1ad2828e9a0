// Two ways down a potential. Each ends at a vertex that the wave started from, and returns the
// points after the first vertex.
import { vertexDistance } from "../mesh/mesh.js";
import { faceOf, nextCorner, NONE, previousCorner } from "../mesh/topology.js";
import type { FreeSpace } from "./free-space.js";
import { atCorner, onEdge, vertexAt, type Crossing } from "./trail.js";

type Potential = (v: number) => number;

interface Move {
  readonly to: Crossing;
  /** Potential lost per metre. */
  readonly slope: number;
}

/** `stopCost` is what it costs to leave the edges for the goal at a vertex; mostly infinite. */
export function descendEdges(
  space: FreeSpace,
  potential: Potential,
  first: number,
  stopCost: Potential,
): Crossing[] {
  const points: Crossing[] = [];
  for (let v = first; ; v = vertexAt(space.mesh, points.at(-1)!)) {
    const next = cheapestEdge(space, potential, v, stopCost(v));
    if (!next) return points;
    points.push(next);
  }
}

/** The far end of the edge by which the goal is cheapest from `v`, if that is under `cap`. */
export function cheapestEdge(
  { mesh, weights, freeFaces }: FreeSpace,
  potential: Potential,
  v: number,
  cap = Infinity,
): Crossing | undefined {
  const { faces, corners } = mesh;
  let best: Crossing | undefined;
  for (const corner of corners.items.subarray(corners.start[v], corners.start[v + 1])) {
    if (!freeFaces[faceOf(corner)]) continue;
    for (const other of [nextCorner(corner), previousCorner(corner)]) {
      const u = faces[other]!;
      const total = potential(u) + (vertexDistance(mesh, v, u) * (weights[v]! + weights[u]!)) / 2;
      if (potential(u) < potential(v) && total < cap) [best, cap] = [atCorner(other), total];
    }
  }
  return best;
}

/** Follows the vector field, which in each face points straight down the potential. */
export function descendField(space: FreeSpace, potential: Potential, first: number): Crossing[] {
  const points: Crossing[] = [];
  let point = steepestWay(space, potential, first);
  while (point) {
    if (points.push(point) > 4 * space.mesh.faceCount) {
      throw new Error("the descent of the potential does not end");
    }
    const v = vertexAt(space.mesh, point);
    point = v === NONE ? leaveEdge(space, potential, point) : steepestWay(space, potential, v);
  }
  return points;
}

/** The steepest way on, along an edge or across a face. */
export function steepestWay(
  space: FreeSpace,
  potential: Potential,
  v: number,
): Crossing | undefined {
  const { mesh, freeFaces } = space;
  const { faces, corners } = mesh;
  let best: Move | undefined;
  for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
    const corner = corners.items[i]!;
    if (!freeFaces[faceOf(corner)]) continue;
    for (const other of [nextCorner(corner), previousCorner(corner)]) {
      const u = faces[other]!;
      const slope = (potential(v) - potential(u)) / Math.max(1e-12, vertexDistance(mesh, v, u));
      if (slope > (best?.slope ?? 0)) best = { to: atCorner(other), slope };
    }
    const { toNext, toPrevious, slope } = downhill(space, potential, corner);
    if (toNext > 0 && toPrevious > 0 && slope > (best?.slope ?? 0)) {
      best = { to: onEdge(nextCorner(corner), toPrevious / (toNext + toPrevious)), slope };
    }
  }
  return best?.to;
}

/** Across the next face if the field leads into it; else along the edge, to its lower end. */
function leaveEdge(space: FreeSpace, potential: Potential, point: Crossing): Crossing {
  const { mesh, freeFaces } = space;
  const [a, b] = [mesh.faces[point.edge]!, mesh.faces[nextCorner(point.edge)]!];
  const entry = mesh.twins[point.edge]!;
  if (entry !== NONE && freeFaces[faceOf(entry)]) {
    const share = mesh.faces[entry] === a ? point.share : 1 - point.share;
    const { toNext, toPrevious } = downhill(space, potential, entry);
    if (toPrevious > 0) {
      // The way out is opposite the corner whose share of the point runs out first.
      const toOwn = -toNext - toPrevious;
      const untilOwn = toOwn < 0 ? (share - 1) / toOwn : Infinity;
      const untilNext = toNext < 0 ? -share / toNext : Infinity;
      return untilOwn < untilNext
        ? onEdge(nextCorner(entry), untilOwn * toPrevious)
        : onEdge(previousCorner(entry), 1 - untilNext * toPrevious);
    }
  }
  return onEdge(point.edge, potential(a) <= potential(b) ? 0 : 1);
}

/** A face's downhill direction, in multiples of the two edges from `corner`; NaN if it has none. */
function downhill(
  { mesh: { faces, positions } }: FreeSpace,
  potential: Potential,
  corner: number,
): { toNext: number; toPrevious: number; slope: number } {
  const [a, b, c] = [faces[corner]!, faces[nextCorner(corner)]!, faces[previousCorner(corner)]!];
  let bb = 0;
  let bc = 0;
  let cc = 0;
  for (let axis = 0; axis < 3; axis++) {
    const toB = positions[3 * b + axis]! - positions[3 * a + axis]!;
    const toC = positions[3 * c + axis]! - positions[3 * a + axis]!;
    bb += toB * toB;
    bc += toB * toC;
    cc += toC * toC;
  }
  const dropB = potential(a) - potential(b);
  const dropC = potential(a) - potential(c);
  const isSound = bb * cc - bc * bc > 1e-12 * bb * cc && Number.isFinite(dropB + dropC);
  const determinant = isSound ? bb * cc - bc * bc : NaN;
  const toNext = (dropB * cc - dropC * bc) / determinant;
  const toPrevious = (dropC * bb - dropB * bc) / determinant;
  return { toNext, toPrevious, slope: Math.sqrt(toNext * dropB + toPrevious * dropC) };
}
