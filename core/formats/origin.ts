// Formats that store float32 keep far-off coordinates as offsets from a float64 origin.
import type { Vec3 } from "../geometry/vec3.js";
import { boxOf } from "../mesh/bounds.js";

/** Half a millimetre, which float32 keeps up to 16 km from the origin. */
export const MAX_ROUNDING = 0.0005;

/** The most that a coordinate moves when it is rounded to float32. */
export function float32Error(positions: Float64Array): number {
  let worst = 0;
  for (let at = 0; at < positions.length; at++) {
    worst = Math.max(worst, Math.abs(Math.fround(positions[at]!) - positions[at]!));
  }
  return worst;
}

export interface LocalPositions {
  /** None while the true positions fit, so that other programs see those. */
  readonly origin: Vec3 | undefined;
  readonly offsets: Float32Array;
  readonly warnings: string[];
}

export function aboutOrigin(positions: Float64Array): LocalPositions {
  if (float32Error(positions) <= MAX_ROUNDING) {
    return { origin: undefined, offsets: new Float32Array(positions), warnings: [] };
  }
  const { min, max } = boxOf(positions);
  const middle = (axis: number): number => Math.round((min[axis]! + max[axis]!) / 2);
  const origin: Vec3 = [middle(0), middle(1), middle(2)];
  const offsets = new Float32Array(positions.length);
  let worst = 0;
  for (let at = 0; at < positions.length; at++) {
    const offset = positions[at]! - origin[at % 3]!;
    offsets[at] = offset;
    worst = Math.max(worst, Math.abs(offsets[at]! - offset));
  }
  const rounded = `the map is so wide that float32 moves vertices by up to ${(1000 * worst).toFixed(1)} mm; PLY keeps them exactly`;
  return { origin, offsets, warnings: worst > MAX_ROUNDING ? [rounded] : [] };
}
