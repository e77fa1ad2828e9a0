// The ground as nodes on the lattice. A column has one for each storey.
import { NONE } from "../../mesh/topology.js";
import { withRoom } from "../cell-table.js";
import { VOXEL } from "../samples.js";
import type { Columns } from "./columns.js";

/** Metres. Surfaces in one column that are less far apart are one thing, whose top is the ground. */
export const STOREY = 0.5;
/** Nodes in neighbouring columns are joined up to this difference in height, if only by a step. */
export const HIGHEST_JOIN = 0.45;
/** A node stays this near the middle of its column, so that no face can fold over. */
const MOST_SHIFT = 0.24 * VOXEL;

/** Why there is a node. */
export const Origin = { measured: 0, bridged: 1, driven: 2, skirt: 3 } as const;
export type Origin = (typeof Origin)[keyof typeof Origin];

export class Ground {
  count = 0;
  column = new Int32Array(0);
  origin = new Uint8Array(0);
  x = new Float64Array(0);
  y = new Float64Array(0);
  z = new Float64Array(0);
  /** Of the height, in m². */
  variance = new Float32Array(0);
  /** As for samples, or 0 where a node may not carry a bridge. */
  spacing = new Float32Array(0);
  /** Per sample, the node that was made from it, or NONE. */
  readonly nodeOfSample: Int32Array;
  private next = new Int32Array(0);
  /** Per column, its latest node plus one. */
  private heads = new Int32Array(0);

  constructor(readonly columns: Columns) {
    this.nodeOfSample = new Int32Array(columns.samples.end).fill(NONE);
  }

  /** In the middle of the column. */
  add(column: number, z: number, origin: Origin, variance: number): number {
    const node = this.count++;
    (this.column = withRoom(this.column, this.count))[node] = column;
    (this.origin = withRoom(this.origin, this.count))[node] = origin;
    (this.x = withRoom(this.x, this.count))[node] = (this.columns.i(column) + 0.5) * VOXEL;
    (this.y = withRoom(this.y, this.count))[node] = (this.columns.j(column) + 0.5) * VOXEL;
    (this.z = withRoom(this.z, this.count))[node] = z;
    (this.variance = withRoom(this.variance, this.count))[node] = variance;
    (this.spacing = withRoom(this.spacing, this.count))[node] = 0;
    (this.next = withRoom(this.next, this.count))[node] = this.first(column);
    (this.heads = withRoom(this.heads, column + 1))[column] = node + 1;
    return node;
  }

  /** Moves a new node as far as it may towards where something was seen. */
  shift(node: number, x: number, y: number): void {
    this.x[node]! += Math.max(-MOST_SHIFT, Math.min(MOST_SHIFT, x - this.x[node]!));
    this.y[node]! += Math.max(-MOST_SHIFT, Math.min(MOST_SHIFT, y - this.y[node]!));
  }

  first(column: number): number {
    return column === NONE || column >= this.heads.length ? NONE : this.heads[column]! - 1;
  }

  following(node: number): number {
    return this.next[node]!;
  }

  /** The column's node that is nearest to `z` and within `reach` of it, or NONE. */
  near(column: number, z: number, reach = STOREY): number {
    let nearest: number = NONE;
    for (let node = this.first(column); node !== NONE; node = this.next[node]!) {
      if (Math.abs(this.z[node]! - z) > reach) continue;
      nearest = node;
      reach = Math.abs(this.z[node]! - z);
    }
    return nearest;
  }

  /** As seen from above. */
  distance(a: number, b: number): number {
    return Math.sqrt((this.x[a]! - this.x[b]!) ** 2 + (this.y[a]! - this.y[b]!) ** 2);
  }
}
