// Tells the obstacles in a cloud from what the map explains: the ground of any storey, and walls.
import type { Cloud } from "../geometry/cloud.js";
import { levelDistance } from "../geometry/plan-view.js";
import { clipPolygon, closestPoint, type Triangle } from "../geometry/triangle.js";
import { distance, type Vec3 } from "../geometry/vec3.js";
import { leastGroundUpward, type RobotLimits } from "../limits/robot-limits.js";
import { facesInBox } from "../mesh/face-index.js";
import { triangleOf } from "../mesh/mesh.js";
import type { NavigationMap } from "../navigation-map.js";

/** What the map has over one square of ground. */
interface Column {
  readonly east: number;
  readonly north: number;
  /** The lowest and the highest z of each storey. */
  readonly floors: number[];
  readonly walls: number[];
}

const CELL = 0.1;
/** The columns are kept in a square of this many, which wraps round as the robot drives. */
const SIDE = 256;
export const MAX_RANGE = 12;
/** A point this near to the map's surface is a return from it. In metres. */
const TOLERANCE = 0.05;
/** One point is kept of each cube of this size, and only so many of the nearest. */
const VOXEL = 0.05;
const MAX_POINTS = 4000;

/** A `robot.height` of 0 switches the map's headroom off, but the robot has a body all the same. */
export const bodyHeight = ({ height }: RobotLimits): number => height || 0.7;

export class ObstacleFinder {
  private readonly columns = Array.from<Column | undefined>({ length: SIDE * SIDE });

  constructor(private readonly map: NavigationMap) {}

  /** The obstacle points within `range`, at most MAX_RANGE, of `centre`. */
  find({ sensor, points }: Cloud, centre: Vec3, range: number): Vec3[] {
    const found: Vec3[] = [];
    const voxels = new Set<number>();
    const voxelOf = (offset: number): number => Math.floor((offset + MAX_RANGE) / VOXEL);
    for (let i = 0; i + 2 < points.length; i += 3) {
      const x = sensor[0] + points[i]!;
      const y = sensor[1] + points[i + 1]!;
      const z = sensor[2] + points[i + 2]!;
      const dx = x - centre[0];
      const dy = y - centre[1];
      const dz = z - centre[2];
      if (!(dx * dx + dy * dy + dz * dz <= range * range)) continue;
      const column = this.columnAt(Math.floor(x / CELL), Math.floor(y / CELL));
      if (!this.isAtBodyHeight(column, z)) continue;
      const voxel = (voxelOf(dx) << 18) | (voxelOf(dy) << 9) | voxelOf(dz);
      if (voxels.has(voxel)) continue;
      voxels.add(voxel);
      if (!this.isOnWall(column, [x, y, z])) found.push([x, y, z]);
    }
    if (found.length <= MAX_POINTS) return found;
    found.sort((a, b) => levelDistance(a, centre) - levelDistance(b, centre));
    return found.slice(0, MAX_POINTS);
  }

  /** Over some floor by more than a step and less than the robot, and not on another. */
  private isAtBodyHeight({ floors }: Column, z: number): boolean {
    const { limits } = this.map.hazards;
    const step = Math.max(TOLERANCE, limits.max_step);
    let isOver = false;
    for (let i = 0; i < floors.length; i += 2) {
      if (z < floors[i]! - TOLERANCE) continue;
      if (z <= floors[i + 1]! + step) return false;
      isOver ||= z <= floors[i + 1]! + bodyHeight(limits);
    }
    return isOver;
  }

  private isOnWall({ walls }: Column, point: Vec3): boolean {
    const { mesh } = this.map;
    return walls.some(
      (face) => distance(closestPoint(triangleOf(mesh, face), point), point) <= TOLERANCE,
    );
  }

  private columnAt(east: number, north: number): Column {
    const slot = (east & (SIDE - 1)) * SIDE + (north & (SIDE - 1));
    const known = this.columns[slot];
    if (known?.east === east && known.north === north) return known;
    return (this.columns[slot] = this.survey(east, north));
  }

  private survey(east: number, north: number): Column {
    const { mesh, hazards } = this.map;
    const low: Vec3 = [east * CELL - TOLERANCE, north * CELL - TOLERANCE, -Infinity];
    const high: Vec3 = [(east + 1) * CELL + TOLERANCE, (north + 1) * CELL + TOLERANCE, Infinity];
    const column: Column = { east, north, floors: [], walls: [] };
    const leastUpward = leastGroundUpward(hazards.limits);
    for (const face of facesInBox(mesh, low, high)) {
      if (mesh.faceNormals[3 * face + 2]! < leastUpward) column.walls.push(face);
      else addFloor(column.floors, partWithin(triangleOf(mesh, face), low, high));
    }
    return column;
  }
}

function partWithin(triangle: Triangle, low: Vec3, high: Vec3): readonly Vec3[] {
  const [a, b, c] = triangle;
  // Clipping is slow, and changes little for a face that is about as small as the column.
  if (Math.max(levelDistance(a, b), levelDistance(b, c), levelDistance(c, a)) < 2 * CELL) {
    return triangle;
  }
  let part: readonly Vec3[] = triangle;
  for (const axis of [0, 1] as const) {
    part = clipPolygon(part, (point) => point[axis] - low[axis]);
    part = clipPolygon(part, (point) => high[axis] - point[axis]);
  }
  return part;
}

function addFloor(floors: number[], corners: readonly Vec3[]): void {
  if (corners.length === 0) return;
  let [low, high] = [Infinity, -Infinity];
  for (const corner of corners) {
    low = Math.min(low, corner[2]);
    high = Math.max(high, corner[2]);
  }
  let i = 0;
  while (i < floors.length && (floors[i]! > high + TOLERANCE || floors[i + 1]! < low - TOLERANCE))
    i += 2;
  floors[i] = Math.min(floors[i] ?? low, low);
  floors[i + 1] = Math.max(floors[i + 1] ?? high, high);
}
