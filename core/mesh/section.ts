// Walking over the surface along the curve where a plane cuts it.
import { centroid } from "../geometry/triangle.js";
import { cross, distance, dot, lerp, subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import { faceAcross, triangleOf, type Mesh, type SurfacePoint } from "./mesh.js";
import { nextCorner, NONE } from "./topology.js";

/**
 * A polyline on the surface. The piece that ends at point i lies in the face of point i; the first
 * point's face is any that holds it.
 */
export type SurfacePath = readonly SurfacePoint[];

/** Through a point on an edge or a vertex, a plane might only graze its face. */
const justInside = (mesh: Mesh, { face, position }: SurfacePoint): Vec3 =>
  lerp(position, centroid(triangleOf(mesh, face)), 1e-6);

/**
 * Walks from `start` along `heading`, in the plane that also holds `up`. `visit` gets the point at
 * which the walk leaves each face, and ends the walk by returning false. So does an open edge.
 */
export function walkSection(
  mesh: Mesh,
  start: SurfacePoint,
  heading: Vec3,
  up: Vec3,
  visit: (exit: SurfacePoint) => boolean,
): void {
  const origin = justInside(mesh, start);
  const planeNormal = cross(heading, up);
  const crossing = (edge: number): Vec3 | undefined => {
    const a = vec3At(mesh.positions, mesh.faces[edge]!);
    const b = vec3At(mesh.positions, mesh.faces[nextCorner(edge)]!);
    const sideA = dot(subtract(a, origin), planeNormal);
    const sideB = dot(subtract(b, origin), planeNormal);
    // A vertex in the plane counts as left of it, so each face is cut at two edges or at none.
    return sideA >= 0 === sideB >= 0 ? undefined : lerp(a, b, sideA / (sideA - sideB));
  };

  let face = start.face;
  let entry = NONE;
  do {
    let exit: Vec3 | undefined;
    let exitEdge = NONE;
    for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
      const point = edge === entry ? undefined : crossing(edge);
      if (point && (!exit || dot(subtract(point, exit), heading) > 0)) {
        exit = point;
        exitEdge = edge;
      }
    }
    if (!exit || !visit({ face, position: exit })) return;
    entry = mesh.twins[exitEdge]!;
    face = faceAcross(mesh, exitEdge);
  } while (face !== NONE && face !== start.face);
}

/**
 * The path from `from` to `to` that looks straight along `up`. There is none if it would cross a
 * face that `mayCross` refuses, leave the mesh, or end on another storey.
 */
export function straightPath(
  mesh: Mesh,
  from: SurfacePoint,
  to: SurfacePoint,
  up: Vec3,
  mayCross: (face: number) => boolean,
): SurfacePath | undefined {
  if (from.face === to.face) return mayCross(from.face) ? [from, to] : undefined;
  const aim = justInside(mesh, to);
  const path: SurfacePoint[] = [from];
  let lengthLeft = 3 * distance(from.position, aim);
  let arrived = false;
  walkSection(mesh, from, subtract(aim, justInside(mesh, from)), up, (exit) => {
    if (!mayCross(exit.face)) return false;
    arrived = exit.face === to.face;
    lengthLeft -= distance(path.at(-1)!.position, exit.position);
    path.push(arrived ? to : exit);
    return !arrived && lengthLeft > 0;
  });
  return arrived ? path : undefined;
}

/** The same path, walked the other way. */
export const reversePath = (path: SurfacePath): SurfacePath =>
  path.map(({ position }, i) => ({ position, face: (path[i + 1] ?? path[i]!).face })).reverse();

/** The path with points added so that no piece is longer than `spacing`. */
export function subdivide(path: SurfacePath, spacing: number): SurfacePath {
  return path.flatMap((point, i) => {
    const from = path[i - 1]?.position;
    if (!from) return [point];
    const pieces = Math.max(1, Math.ceil(distance(from, point.position) / spacing));
    return Array.from({ length: pieces }, (_, k) =>
      k + 1 === pieces
        ? point
        : { face: point.face, position: lerp(from, point.position, (k + 1) / pieces) },
    );
  });
}
