// Slow, plain answers to check the fast code against.
import { closestPoint } from "../../core/geometry/triangle.js";
import { distance, lerp, type Vec3 } from "../../core/geometry/vec3.js";
import { facesNear } from "../../core/mesh/locate.js";
import { triangleOf, type Mesh } from "../../core/mesh/mesh.js";
import type { Triangles } from "../../core/mesh/topology.js";

/** The corners of a polyline, and points between them at most `spacing` apart. */
export function samplesAlong(points: readonly Vec3[], spacing = 0.02): Vec3[] {
  return points.flatMap((point, i) => {
    if (i === 0) return [point];
    const pieces = Math.ceil(distance(points[i - 1], point) / spacing);
    return Array.from({ length: pieces }, (_, k) => lerp(points[i - 1], point, (k + 1) / pieces));
  });
}

/** Infinite beyond `reach`. */
export const distanceToMesh = (mesh: Mesh, point: Vec3, reach = 0.05) =>
  Math.min(
    ...facesNear(mesh, point, reach).map((face) =>
      distance(closestPoint(triangleOf(mesh, face), point), point),
    ),
  );

export function randomPointOn(mesh: Triangles, random: () => number): Vec3 {
  const [a, b, c] = triangleOf(mesh, Math.floor((random() * mesh.faces.length) / 3));
  return lerp(c, lerp(a, b, random()), Math.sqrt(random()));
}

/** From above, to the nearest point of a rectangle; 0 inside it. */
export const distanceToArea = ([x, y]: Vec3, [west, east, south, north]: readonly number[]) =>
  Math.hypot(Math.max(west - x, 0, x - east), Math.max(south - y, 0, y - north));

export const largest = (values: readonly number[]) => values.reduce((a, b) => Math.max(a, b));
export const smallest = (values: readonly number[]) => values.reduce((a, b) => Math.min(a, b));
