// Planners know nothing of the robot's speed, so a detour from where it is would begin with a kink,
// at which it would have to stop and turn. It is planned from a little further on, and joined smoothly.
import { distance, lerp, polylineLength, type Vec3 } from "../../core/geometry/vec3.js";
import type { MapPose } from "../../protocol/geometry.js";

/** Seconds of driving. */
const LEAD_TIME = 0.8;
/** In metres. A robot that covers less is slow enough to turn where it is. */
const LEAST_LEAD = 0.15;
const BEND_PIECES = 12;

const lengthOf = (path: readonly MapPose[]): number =>
  polylineLength(path.map(({ position }) => position));

/** The point this far along a path that is longer, and the index of the first pose beyond it. */
function cutAt(path: readonly MapPose[], along: number): { point: Vec3; next: number } {
  let left = along;
  for (let next = 1; next < path.length; next++) {
    const [from, to] = [path[next - 1]!.position, path[next]!.position];
    const length = distance(from, to);
    if (length > left) return { point: lerp(from, to, left / length), next };
    left -= length;
  }
  return { point: path.at(-1)!.position, next: path.length - 1 };
}

/** Where a detour is to leave `rest`, the old path from the robot on. Undefined: at the robot. */
export function forkOn(rest: readonly MapPose[], speed: number): Vec3 | undefined {
  const lead = LEAD_TIME * speed;
  return lead >= LEAST_LEAD && 2 * lead < lengthOf(rest) ? cutAt(rest, lead).point : undefined;
}

/**
 * Leads from the robot into a detour that begins at the fork, on a Bézier curve that cuts the corner.
 * The controller checks the ground under it, as for any path.
 */
export function leadInto(robot: Vec3, fork: Vec3, detour: readonly MapPose[]): readonly MapPose[] {
  const { point, next } = cutAt(detour, Math.min(distance(robot, fork), lengthOf(detour) / 2));
  const bend = Array.from({ length: BEND_PIECES + 1 }, (_, piece) => {
    const share = piece / BEND_PIECES;
    return { position: lerp(lerp(robot, fork, share), lerp(fork, point, share), share) };
  });
  return [...bend, ...detour.slice(next)];
}
