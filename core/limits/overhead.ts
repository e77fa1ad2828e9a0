import { leftOf } from "../geometry/plan-view.js";
import { clipPolygon } from "../geometry/triangle.js";
import type { Vec3 } from "../geometry/vec3.js";
import { facesInBox } from "../mesh/face-index.js";
import { normalOf, triangleOf, type Mesh } from "../mesh/mesh.js";
import { HEIGHT_SLACK, type RobotLimits } from "./robot-limits.js";

/** Steeper faces, such as the side of a kerb, have no room of their own above them. */
const LEAST_UPWARD = 0.2;
/** A wall that stands exactly on an edge must not slip between the two faces. */
const EDGE_SLACK = 1e-9;

/**
 * The outlines of whatever is straight over a face at body height: higher than a step and lower
 * than the robot. It need not be joined to the ground.
 */
export function geometryOver(mesh: Mesh, face: number, limits: RobotLimits): Vec3[][] {
  const normal = normalOf(mesh, face);
  const bottom = limits.max_step + HEIGHT_SLACK;
  const top = limits.height - HEIGHT_SLACK;
  if (normal[2] < LEAST_UPWARD || top <= bottom) return [];

  const [a, b, c] = triangleOf(mesh, face);
  const candidates = facesInBox(
    mesh,
    [Math.min(a[0], b[0], c[0]), Math.min(a[1], b[1], c[1]), Math.min(a[2], b[2], c[2]) + bottom],
    [Math.max(a[0], b[0], c[0]), Math.max(a[1], b[1], c[1]), Math.max(a[2], b[2], c[2]) + top],
  );
  const heightOver = (p: Vec3): number =>
    p[2] - a[2] + ((p[0] - a[0]) * normal[0] + (p[1] - a[1]) * normal[1]) / normal[2];
  const outlines: Vec3[][] = [];
  for (const other of candidates) {
    if (other === face) continue;
    let part = clipPolygon(triangleOf(mesh, other), (p) => heightOver(p) - bottom);
    if (part.length === 0) continue;
    part = clipPolygon(part, (p) => top - heightOver(p));
    part = clipPolygon(part, (p) => leftOf(a, b, p) + EDGE_SLACK);
    part = clipPolygon(part, (p) => leftOf(b, c, p) + EDGE_SLACK);
    part = clipPolygon(part, (p) => leftOf(c, a, p) + EDGE_SLACK);
    if (part.length > 0) outlines.push(part);
  }
  return outlines;
}
