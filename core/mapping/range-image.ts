// A scan by direction, which tells what space it saw to be empty without tracing any ray.
import type { Pose } from "../geometry/pose.js";
import { inverted, toMatrix } from "./rigid.js";
import type { Sweep } from "./sweep.js";

const ROWS = 512;
const ROW_ANGLE = Math.PI / ROWS;
const MOST_COLUMNS = 720;
/** How many rows away the next ring is looked for: 4 degrees. */
const RING_SEARCH = 12;
/** Metres. A beam must pass this near to a place to show that it is empty. */
const NEAR_MISS = 0.08;

/** Within 0.0001 radians, and several times faster than Math.atan2. */
function quickAtan2(y: number, x: number): number {
  const ax = Math.abs(x);
  const ay = Math.abs(y);
  const t = ax > ay ? ay / ax : ax / (ay || 1);
  const s = t * t;
  const small = t * (0.999214 + s * (-0.321175 + s * (0.146264 - 0.0389865 * s)));
  const acute = ax > ay ? small : Math.PI / 2 - small;
  const angle = x < 0 ? Math.PI - acute : acute;
  return y < 0 ? -angle : angle;
}

const rowOf = (x: number, y: number, z: number): number =>
  Math.min(ROWS - 1, (quickAtan2(z, Math.sqrt(x * x + y * y)) / ROW_ANGLE + ROWS / 2) | 0);

export class RangeImage {
  /** The angle between neighbouring rings below the sensor's level, in radians. */
  beamGap = 0;
  private toSensor: Float64Array = new Float64Array(12);
  private columns = 0;
  /** Column by column, the least range in each pixel; 0 for no return. */
  private readonly ranges = new Float32Array(ROWS * MOST_COLUMNS);
  /** Rows and columns with any return. Elsewhere, no return may mean no beam. */
  private readonly hasRow = new Uint8Array(ROWS);
  private readonly hasColumn = new Uint8Array(MOST_COLUMNS);

  draw({ points, count }: Sweep, pose: Pose): void {
    const { ranges, hasRow, hasColumn } = this;
    this.toSensor = toMatrix(inverted(pose));
    // Wide enough that each ring has a point in each column.
    this.columns = Math.min(MOST_COLUMNS, Math.ceil(2 * Math.sqrt(count)));
    ranges.fill(0, 0, ROWS * this.columns);
    hasRow.fill(0);
    hasColumn.fill(0);
    this.plot(points, count);
    this.beamGap = this.measureBeamGap();
  }

  private plot(points: Float32Array, count: number): void {
    const { ranges, hasRow, hasColumn } = this;
    for (let at = 0; at < 3 * count; at += 3) {
      const x = points[at]!;
      const y = points[at + 1]!;
      const z = points[at + 2]!;
      const row = rowOf(x, y, z);
      const column = Math.floor(this.azimuthOf(x, y)) % this.columns;
      const range = Math.sqrt(x * x + y * y + z * z);
      const old = ranges[ROWS * column + row]!;
      if (old === 0 || range < old) ranges[ROWS * column + row] = range;
      hasRow[row] = hasColumn[column] = 1;
    }
  }

  /**
   * How far all the beams around a place in the map went on beyond it. 0 if one ended before it, or
   * if none came near enough to tell.
   */
  depthBehind(mapX: number, mapY: number, mapZ: number): number {
    const { toSensor: m, columns, hasRow, ranges } = this;
    if (columns === 0) return 0;
    const x = m[0]! * mapX + m[1]! * mapY + m[2]! * mapZ + m[3]!;
    const y = m[4]! * mapX + m[5]! * mapY + m[6]! * mapZ + m[7]!;
    const z = m[8]! * mapX + m[9]! * mapY + m[10]! * mapZ + m[11]!;
    const range = Math.sqrt(x * x + y * y + z * z);
    const row = rowOf(x, y, z);
    const left = Math.floor(this.azimuthOf(x, y) + columns - 0.5);
    const nearRows = NEAR_MISS / (range * ROW_ANGLE);
    let least = Infinity;
    let hasPassed = false;
    for (let side = 0; side < 2; side++) {
      const column = (left + side) % columns;
      if (!this.hasColumn[column]) return 0;
      // Both the ring below and the ring above: one alone passes over the ground, or by a wall.
      for (let step = -1; step <= 1; step += 2) {
        let hasBeam = false;
        for (let away = 0, r = row; away <= RING_SEARCH && r >= 0 && r < ROWS; away++, r += step) {
          if (!hasRow[r]) continue;
          hasBeam = true;
          if (away <= nearRows) hasPassed = true;
          const reached = ranges[ROWS * column + r]!;
          if (reached === 0) continue;
          if (reached <= range) return 0;
          least = Math.min(least, reached);
          if (away > 0) break;
        }
        if (!hasBeam && step < 0) return 0;
      }
    }
    return hasPassed ? least - range : 0;
  }

  /** In columns. */
  private azimuthOf(x: number, y: number): number {
    return (quickAtan2(y, x) / (2 * Math.PI) + 1) * this.columns;
  }

  /** The gap that three in four do not exceed. */
  private measureBeamGap(): number {
    const gaps: number[] = [];
    for (let column = 0; column < this.columns; column += 8) {
      for (let row = 0, below = -1; row < ROWS / 2; row++) {
        if (this.ranges[ROWS * column + row] === 0) continue;
        if (below >= 0) gaps.push(row - below);
        below = row;
      }
    }
    return ROW_ANGLE * (Uint16Array.from(gaps).sort()[Math.floor(0.75 * gaps.length)] ?? 1);
  }
}
