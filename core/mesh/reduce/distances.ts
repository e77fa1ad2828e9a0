// Distances between points of one array of positions. Nothing is allocated per point.
import { areaVector } from "../../geometry/triangle.js";
import { cross, normalize, subtract, vec3At, type Vec3 } from "../../geometry/vec3.js";

/** From the point x, y, z to the segment between vertices `a` and `b`. */
export function squaredToSegment(
  positions: Float64Array,
  a: number,
  b: number,
  x: number,
  y: number,
  z: number,
): number {
  const alongX = positions[3 * b]! - positions[3 * a]!;
  const alongY = positions[3 * b + 1]! - positions[3 * a + 1]!;
  const alongZ = positions[3 * b + 2]! - positions[3 * a + 2]!;
  const toX = x - positions[3 * a]!;
  const toY = y - positions[3 * a + 1]!;
  const toZ = z - positions[3 * a + 2]!;
  const ahead = toX * alongX + toY * alongY + toZ * alongZ;
  const squared = alongX * alongX + alongY * alongY + alongZ * alongZ;
  const t = ahead <= 0 ? 0 : ahead >= squared ? 1 : ahead / squared;
  return (toX - t * alongX) ** 2 + (toY - t * alongY) ** 2 + (toZ - t * alongZ) ** 2;
}

/** How far vertex `v` is from vertex `origin` along `direction`, times the length of that. */
export const offsetAlong = (
  positions: Float64Array,
  origin: number,
  direction: Vec3,
  v: number,
): number =>
  (positions[3 * v]! - positions[3 * origin]!) * direction[0] +
  (positions[3 * v + 1]! - positions[3 * origin + 1]!) * direction[1] +
  (positions[3 * v + 2]! - positions[3 * origin + 2]!) * direction[2];

export const between = (positions: Float64Array, from: number, to: number): Vec3 =>
  subtract(vec3At(positions, to), vec3At(positions, from));

/** The normal, as long as twice the area. */
export const areaOf = (positions: Float64Array, a: number, b: number, c: number): Vec3 =>
  areaVector([vec3At(positions, a), vec3At(positions, b), vec3At(positions, c)]);

/** Measures from any vertex to the triangle `a`, `b`, `c`, which must have an area. */
export function squaredToTriangle(
  positions: Float64Array,
  a: number,
  b: number,
  c: number,
): (v: number) => number {
  const normal = normalize(areaOf(positions, a, b, c));
  const inFromAB = cross(normal, between(positions, a, b));
  const inFromBC = cross(normal, between(positions, b, c));
  const inFromCA = cross(normal, between(positions, c, a));
  return (v) => {
    const isOver =
      offsetAlong(positions, a, inFromAB, v) >= 0 &&
      offsetAlong(positions, b, inFromBC, v) >= 0 &&
      offsetAlong(positions, c, inFromCA, v) >= 0;
    if (isOver) return offsetAlong(positions, a, normal, v) ** 2;
    const x = positions[3 * v]!;
    const y = positions[3 * v + 1]!;
    const z = positions[3 * v + 2]!;
    return Math.min(
      squaredToSegment(positions, a, b, x, y, z),
      squaredToSegment(positions, b, c, x, y, z),
      squaredToSegment(positions, c, a, x, y, z),
    );
  };
}
