// A parallel view from obliquely above. Of two points on one line of sight the higher is the nearer,
// so a height serves as a depth.
import { dot, scale, subtract, vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import { boxAround, boxOf, type Box } from "../../core/mesh/bounds.js";
import type { Point } from "./font.js";

const ELEVATION = 0.72;
/** From looking along y. A slight turn shows two sides of a building. */
const TURN = -0.3;
/** Metres that are shown round short paths on a large map, at the least. */
const LEAST_SPAN = 30;
const LEAST_SIZE = 0.01;

export interface Frame {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export interface Camera {
  /** Unit vectors in the map's frame. */
  readonly right: Vec3;
  readonly down: Vec3;
  readonly towards: Vec3;
  readonly pixelsPerMetre: number;
  /** A point of the map, and its pixel. Heights are measured from it, to keep them precise. */
  readonly origin: Vec3;
  readonly originPixel: Point;
}

export function project(camera: Camera, point: Vec3): Point {
  const offset = scale(subtract(point, camera.origin), camera.pixelsPerMetre);
  const [x, y] = camera.originPixel;
  return [x + dot(offset, camera.right), y + dot(offset, camera.down)];
}

const spanOf = ({ min, max }: Box): number => Math.max(max[0] - min[0], max[1] - min[1]);

/** The whole map, unless the points would be lost on it. */
function regionToShow(map: Box, points: readonly Vec3[]): Box {
  const around = boxAround(points);
  const span = Math.max(LEAST_SPAN, 1.4 * spanOf(around));
  if (points.length === 0 || 3 * span > spanOf(map)) return map;
  const margin = (span - spanOf(around)) / 2;
  const low = (axis: 0 | 1): number => Math.max(map.min[axis], around.min[axis] - margin);
  const high = (axis: 0 | 1): number => Math.min(map.max[axis], around.max[axis] + margin);
  return { min: [low(0), low(1), map.min[2]], max: [high(0), high(1), map.max[2]] };
}

/** Fits the points, and the map round them up to the height `cut`, into the frame. */
export function aimCamera(
  positions: ArrayLike<number>,
  points: readonly Vec3[],
  frame: Frame,
  cut = Infinity,
): Camera {
  const map = boxOf(positions);
  // A goal that is miles off the map would shrink it to a dot.
  const reach = Math.max(LEAST_SPAN, 2 * spanOf(map));
  const near = points.filter((point) =>
    point.every((value, axis) => value > map.min[axis]! - reach && value < map.max[axis]! + reach),
  );
  const { min, max } = regionToShow(map, near);
  const isUpright = max[1] - min[1] > 1.3 * (max[0] - min[0]);
  const turn = TURN + (isUpright ? Math.PI / 2 : 0);
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  const [level, rise] = [Math.cos(ELEVATION), Math.sin(ELEVATION)];
  const right: Vec3 = [cos, sin, 0];
  const down: Vec3 = [sin * rise, -cos * rise, -level];
  const origin = vec3At(positions, 0);

  let [west, east, north, south] = [Infinity, -Infinity, Infinity, -Infinity];
  const include = (x: number, y: number, z: number): void => {
    const across = (x - origin[0]) * right[0] + (y - origin[1]) * right[1];
    const along = (x - origin[0]) * down[0] + (y - origin[1]) * down[1] + (z - origin[2]) * down[2];
    west = Math.min(west, across);
    east = Math.max(east, across);
    north = Math.min(north, along);
    south = Math.max(south, along);
  };
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at]!;
    const y = positions[at + 1]!;
    if (x < min[0] || x > max[0] || y < min[1] || y > max[1]) continue;
    include(x, y, Math.min(cut, positions[at + 2]!));
  }
  for (const point of near) include(...point);

  const pixelsPerMetre = Math.min(
    frame.width / Math.max(LEAST_SIZE, east - west),
    frame.height / Math.max(LEAST_SIZE, south - north),
  );
  const originPixel: Point = [
    frame.left + frame.width / 2 - (pixelsPerMetre * (west + east)) / 2,
    frame.top + frame.height / 2 - (pixelsPerMetre * (north + south)) / 2,
  ];
  const towards: Vec3 = [sin * level, -cos * level, rise];
  return { right, down, towards, pixelsPerMetre, origin, originPixel };
}
