import type { Cloud } from "../geometry/cloud.js";
import { length, subtract, type Vec3 } from "../geometry/vec3.js";

const BIN = Math.PI / 360;
const [COLUMNS, ROWS] = [720, 361];
/** A ray that passes within this of a point, in metres, has passed through it. */
const [HALF_WIDTH, HALF_HEIGHT] = [0.03, 0.015];
/** It must go on for this many metres, and this share of the way, so that noise clears nothing. */
const [BEYOND, BEYOND_SHARE] = [0.15, 0.02];

/** A cloud as an image of ranges, which tells what its rays have passed through. */
export class Sight {
  private readonly ranges = new Float32Array(COLUMNS * ROWS);
  private sensor: Vec3 = [0, 0, 0];

  take({ sensor, points }: Cloud): void {
    const { ranges } = this;
    this.sensor = sensor;
    ranges.fill(Infinity);
    for (let at = 0; at < points.length; at += 3) {
      const x = points[at]!;
      const y = points[at + 1]!;
      const z = points[at + 2]!;
      const level = Math.sqrt(x * x + y * y);
      const bin = binAt(Math.round(Math.atan2(y, x) / BIN), Math.round(Math.atan2(z, level) / BIN));
      ranges[bin] = Math.min(ranges[bin]!, Math.sqrt(level * level + z * z));
    }
  }

  /** False where no ray has gone: unseen is not free. */
  isSeenFree(point: Vec3): boolean {
    const [x, y, z] = subtract(point, this.sensor);
    const range = Math.max(0.1, length([x, y, z]));
    const span = (angle: number, half: number): [number, number] => [
      Math.round((angle - half / range) / BIN),
      Math.round((angle + half / range) / BIN),
    ];
    const [firstColumn, lastColumn] = span(Math.atan2(y, x), HALF_WIDTH);
    const [firstRow, lastRow] = span(Math.atan2(z, Math.hypot(x, y)), HALF_HEIGHT);
    let nearest = Infinity;
    for (let row = Math.max(firstRow, -180); row <= Math.min(lastRow, 180); row++) {
      for (let column = firstColumn; column <= lastColumn; column++) {
        nearest = Math.min(nearest, this.ranges[binAt(column, row)]!);
      }
    }
    return nearest < Infinity && nearest > range * (1 + BEYOND_SHARE) + BEYOND;
  }
}

/** Both count from straight ahead along x, and may be negative. */
const binAt = (column: number, row: number): number =>
  (row + 180) * COLUMNS + ((column + COLUMNS) % COLUMNS);
