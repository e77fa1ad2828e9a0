import type { Pose } from "../geometry/pose.js";
import { Match, type Surface } from "../mapping/registration.js";
import { toMatrix } from "../mapping/rigid.js";
import { LEAST_POINTS } from "../mapping/scan-mapper.js";

/** Metres off the surface within which a point fits, and the least z of a level one's normal. */
const FITTING = 0.15;
const LEVEL = 0.9;
/** Metres from a growing map beyond which a point is news, and no contradiction. */
const UNKNOWN_BEYOND = 1;
/** In the open, a passer-by or a roughly mapped patch must not outweigh the few walls. */
const LEAST_COUNTED = 0.3;

/**
 * The share of a sensor's points that the surface bears out, from 0 to 1. Like a registration's
 * fitness it leaves out level ground that fits, but it is steadier where there is little else.
 */
export function agreementOf(
  points: Float32Array,
  surface: Surface,
  pose: Pose,
  isGrowing: boolean,
): number {
  const [m, match] = [toMatrix(pose), new Match()];
  const reach = isGrowing ? UNKNOWN_BEYOND : 2 * FITTING;
  const placed = (row: number, at: number): number =>
    m[row]! * points[at]! +
    m[row + 1]! * points[at + 1]! +
    m[row + 2]! * points[at + 2]! +
    m[row + 3]!;
  let [level, other, off] = [0, 0, 0];
  for (let at = 0; at < points.length; at += 3) {
    if (!surface.match(placed(0, at), placed(4, at), placed(8, at), reach, pose.position, match)) {
      if (!isGrowing) off++;
    } else if (Math.abs(match.distance) > FITTING) {
      // A lone ring of a young map has no true plane, and so contradicts nothing.
      off += match.weight;
    } else if (Math.abs(match.nz) > LEVEL) level++;
    else other++;
  }
  if (level + other < LEAST_POINTS / 2) return 0;
  return 1 - off / Math.max(other + off, LEAST_COUNTED * (level + other + off));
}
