// Finding faces by position. Several storeys can share an x and y, so every query has a height.
import { closestPoint, heightAt } from "../geometry/triangle.js";
import { add, distance, subtract, type Vec3 } from "../geometry/vec3.js";
import { facesInBox } from "./face-index.js";
import { normalOf, triangleOf, type Mesh, type SurfacePoint } from "./mesh.js";

/** A point this close to a face is on it, even if the face is a wall. In metres. */
const TOUCHING = 0.02;
/** How far a point may lie beside the mesh when there is no ground over or under it. */
const SIDEWAYS_REACH = 0.1;

export const facesNear = (mesh: Mesh, point: Vec3, reach: number): number[] =>
  facesInBox(mesh, subtract(point, [reach, reach, reach]), add(point, [reach, reach, reach]));

/** Every place where the vertical through `point` meets the mesh, up to `reach` over or under it. */
export function surfacesThrough(mesh: Mesh, [x, y, z]: Vec3, reach: number): SurfacePoint[] {
  const hits: SurfacePoint[] = [];
  for (const face of facesInBox(mesh, [x, y, z - reach], [x, y, z + reach])) {
    const height = heightAt(triangleOf(mesh, face), x, y);
    if (height !== undefined && Math.abs(height - z) <= reach) {
      hits.push({ face, position: [x, y, height] });
    }
  }
  return hits;
}

export function nearestOf<T extends SurfacePoint>(
  candidates: readonly T[],
  point: Vec3,
): T | undefined {
  let nearest: T | undefined;
  for (const candidate of candidates) {
    if (!nearest || distance(candidate.position, point) < distance(nearest.position, point)) {
      nearest = candidate;
    }
  }
  return nearest;
}

/** The nearest ground straight over or under `point`. An underside counts only if it is alone. */
export function groundAt(mesh: Mesh, point: Vec3, reach: number): SurfacePoint | undefined {
  const hits = surfacesThrough(mesh, point, reach);
  const upward = hits.filter(({ face }) => normalOf(mesh, face)[2] > 0);
  return nearestOf(upward.length > 0 ? upward : hits, point);
}

function closestWithin(mesh: Mesh, point: Vec3, reach: number): SurfacePoint | undefined {
  const candidates = facesNear(mesh, point, reach).map((face) => ({
    face,
    position: closestPoint(triangleOf(mesh, face), point),
  }));
  const nearest = nearestOf(candidates, point);
  return nearest && distance(nearest.position, point) <= reach ? nearest : undefined;
}

/**
 * The place on the mesh that a user means by `point`: a face that it touches, else the nearest
 * storey within `reach` over or under it. Wherever there is such ground, x and y stay as given.
 */
export function locate(mesh: Mesh, point: Vec3, reach: number): SurfacePoint | undefined {
  return (
    groundAt(mesh, point, TOUCHING) ??
    closestWithin(mesh, point, TOUCHING / 10) ??
    groundAt(mesh, point, reach) ??
    closestWithin(mesh, point, SIDEWAYS_REACH)
  );
}
