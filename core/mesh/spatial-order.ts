import { boxOf } from "./bounds.js";

/** Puts a zero before each of the lower 16 bits. */
function spreadBits(value: number): number {
  let bits = (value | (value << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

/** The vertices along a Morton curve as seen from above: neighbours in it are mostly near in space. */
export function spatialOrder(positions: Float64Array): Uint32Array {
  const { min, max } = boxOf(positions);
  const perMetre = 0xffff / Math.max(max[0] - min[0], max[1] - min[1], 1e-9);
  const keys = new Uint32Array(positions.length / 3);
  let order = new Uint32Array(keys.length);
  for (let v = 0; v < keys.length; v++) {
    const x = (positions[3 * v]! - min[0]) * perMetre;
    const y = (positions[3 * v + 1]! - min[1]) * perMetre;
    keys[v] = spreadBits(x | 0) | (spreadBits(y | 0) << 1);
    order[v] = v;
  }
  // A radix sort, eleven bits at a time.
  let sorted = new Uint32Array(keys.length);
  for (const shift of [0, 11, 22]) {
    const next = new Uint32Array(2049);
    for (let v = 0; v < keys.length; v++) next[((keys[v]! >>> shift) & 2047) + 1]!++;
    for (let digit = 0; digit < 2048; digit++) next[digit + 1]! += next[digit]!;
    for (let i = 0; i < keys.length; i++) {
      sorted[next[(keys[order[i]!]! >>> shift) & 2047]!++] = order[i]!;
    }
    [order, sorted] = [sorted, order];
  }
  return order;
}
