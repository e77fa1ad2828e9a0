// Numbers the cells of an endless grid in the order in which they are first met.
import type { NumberArray } from "../mesh/mesh-data.js";
import { NONE } from "../mesh/topology.js";

/** Plain data, so that it can be sent to another thread. */
export interface CellTable {
  count: number;
  /** x, y, z per cell. */
  coordinates: Int32Array;
  /** Open addressing; at most half full. */
  slots: Int32Array;
}

export const newCellTable = (): CellTable => ({
  count: 0,
  coordinates: new Int32Array(3 * 512),
  slots: new Int32Array(1024).fill(NONE),
});

/** `array` itself if it has `length` places, else a longer copy. */
export function withRoom<T extends NumberArray>(array: T, length: number): T {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => T)(Math.ceil(1.5 * length));
  longer.set(array);
  return longer;
}

function slotOf({ slots, coordinates }: CellTable, x: number, y: number, z: number): number {
  const mask = slots.length - 1;
  const hash = Math.imul(x, 0x9e3779b1) + Math.imul(y, 0x85ebca77) + Math.imul(z, 0xc2b2ae3d);
  for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
    const at = 3 * slots[slot]!;
    if (at < 0) return slot;
    if (coordinates[at] === x && coordinates[at + 1] === y && coordinates[at + 2] === z)
      return slot;
  }
}

/** The cell's number, or NONE. */
export const findCell = (table: CellTable, x: number, y: number, z: number): number =>
  table.slots[slotOf(table, x, y, z)]!;

/** The cell's number, which for a new one is the count before. */
export function addCell(table: CellTable, x: number, y: number, z: number): number {
  const slot = slotOf(table, x, y, z);
  if (table.slots[slot] !== NONE) return table.slots[slot]!;
  const cell = (table.slots[slot] = table.count++);
  const all = (table.coordinates = withRoom(table.coordinates, 3 * table.count));
  all[3 * cell] = x;
  all[3 * cell + 1] = y;
  all[3 * cell + 2] = z;
  if (2 * table.count > table.slots.length) {
    table.slots = new Int32Array(2 * table.slots.length).fill(NONE);
    for (let each = 0; each < table.count; each++)
      table.slots[slotOf(table, all[3 * each]!, all[3 * each + 1]!, all[3 * each + 2]!)] = each;
  }
  return cell;
}

export function clearCells(table: CellTable): void {
  table.count = 0;
  table.slots.fill(NONE);
}
