/** A point or direction in metres, z up. Loops over whole meshes read flat arrays instead. */
export type Vec3 = readonly [x: number, y: number, z: number];

export const UP: Vec3 = [0, 0, 1];

export const add = (a: Vec3, b: Vec3): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const subtract = (a: Vec3, b: Vec3): Vec3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scale = (a: Vec3, k: number): Vec3 => [a[0] * k, a[1] * k, a[2] * k];
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const length = (a: Vec3): number => Math.sqrt(dot(a, a));
export const distance = (a: Vec3, b: Vec3): number => length(subtract(a, b));

export const cross = (a: Vec3, b: Vec3): Vec3 => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

export const lerp = (a: Vec3, b: Vec3, t: number): Vec3 => [
  a[0] + (b[0] - a[0]) * t,
  a[1] + (b[1] - a[1]) * t,
  a[2] + (b[2] - a[2]) * t,
];

/** The unit vector along `a`, or `fallback` when `a` has no direction. */
export function normalize(a: Vec3, fallback: Vec3 = UP): Vec3 {
  const size = length(a);
  return size > 1e-20 ? scale(a, 1 / size) : fallback;
}

/** Entry `index` of an array that holds x, y, z per entry. */
export const vec3At = (array: ArrayLike<number>, index: number): Vec3 => [
  array[3 * index]!,
  array[3 * index + 1]!,
  array[3 * index + 2]!,
];

export const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, value));

/** Where on the segment from `a` (0) to `b` (1) the point nearest to `p` lies. */
export function nearestOnSegment(p: Vec3, a: Vec3, b: Vec3): number {
  const along = subtract(b, a);
  const squared = dot(along, along);
  return squared > 0 ? clamp(dot(subtract(p, a), along) / squared, 0, 1) : 0;
}

export const polylineLength = (points: readonly Vec3[]): number =>
  points.reduce((sum, point, i) => (i === 0 ? 0 : sum + distance(points[i - 1]!, point)), 0);

/** A number for a message: at most three decimals, no trailing zeros. */
export const formatNumber = (value: number): string => String(Number(value.toFixed(3)));

export const formatPoint = (p: Vec3): string => `(${p.map(formatNumber).join(", ")})`;
