// Distances as seen from above: these functions ignore z.
import { clamp, type Vec3 } from "./vec3.js";

/** Positive when `p` lies to the left of the line from `a` to `b`. */
export const leftOf = (a: Vec3, b: Vec3, p: Vec3): number =>
  (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);

export const levelDistance = (a: Vec3, b: Vec3): number =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);

export function pointToSegment(p: Vec3, a: Vec3, b: Vec3): number {
  const alongX = b[0] - a[0];
  const alongY = b[1] - a[1];
  const x = p[0] - a[0];
  const y = p[1] - a[1];
  const squared = alongX * alongX + alongY * alongY;
  const t = squared > 0 ? clamp((x * alongX + y * alongY) / squared, 0, 1) : 0;
  return Math.sqrt((x - t * alongX) ** 2 + (y - t * alongY) ** 2);
}

/** The distance from a point to a convex polygon; 0 inside it. */
export function pointToPolygon(p: Vec3, polygon: readonly Vec3[]): number {
  let nearest = Infinity;
  let turns = 0;
  for (let i = 0; i < polygon.length; i++) {
    const a = polygon[i]!;
    const b = polygon[(i + 1) % polygon.length]!;
    nearest = Math.min(nearest, pointToSegment(p, a, b));
    turns += Math.sign(leftOf(a, b, p));
  }
  return Math.abs(turns) === polygon.length ? 0 : nearest;
}

/** The distance from the segment `a`, `b` to a convex polygon; 0 where they overlap. */
export function segmentToPolygon(a: Vec3, b: Vec3, polygon: readonly Vec3[]): number {
  let nearest = Math.min(pointToPolygon(a, polygon), pointToPolygon(b, polygon));
  for (let i = 0; i < polygon.length; i++) {
    const c = polygon[i]!;
    const d = polygon[(i + 1) % polygon.length]!;
    if (leftOf(a, b, c) * leftOf(a, b, d) < 0 && leftOf(c, d, a) * leftOf(c, d, b) < 0) return 0;
    nearest = Math.min(nearest, pointToSegment(c, a, b));
  }
  return nearest;
}
