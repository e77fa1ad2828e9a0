import { lookAlong, type Waypoint } from "../geometry/pose.js";
import { distance, lerp, nearestOnSegment, subtract, type Vec3 } from "../geometry/vec3.js";
import { normalOf, type Mesh } from "../mesh/mesh.js";
import type { SurfacePath } from "../mesh/section.js";

/** A point nearer than this to the line between its neighbours adds nothing. In metres. */
const ON_THE_LINE = 1e-8;

/**
 * Poses at most `spacing` apart, and wherever the path bends. Each faces the next and stands on the
 * face between them; the last is turned as the goal asks.
 */
export function toPoses(
  mesh: Mesh,
  path: SurfacePath,
  spacing: number,
  goal: Waypoint,
): Waypoint[] {
  const poses: Waypoint[] = [];
  let from = path[0]!.position;
  for (let i = 1; i < path.length; i++) {
    const { face, position } = path[i]!;
    const next = path[i + 1]?.position;
    if (next && isBetween(position, from, next)) continue;
    const pieces = Math.ceil(distance(from, position) / spacing);
    const orientation = lookAlong(subtract(position, from), normalOf(mesh, face));
    for (let piece = 0; piece < pieces; piece++) {
      poses.push({
        position: piece > 0 ? lerp(from, position, piece / pieces) : from,
        orientation,
      });
    }
    from = position;
  }
  poses.push({ ...goal, position: from });
  return poses;
}

const isBetween = (point: Vec3, a: Vec3, b: Vec3): boolean =>
  distance(point, lerp(a, b, nearestOnSegment(point, a, b))) < ON_THE_LINE;
