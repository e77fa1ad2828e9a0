import { cross, distance, dot, lerp, nearestOnSegment, scale, subtract } from "./vec3.js";
import type { Vec3 } from "./vec3.js";

export type Triangle = readonly [Vec3, Vec3, Vec3];

export const centroid = ([a, b, c]: Triangle): Vec3 => lerp(lerp(a, b, 0.5), c, 1 / 3);

/** The normal by the right-hand rule; its length is twice the area. */
export const areaVector = ([a, b, c]: Triangle): Vec3 => cross(subtract(b, a), subtract(c, a));

/** The weights of the three corners at the projection of `p` on the triangle's plane. */
export function barycentric(triangle: Triangle, p: Vec3): Vec3 {
  const [a, b, c] = triangle;
  const normal = areaVector(triangle);
  const squared = dot(normal, normal);
  if (squared < 1e-30) return [1 / 3, 1 / 3, 1 / 3];
  const first = dot(areaVector([p, b, c]), normal) / squared;
  const second = dot(areaVector([a, p, c]), normal) / squared;
  return [first, second, 1 - first - second];
}

export function closestPoint(triangle: Triangle, p: Vec3): Vec3 {
  const normal = areaVector(triangle);
  const squared = dot(normal, normal);
  if (squared >= 1e-30 && Math.min(...barycentric(triangle, p)) >= 0) {
    return subtract(p, scale(normal, dot(subtract(p, triangle[0]), normal) / squared));
  }
  return triangle
    .map((a, i) => {
      const b = triangle[(i + 1) % 3]!;
      return lerp(a, b, nearestOnSegment(p, a, b));
    })
    .reduce((best, point) => (distance(point, p) < distance(best, p) ? point : best));
}

/** The height at which the vertical through x, y meets the triangle, if it does. */
export function heightAt([a, b, c]: Triangle, x: number, y: number): number | undefined {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  if (Math.abs(area) < 1e-14) return undefined;
  const wb = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / area;
  const wc = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / area;
  // The slack keeps a point on a shared edge from falling between its two faces.
  if (Math.min(wb, wc, 1 - wb - wc) < -1e-7) return undefined;
  return a[2] + wb * (b[2] - a[2]) + wc * (c[2] - a[2]);
}

/** The height of the triangle's plane, which must not be vertical, over or under a point. */
export function planeHeight(triangle: Triangle, [x, y]: Vec3): number {
  const [a] = triangle;
  const normal = areaVector(triangle);
  return a[2] - ((x - a[0]) * normal[0] + (y - a[1]) * normal[1]) / normal[2];
}

/** The part of a convex polygon where the linear function `side` is not negative. */
export function clipPolygon(polygon: readonly Vec3[], side: (p: Vec3) => number): Vec3[] {
  const kept: Vec3[] = [];
  for (let i = 0; i < polygon.length; i++) {
    const from = polygon[i]!;
    const to = polygon[(i + 1) % polygon.length]!;
    const sideFrom = side(from);
    const sideTo = side(to);
    if (sideFrom >= 0) kept.push(from);
    if (sideFrom >= 0 !== sideTo >= 0) kept.push(lerp(from, to, sideFrom / (sideFrom - sideTo)));
  }
  return kept;
}
