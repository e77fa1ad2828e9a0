// Affine transforms of scene nodes, in doubles.
import { add, cross, dot, scale, type Vec3 } from "../geometry/vec3.js";

/** Where the three axes go, and where the origin goes. */
export type Transform = readonly [x: Vec3, y: Vec3, z: Vec3, origin: Vec3];

export const scaling = ([x, y, z]: Vec3): Transform => [
  [x, 0, 0],
  [0, y, 0],
  [0, 0, z],
  [0, 0, 0],
];

export const IDENTITY = scaling([1, 1, 1]);

export const isIdentity = (transform: Transform): boolean =>
  transform.every((column, i) => column.every((value, k) => value === IDENTITY[i]![k]));

export const translation = (by: Vec3): Transform => [IDENTITY[0], IDENTITY[1], IDENTITY[2], by];

/** By a quaternion of any length; one of zero length does not rotate. */
export function rotation(vector: Vec3, w: number): Transform {
  const squared = dot(vector, vector) + w * w;
  if (squared === 0) return IDENTITY;
  const rotate = (v: Vec3): Vec3 =>
    add(v, scale(cross(vector, add(cross(vector, v), scale(v, w))), 2 / squared));
  return [rotate(IDENTITY[0]), rotate(IDENTITY[1]), rotate(IDENTITY[2]), IDENTITY[3]];
}

/** From the 16 numbers of a 4 by 4 matrix. */
export function fromMatrix(values: ArrayLike<number>, order: "rows" | "columns"): Transform {
  const at = (row: number, column: number): number =>
    values[order === "rows" ? 4 * row + column : 4 * column + row]!;
  const column = (i: number): Vec3 => [at(0, i), at(1, i), at(2, i)];
  return [column(0), column(1), column(2), column(3)];
}

/** Applies `inner` first. */
export function compose(outer: Transform, inner: Transform): Transform {
  if (inner === IDENTITY) return outer;
  const [x, y, z, origin] = outer;
  const turn = (v: Vec3): Vec3 => add(add(scale(x, v[0]), scale(y, v[1])), scale(z, v[2]));
  return [turn(inner[0]), turn(inner[1]), turn(inner[2]), add(turn(inner[3]), origin)];
}

export const mirrors = ([x, y, z]: Transform): boolean => dot(x, cross(y, z)) < 0;

export function transformPoints(
  [x, y, z, origin]: Transform,
  points: Float64Array | Float32Array,
): void {
  for (let at = 0; at < points.length; at += 3) {
    const a = points[at]!;
    const b = points[at + 1]!;
    const c = points[at + 2]!;
    for (let i = 0; i < 3; i++) points[at + i] = a * x[i]! + b * y[i]! + c * z[i]! + origin[i]!;
  }
}

/** By the inverse transpose, so that they stay normal to a stretched surface. */
export function transformNormals(transform: Transform, normals: Float32Array): void {
  const [x, y, z] = transform;
  if (isIdentity([x, y, z, IDENTITY[3]])) return;
  const sign = mirrors(transform) ? -1 : 1;
  transformPoints([cross(y, z), cross(z, x), cross(x, y), IDENTITY[3]], normals);
  for (let at = 0; at < normals.length; at += 3) {
    const size = Math.sqrt(normals[at]! ** 2 + normals[at + 1]! ** 2 + normals[at + 2]! ** 2);
    for (let i = 0; size > 0 && i < 3; i++) normals[at + i]! *= sign / size;
  }
}
