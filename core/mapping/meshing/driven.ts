// Ground that the robot drove over is there, whether or not the sensor saw it.
import { leftOf, levelDistance } from "../../geometry/plan-view.js";
import { planeHeight, type Triangle } from "../../geometry/triangle.js";
import type { Vec3 } from "../../geometry/vec3.js";
import { NONE } from "../../mesh/topology.js";
import { VOXEL } from "../samples.js";
import { contradiction } from "./bridges.js";
import { Origin, type Ground } from "./ground.js";

/** Metres over the ground that a sensor may be. */
const LOWEST_MOUNT = 0.05;
const HIGHEST_MOUNT = 3;
/** The rim of the unseen ground around a place is looked for in this many directions, and this far. */
const DIRECTIONS = 64;
const FURTHEST = 12;
/** Of the points on that rim, this many are tried as corners of its plane. */
const CORNERS = 12;
/** Metres off that plane within which the rim agrees with it: at no distance, and per metre. */
const AGREEMENT = 0.04;
const AGREEMENT_PER_METRE = 0.015;
/** Twice as far under the plane, it is a drop. */
const DROP = 2;
/**
 * The mesh ends at its last vertices, and planners keep to faces that are free all over. So the robot
 * needs this much beside its footprint to leave its place, and the margin to follow its track anywhere.
 */
const COVER = 1.25 * VOXEL;
const MARGIN = 2 * VOXEL;

const columnAt = ({ columns }: Ground, x: number, y: number): number =>
  columns.find(Math.floor(x / VOXEL), Math.floor(y / VOXEL));

/** The highest node under a sensor at height `z`, or NONE. Those from `end` on are left out. */
function nodeUnder(ground: Ground, column: number, z: number, end: number): number {
  let highest: number = NONE;
  for (let node = ground.first(column); node !== NONE; node = ground.following(node)) {
    const depth = z - ground.z[node]!;
    if (node >= end || depth < LOWEST_MOUNT || depth > HIGHEST_MOUNT) continue;
    if (highest === NONE || ground.z[node]! > ground.z[highest]!) highest = node;
  }
  return highest;
}

/** In each direction from a place, the first point at which `heightIn` its column gives a height. */
function rimAround(
  ground: Ground,
  [x, y]: Vec3,
  heightIn: (column: number, x: number, y: number) => number | undefined,
): (Vec3 | undefined)[] {
  return Array.from({ length: DIRECTIONS }, (_, direction) => {
    const angle = (2 * Math.PI * direction) / DIRECTIONS;
    for (let out = VOXEL; out < FURTHEST; out += VOXEL / 2) {
      const east = x + out * Math.cos(angle);
      const north = y + out * Math.sin(angle);
      const column = columnAt(ground, east, north);
      const height = column === NONE ? undefined : heightIn(column, east, north);
      if (height !== undefined) return [east, north, height];
    }
    return undefined;
  });
}

/** How far a point is over the plane, in units of what still agrees with it. */
const excess = (plane: Triangle, point: Vec3, place: Vec3): number =>
  (point[2] - planeHeight(plane, point)) /
  (AGREEMENT + AGREEMENT_PER_METRE * levelDistance(point, place));

/** Of the planes through three of the points, the one that they agree with best. */
function commonPlane(points: readonly Vec3[], place: Vec3): Triangle | undefined {
  const stride = Math.ceil(points.length / CORNERS);
  let best: Triangle | undefined;
  let most = 3;
  for (let i = 0; i < points.length; i += stride) {
    for (let j = i + stride; j < points.length; j += stride) {
      for (let k = j + stride; k < points.length; k += stride) {
        const plane = [points[i]!, points[j]!, points[k]!] as const;
        if (Math.abs(leftOf(...plane)) < VOXEL ** 2) continue;
        let score = 0;
        for (const point of points) score += Math.max(0, 1 - excess(plane, point, place) ** 2);
        if (score > most) [best, most] = [plane, score];
      }
    }
  }
  return best;
}

/** The middles of the columns within `radius` of a place that have no ground under it. */
function emptyColumns(ground: Ground, [x, y, z]: Vec3, radius: number): Vec3[] {
  const found: Vec3[] = [];
  for (let i = Math.floor((x - radius) / VOXEL); i * VOXEL <= x + radius; i++) {
    for (let j = Math.floor((y - radius) / VOXEL); j * VOXEL <= y + radius; j++) {
      const east = (i + 0.5) * VOXEL;
      const north = (j + 0.5) * VOXEL;
      if ((east - x) ** 2 + (north - y) ** 2 > radius ** 2) continue;
      if (nodeUnder(ground, ground.columns.find(i, j), z, Infinity) === NONE)
        found.push([east, north, z]);
    }
  }
  return found;
}

/** Whether the unseen ground at a point around `place` may be taken to lie in `plane`. */
function trustAround(
  ground: Ground,
  place: Vec3,
  plane: Triangle,
  seen: number,
  footprint: number,
): (point: Vec3) => boolean {
  const rim = rimAround(ground, place, (column, x, y) => {
    const z = planeHeight(plane, [x, y, 0]);
    const node = ground.near(column, z);
    if (node !== NONE && node < seen) return ground.z[node];
    const sample = contradiction(ground, column, z);
    return sample === NONE ? undefined : ground.columns.height(sample);
  });
  // A ditch that shows in one direction may run through the unseen ground in any other.
  const hasDrop = rim.some((point) => !point || excess(plane, point, place) < -DROP);
  return (point) => {
    const out = levelDistance(point, place);
    if (out <= footprint + COVER) return true;
    if (hasDrop && out > footprint + MARGIN) return false;
    const turn = Math.atan2(point[1] - place[1], point[0] - place[0]) / (2 * Math.PI) + 1;
    return [0, 1].every((side) => {
      const edge = rim[(Math.floor(turn * DIRECTIONS) + side) % DIRECTIONS];
      return edge && out < levelDistance(edge, place) + VOXEL && excess(plane, edge, place) > -1;
    });
  };
}

/**
 * Fills in the `footprint` along the sensor's track. Where even the ground under the sensor was never
 * in view, as at the start, it fills up to `blindReach`, if what was seen all round shows no drop.
 */
export function addDriven(
  ground: Ground,
  track: readonly Vec3[],
  footprint: number,
  blindReach: number,
): void {
  const seen = ground.count;
  for (const place of track) {
    const isBlind =
      nodeUnder(ground, columnAt(ground, place[0], place[1]), place[2], seen) === NONE;
    const empty = emptyColumns(
      ground,
      place,
      Math.max(footprint + COVER, isBlind ? blindReach : 0),
    );
    if (empty.length === 0) continue;
    const rim = rimAround(ground, place, (column) => {
      const node = nodeUnder(ground, column, place[2], seen);
      return node === NONE ? undefined : ground.z[node];
    });
    const plane = commonPlane(
      rim.filter((point) => point !== undefined),
      place,
    );
    if (!plane) continue;
    for (const point of empty.filter(trustAround(ground, place, plane, seen, footprint))) {
      const column = ground.columns.add(Math.floor(point[0] / VOXEL), Math.floor(point[1] / VOXEL));
      const z = planeHeight(plane, point);
      if (contradiction(ground, column, z) === NONE && ground.near(column, z) === NONE)
        ground.add(column, z, Origin.driven, 0);
    }
  }
}
