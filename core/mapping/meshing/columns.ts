// The samples that go into the mesh, sorted into the vertical columns of a lattice.
import { NONE } from "../../mesh/topology.js";
import { addCell, findCell, newCellTable, withRoom } from "../cell-table.js";
import { findPassing } from "../clearing.js";
import { VOXEL, type Samples } from "../samples.js";

/** The steps to a column's eight neighbours, anticlockwise from x. Step d + 4 is step d reversed. */
export const STEP_X = [1, 1, 0, -1, -1, -1, 0, 1] as const;
export const STEP_Y = [0, 1, 1, 1, 0, -1, -1, -1] as const;

/** Fewer returns than this, in a voxel and those beside and above it, are dust or a reflection. */
const LEAST_RETURNS = 3;

export class Columns {
  private readonly table = newCellTable();
  private tops = new Int32Array(0);
  /** Per sample, the next lower one in its column. */
  readonly below: Int32Array;

  constructor(readonly samples: Samples) {
    const { cells, first, next, voxel } = samples;
    this.below = new Int32Array(samples.end);
    const passing = findPassing(samples);
    for (let cell = 0; cell < cells.count; cell++) {
      for (let s = first[cell]!; s !== NONE; s = next[s]!) {
        if (passing[s]) continue;
        const i = 4 * cells.coordinates[3 * cell]! + (voxel[s]! & 3);
        const j = 4 * cells.coordinates[3 * cell + 1]! + ((voxel[s]! >> 2) & 3);
        this.insert(this.add(i, j), s);
      }
    }
    for (let column = 0; column < this.count; column++) this.dropLoneSamples(column);
  }

  get count(): number {
    return this.table.count;
  }

  /** The column's number; it is made if there is none. */
  add(i: number, j: number): number {
    const before = this.count;
    const column = addCell(this.table, i, j, 0);
    if (column === before) (this.tops = withRoom(this.tops, column + 1))[column] = NONE;
    return column;
  }

  find(i: number, j: number): number {
    return findCell(this.table, i, j, 0);
  }

  i(column: number): number {
    return this.table.coordinates[3 * column]!;
  }

  j(column: number): number {
    return this.table.coordinates[3 * column + 1]!;
  }

  /** The column so many steps away in a direction, or NONE. */
  along(column: number, direction: number, steps = 1): number {
    const i = this.i(column) + steps * STEP_X[direction]!;
    return this.find(i, this.j(column) + steps * STEP_Y[direction]!);
  }

  /** The highest sample, or NONE. */
  top(column: number): number {
    return column === NONE ? NONE : this.tops[column]!;
  }

  height(sample: number): number {
    return this.samples.position[3 * sample + 2]!;
  }

  private insert(column: number, sample: number): void {
    let above: number = NONE;
    let s = this.tops[column]!;
    for (; s !== NONE && this.height(s) > this.height(sample); s = this.below[s]!) above = s;
    this.below[sample] = s;
    if (above === NONE) this.tops[column] = sample;
    else this.below[above] = sample;
  }

  private dropLoneSamples(column: number): void {
    for (let s = this.top(column), above: number = NONE; s !== NONE; s = this.below[s]!) {
      if (!this.isLone(column, s)) above = s;
      else if (above === NONE) this.tops[column] = this.below[s]!;
      else this.below[above] = this.below[s]!;
    }
  }

  private isLone(column: number, sample: number): boolean {
    const { returns } = this.samples;
    if (returns[sample]! >= LEAST_RETURNS) return false;
    let count = 0;
    for (let direction = -1; direction < 8 && count < LEAST_RETURNS; direction++) {
      const beside = direction < 0 ? column : this.along(column, direction);
      for (let s = this.top(beside); s !== NONE; s = this.below[s]!) {
        const rise = this.height(s) - this.height(sample);
        if (rise > -VOXEL / 2 && rise < 2 * VOXEL) count += returns[s]!;
      }
    }
    return count < LEAST_RETURNS;
  }
}
