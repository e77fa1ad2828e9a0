import { levelDistance } from "../geometry/plan-view.js";
import { centroid } from "../geometry/triangle.js";
import { cross, normalize, scale, UP, type Vec3 } from "../geometry/vec3.js";
import { isThinnerThan, normalOf, triangleOf, type Mesh } from "../mesh/mesh.js";
import { walkSection } from "../mesh/section.js";
import { HEIGHT_SLACK, leastUpward, maxGradient, type RobotLimits } from "./robot-limits.js";

/** Bounds the work for one face where a scan is very dense. */
const MAX_PROFILE_POINTS = 64;
/** A thinner face that looks down is a crease left by rounding, not an underside. In metres. */
const WIDEST_CREASE = 0.002;

/**
 * Whether a face belongs to ground that rises more steeply than the robot climbs, by more than it
 * steps. One face cannot tell: a kerb is steep but low, and a wall may be cut into tiny faces. So
 * this measures the profile of the ground along the face's line of steepest descent. An underside
 * is always too steep.
 */
export function isTooSteep(mesh: Mesh, face: number, limits: RobotLimits): boolean {
  const upward = mesh.faceNormals[3 * face + 2]!;
  const least = leastUpward(limits);
  if (upward >= least) return false;
  const isUnderside = upward < -Math.abs(least) && !isThinnerThan(mesh, face, WIDEST_CREASE);
  return isUnderside || risesTooFar(mesh, face, limits);
}

function risesTooFar(mesh: Mesh, face: number, limits: RobotLimits): boolean {
  const normal = normalOf(mesh, face);
  const gradient = maxGradient(limits);
  const step = limits.max_step + HEIGHT_SLACK;
  const middle = centroid(triangleOf(mesh, face));
  const uphill = cross(normal, normalize(cross(UP, normal), [1, 0, 0]));
  const profile = (heading: Vec3): Vec3[] => {
    const points: Vec3[] = [];
    walkSection(mesh, { face, position: middle }, heading, normal, ({ position }) => {
      points.push(position);
      return (
        levelDistance(middle, position) * gradient <= step &&
        Math.abs(position[2] - middle[2]) <= step &&
        points.length < MAX_PROFILE_POINTS
      );
    });
    return points;
  };
  const below = profile(scale(uphill, -1));
  return profile(uphill).some((top) =>
    below.some((foot) => top[2] - foot[2] > Math.max(step, gradient * levelDistance(top, foot))),
  );
}
