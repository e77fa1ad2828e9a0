import type { Mesh } from "../mesh/mesh.js";
import { nextCorner, previousCorner } from "../mesh/topology.js";
import { sharedArray } from "../shared-array.js";

/**
 * Per vertex, the gradient of the distance to lethal ground, times the `strength` at that distance.
 * It is the mean over the faces round the vertex, so midway between two obstacles it cancels.
 */
export function repulsionFrom(
  { positions, faces, corners }: Mesh,
  distances: Float64Array,
  strength: (distance: number) => number,
): Float32Array {
  const field = sharedArray(Float32Array, positions.length);
  const sum = new Float64Array(3);
  for (let v = 0; v < distances.length; v++) {
    if (distances[v] === Infinity) continue;
    sum[0] = sum[1] = sum[2] = 0;
    let totalArea = 0;
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      const a = faces[nextCorner(corners.items[i]!)]!;
      const b = faces[previousCorner(corners.items[i]!)]!;
      const riseA = distances[a]! - distances[v]!;
      const riseB = distances[b]! - distances[v]!;
      if (riseA + riseB === Infinity || (riseA === 0 && riseB === 0)) continue;
      totalArea += addGradient(sum, positions, v, a, b, riseA, riseB);
    }
    if (totalArea === 0) continue;
    const size = Math.sqrt(sum[0]! ** 2 + sum[1]! ** 2 + sum[2]! ** 2);
    const factor = strength(distances[v]!) / Math.max(totalArea, size);
    for (let axis = 0; axis < 3; axis++) field[3 * v + axis] = factor * sum[axis]!;
  }
  return field;
}

/** Adds a face's gradient, weighted by twice its area, and returns that weight. */
function addGradient(
  sum: Float64Array,
  positions: Float64Array,
  v: number,
  a: number,
  b: number,
  riseA: number,
  riseB: number,
): number {
  let aa = 0;
  let ab = 0;
  let bb = 0;
  for (let axis = 0; axis < 3; axis++) {
    const toA = positions[3 * a + axis]! - positions[3 * v + axis]!;
    const toB = positions[3 * b + axis]! - positions[3 * v + axis]!;
    aa += toA * toA;
    ab += toA * toB;
    bb += toB * toB;
  }
  const area = Math.sqrt(aa * bb - ab * ab);
  if (!(area > 1e-12)) return 0;
  const alongA = (bb * riseA - ab * riseB) / area;
  const alongB = (aa * riseB - ab * riseA) / area;
  for (let axis = 0; axis < 3; axis++) {
    const from = positions[3 * v + axis]!;
    sum[axis]! +=
      alongA * (positions[3 * a + axis]! - from) + alongB * (positions[3 * b + axis]! - from);
  }
  return area;
}

/** The sum of some fields, no longer than 1 anywhere. A single field is passed on without a copy. */
export function sumRepulsion(
  fields: readonly (Float32Array | undefined)[],
): Float32Array | undefined {
  const distinct = [...new Set(fields)].filter((field) => field !== undefined);
  if (distinct.length < 2) return distinct[0];
  const sum = sharedArray(Float32Array, distinct[0]!.length);
  for (const field of distinct) for (let i = 0; i < sum.length; i++) sum[i]! += field[i]!;
  for (let at = 0; at < sum.length; at += 3) {
    const size = Math.sqrt(sum[at]! ** 2 + sum[at + 1]! ** 2 + sum[at + 2]! ** 2);
    if (size > 1) for (let axis = 0; axis < 3; axis++) sum[at + axis]! /= size;
  }
  return sum;
}
