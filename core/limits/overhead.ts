import { leftOf, pointToPolygon, pointToSegment } from "../geometry/plan-view.js";
import { clipPolygon } from "../geometry/triangle.js";
import { add, type Vec3 } from "../geometry/vec3.js";
import { boxAround } from "../mesh/bounds.js";
import { facesInBox } from "../mesh/face-index.js";
import { faceAcross, normalOf, triangleOf, type Mesh } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";
import { HEIGHT_SLACK, leastGroundUpward, type RobotLimits } from "./robot-limits.js";

/** Steeper faces, such as the side of a kerb, have no room of their own above them. */
const LEAST_UPWARD = 0.2;
/** A wall that stands exactly on an edge must not slip between the two faces. */
const EDGE_SLACK = 1e-9;
/** In metres. */
const ON_LINE = 1e-6;

export interface Overhang {
  /** A convex polygon. */
  readonly outline: readonly Vec3[];
  /** The sides of it that the robot must keep its distance from. */
  readonly sides: readonly (readonly [Vec3, Vec3])[];
}

/**
 * Whatever is straight over a face at body height: higher than a step and lower
 * than the robot. It need not be joined to the ground.
 */
export function geometryOver(mesh: Mesh, face: number, limits: RobotLimits): Overhang[] {
  const normal = normalOf(mesh, face);
  const bottom = limits.max_step + HEIGHT_SLACK;
  const top = limits.height - HEIGHT_SLACK;
  if (normal[2] < LEAST_UPWARD || top <= bottom) return [];

  const [a, b, c] = triangleOf(mesh, face);
  const { min, max } = boxAround([a, b, c]);
  const candidates = facesInBox(mesh, add(min, [0, 0, bottom]), add(max, [0, 0, top]));
  const heightOver = (p: Vec3): number =>
    p[2] - a[2] + ((p[0] - a[0]) * normal[0] + (p[1] - a[1]) * normal[1]) / normal[2];
  const overhangs: Overhang[] = [];
  for (const other of candidates) {
    if (other === face) continue;
    let part = clipPolygon(triangleOf(mesh, other), (p) => heightOver(p) - bottom);
    if (part.length === 0) continue;
    part = clipPolygon(part, (p) => top - heightOver(p));
    part = clipPolygon(part, (p) => leftOf(a, b, p) + EDGE_SLACK);
    part = clipPolygon(part, (p) => leftOf(b, c, p) + EDGE_SLACK);
    part = clipPolygon(part, (p) => leftOf(c, a, p) + EDGE_SLACK);
    if (part.length === 0) continue;
    const sides = part.map((from, i) => [from, part[(i + 1) % part.length]!] as const);
    // A ramp is in the way at its sides and from behind, but not from its foot.
    const isExposed = (side: readonly Vec3[]): boolean =>
      side.every((p) => heightOver(p) > top - ON_LINE) || liesOnBorder(mesh, other, side, limits);
    overhangs.push({
      outline: part,
      sides: isGround(mesh, other, limits) ? sides.filter(isExposed) : sides,
    });
  }
  return overhangs;
}

const isGround = (mesh: Mesh, face: number, limits: RobotLimits): boolean =>
  face !== NONE && mesh.faceNormals[3 * face + 2]! >= leastGroundUpward(limits);

/** Whether the points are all on one edge of the face at which the ground ends. */
function liesOnBorder(
  mesh: Mesh,
  face: number,
  points: readonly Vec3[],
  limits: RobotLimits,
): boolean {
  return triangleOf(mesh, face).some(
    (from, i, corners) =>
      !isGround(mesh, faceAcross(mesh, 3 * face + i), limits) &&
      points.every((p) => pointToSegment(p, from, corners[(i + 1) % 3]!) < ON_LINE),
  );
}

export const isUnder = (overhangs: readonly Overhang[], point: Vec3): boolean =>
  overhangs.some(({ outline }) => pointToPolygon(point, outline) < ON_LINE);
