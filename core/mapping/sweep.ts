// A scan made ready for use: bad points dropped, the sensor's motion undone, and thinned.
import { addCell, clearCells, newCellTable, withRoom } from "./cell-table.js";
import { motionOver, toMatrix, type Twist } from "./rigid.js";

/** Points whose times fall into the same one of this many slices are moved alike. */
const TIME_SLICES = 128;
/** Seconds. Times that are spread wider are in some other unit, and are ignored. */
const LONGEST_SWEEP = 1;
/** Metres. Drivers write a missing return as zero. */
const NO_RETURN = 1e-3;

/** Reused from scan to scan. */
export class Sweep {
  count = 0;
  /** x, y, z in the sensor's frame. */
  points = new Float32Array(0);
  /** How many points were not finite or were zero. */
  invalid = 0;
  /** Seconds from the stamp to the middle of the sweep, and from its first point to its last. */
  middle = 0;
  duration = 0;

  private measured = new Float32Array(0);
  private times = new Float32Array(0);
  private readonly taken = newCellTable();
  private chosen = new Int32Array(0);
  private spacing = 0.5;

  /** Keeps the points between the two ranges. `times` are seconds after the scan's stamp. */
  load(
    points: ArrayLike<number>,
    times: ArrayLike<number> | undefined,
    minRange: number,
    maxRange: number,
  ): void {
    const total = Math.floor(points.length / 3);
    const measured = (this.measured = withRoom(this.measured, 3 * total));
    this.points = withRoom(this.points, 3 * total);
    this.times = withRoom(this.times, total);
    let [count, invalid, earliest, latest] = [0, 0, Infinity, -Infinity];
    for (let i = 0; i < total; i++) {
      const x = points[3 * i]!;
      const y = points[3 * i + 1]!;
      const z = points[3 * i + 2]!;
      const squared = x * x + y * y + z * z;
      if (!(squared > NO_RETURN * NO_RETURN && squared < Infinity)) invalid++;
      else if (squared >= minRange * minRange && squared <= maxRange * maxRange) {
        measured[3 * count] = x;
        measured[3 * count + 1] = y;
        measured[3 * count + 2] = z;
        const time = times ? times[i]! : 0;
        this.times[count++] = time;
        earliest = Math.min(earliest, time);
        latest = Math.max(latest, time);
      }
    }
    const isTimed = earliest >= -LONGEST_SWEEP && latest <= LONGEST_SWEEP && count > 0;
    this.count = count;
    this.invalid = invalid;
    this.middle = isTimed ? (earliest + latest) / 2 : 0;
    this.duration = isTimed ? latest - earliest : 0;
    this.points.set(measured.subarray(0, 3 * count));
  }

  /**
   * Moves the points to where they would have been measured from the middle of the sweep. An error
   * in `twist` then cancels out in the pose, which it would not for either end.
   */
  deskew(twist: Twist): void {
    const { measured, points, times, count, middle, duration } = this;
    if (duration === 0) return;
    const matrices = new Float64Array(12 * (TIME_SLICES + 1));
    for (let slice = 0; slice <= TIME_SLICES; slice++)
      matrices.set(toMatrix(motionOver(twist, duration * (slice / TIME_SLICES - 0.5))), 12 * slice);
    for (let i = 0; i < count; i++) {
      const share = Math.min(1, Math.max(0, (times[i]! - middle) / duration + 0.5));
      const x = measured[3 * i]!;
      const y = measured[3 * i + 1]!;
      const z = measured[3 * i + 2]!;
      for (let axis = 0, at = 12 * Math.round(TIME_SLICES * share); axis < 3; axis++, at += 4) {
        points[3 * i + axis] =
          matrices[at]! * x + matrices[at + 1]! * y + matrices[at + 2]! * z + matrices[at + 3]!;
      }
    }
  }

  /**
   * About `wanted` points, spread evenly through space, in an order of which any start is spread
   * evenly too. The spacing follows the scene: wide in a street, and fine in a room.
   */
  thinned(wanted: number): Float32Array {
    let count = this.choose();
    for (let tries = 0; tries < 4; tries++) {
      const spacing = Math.max(0.1, this.spacing * Math.sqrt(count / wanted));
      const isNearEnough = Math.abs(spacing / this.spacing - 1) < 0.15;
      this.spacing = spacing;
      if (isNearEnough) break;
      count = this.choose();
    }
    const thinned = new Float32Array(3 * count);
    const stride = strideThrough(count);
    for (let i = 0, from = 0; i < count; i++, from = (from + stride) % count) {
      for (let axis = 0; axis < 3; axis++)
        thinned[3 * i + axis] = this.points[3 * this.chosen[from]! + axis]!;
    }
    return thinned;
  }

  /** One point of each cube. Not the first in the scan's order, which would favour one side. */
  private choose(): number {
    const { points, taken, count } = this;
    const chosen = (this.chosen = withRoom(this.chosen, count));
    const perMetre = 1 / this.spacing;
    const stride = strideThrough(count);
    clearCells(taken);
    for (let n = Math.min(count, MOST_TRIED), i = 0; n > 0; n--, i = (i + stride) % count) {
      const before = taken.count;
      const x = Math.floor(perMetre * points[3 * i]!);
      const y = Math.floor(perMetre * points[3 * i + 1]!);
      const z = Math.floor(perMetre * points[3 * i + 2]!);
      if (addCell(taken, x, y, z) === before) chosen[before] = i;
    }
    return taken.count;
  }
}

const MOST_TRIED = 40_000;

/** A step that visits each of `count` places once, in a scattered order. */
function strideThrough(count: number): number {
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  let stride = Math.ceil(0.618 * count);
  while (count > 1 && divisor(count, stride) !== 1) stride++;
  return stride;
}
