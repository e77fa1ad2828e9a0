// What has been seen, fused: the mean of all points in each voxel, listed by hashed cell. Seeing a
// place again refines its samples and adds none, so memory grows with the area and not with time.
import type { Vec3 } from "../geometry/vec3.js";
import { NONE } from "../mesh/topology.js";
import { addCell, findCell, newCellTable, withRoom } from "./cell-table.js";

/** The side of a voxel in metres, and so the spacing of the mesh's vertices. */
export const VOXEL = 0.2;
/** A cell is four voxels each way. */
export const CELL = 4 * VOXEL;

/** Numbers per sample in each array. */
const WIDTHS = {
  next: 1,
  voxel: 1,
  position: 3,
  weight: 1,
  view: 3,
  thickness: 1,
  spacing: 1,
  returns: 1,
  hits: 1,
  misses: 1,
  lastHit: 1,
  isNewcomer: 1,
  isStale: 1,
  normal: 3,
  offset: 1,
  flatness: 1,
  fittedAt: 1,
} as const;

/** Plain data, so that it can be sent to another thread. */
export function newSamples() {
  return {
    cells: newCellTable(),
    /** Per cell, the head of its list. */
    first: new Int32Array(0),
    /** Samples are numbered below this. Those that were removed are in the list at `free`. */
    end: 0,
    free: NONE as number,
    /** The number of the scan being fused, from 1. */
    scan: 0,

    next: new Int32Array(0),
    /** Within its cell: x + 4 y + 16 z, and FROM_BELOW. */
    voxel: new Uint8Array(0),
    position: new Float64Array(0),
    /** One over the variance of the position, in 1/m². */
    weight: new Float32Array(0),
    /** The mean of the unit vectors towards the sensor. */
    view: new Float32Array(0),
    /** The variance of the points' heights. */
    thickness: new Float32Array(0),
    /** The least distance at which neighbouring beams would have met level ground here. */
    spacing: new Float32Array(0),
    /** Counts up to 255: of points, of scans that hit it, and of those that since saw through it. */
    returns: new Uint8Array(0),
    hits: new Uint8Array(0),
    misses: new Uint8Array(0),
    lastHit: new Int32Array(0),
    /** It lies where an earlier scan saw empty space. */
    isNewcomer: new Uint8Array(0),
    /** Something that has gone may be mixed into it, so its next point starts it afresh. */
    isStale: new Uint8Array(0),

    /** Its facet; see facets.ts. `fittedAt` is a scan's number, or 0 for never. */
    normal: new Float32Array(0),
    offset: new Float32Array(0),
    flatness: new Float32Array(0),
    fittedAt: new Int32Array(0),
  };
}

export type Samples = ReturnType<typeof newSamples>;

/** Rising rays get samples of their own, so that a thin deck's two sides are not averaged. */
export const FROM_BELOW = 64;

export function cellFor(samples: Samples, x: number, y: number, z: number): number {
  const before = samples.cells.count;
  const cell = addCell(samples.cells, x, y, z);
  if (cell === before) (samples.first = withRoom(samples.first, cell + 1))[cell] = NONE;
  return cell;
}

export function addSample(samples: Samples, cell: number, voxel: number): number {
  const sample = samples.free === NONE ? samples.end++ : samples.free;
  if (sample === samples.free) samples.free = samples.next[sample]!;
  if (sample === samples.next.length) {
    // Even, so that every array grows by exactly the same share.
    const room = 2 * ((sample >> 1) + 1024);
    for (const [name, width] of Object.entries(WIDTHS)) {
      const longer = withRoom(samples[name as keyof typeof WIDTHS], width * room);
      Object.assign(samples, { [name]: longer });
    }
  }
  samples.next[sample] = samples.first[cell]!;
  samples.first[cell] = sample;
  samples.voxel[sample] = voxel;
  samples.spacing[sample] = Infinity;
  samples.weight[sample] = samples.thickness[sample] = samples.flatness[sample] = 0;
  samples.returns[sample] = samples.hits[sample] = samples.isNewcomer[sample] = 0;
  samples.lastHit[sample] = samples.fittedAt[sample] = samples.isStale[sample] = 0;
  return sample;
}

export function removeSample(samples: Samples, cell: number, sample: number): void {
  const { first, next } = samples;
  let previous: number = NONE;
  for (let s = first[cell]!; s !== sample; s = next[s]!) previous = s;
  if (previous === NONE) first[cell] = next[sample]!;
  else next[previous] = next[sample]!;
  next[sample] = samples.free;
  samples.free = sample;
}

/** How far `value` is from the cells with that coordinate. */
const gapTo = (cell: number, value: number): number =>
  Math.max(0, cell * CELL - value, value - (cell + 1) * CELL);

/** Fills `found` with the samples within `radius` of a sample, and returns how many they are. */
export function samplesAround(
  { cells, first, next, position }: Samples,
  sample: number,
  radius: number,
  found: Int32Array,
): number {
  const x = position[3 * sample]!;
  const y = position[3 * sample + 1]!;
  const z = position[3 * sample + 2]!;
  const limit = radius * radius;
  let count = 0;
  for (let i = Math.floor((x - radius) / CELL); i * CELL <= x + radius; i++) {
    for (let j = Math.floor((y - radius) / CELL); j * CELL <= y + radius; j++) {
      const level = gapTo(i, x) ** 2 + gapTo(j, y) ** 2;
      for (let k = Math.floor((z - radius) / CELL); k * CELL <= z + radius; k++) {
        const cell = level + gapTo(k, z) ** 2 > limit ? NONE : findCell(cells, i, j, k);
        for (let s = cell === NONE ? NONE : first[cell]!; s !== NONE; s = next[s]!) {
          const dx = position[3 * s]! - x;
          const dy = position[3 * s + 1]! - y;
          const dz = position[3 * s + 2]! - z;
          if (dx * dx + dy * dy + dz * dz <= limit && count < found.length) found[count++] = s;
        }
      }
    }
  }
  return count;
}

/** A facet faces away from a sensor that is behind it by this cosine. */
const BEHIND = -0.05;

/** Whether the sample is on the far side of a wall from a sensor in the given unit direction. */
export const facesAway = (
  { normal, flatness }: Samples,
  s: number,
  x: number,
  y: number,
  z: number,
): boolean =>
  flatness[s]! > 0.5 &&
  normal[3 * s]! * x + normal[3 * s + 1]! * y + normal[3 * s + 2]! * z < BEHIND;

/** The nearest sample within `reach` that does not face away from the sensor, or NONE. */
export function nearestSample(
  samples: Samples,
  x: number,
  y: number,
  z: number,
  reach: number,
  sensor: Vec3,
): number {
  const { cells, first, next, position } = samples;
  const cx = Math.floor(x / CELL);
  const cy = Math.floor(y / CELL);
  const cz = Math.floor(z / CELL);
  const range = Math.sqrt((sensor[0] - x) ** 2 + (sensor[1] - y) ** 2 + (sensor[2] - z) ** 2);
  const vx = (sensor[0] - x) / range;
  const vy = (sensor[1] - y) / range;
  const vz = (sensor[2] - z) / range;
  const span = 2 * Math.ceil(reach / CELL);
  let least = reach * reach;
  let nearest: number = NONE;
  // Outwards from the point's own cell, whose samples rule out most of the others.
  for (let a = 0; a <= span; a++) {
    const i = cx + outwards(a);
    const gapX = gapTo(i, x) ** 2;
    for (let b = 0; b <= span && gapX < least; b++) {
      const j = cy + outwards(b);
      const gapXy = gapX + gapTo(j, y) ** 2;
      for (let c = 0; c <= span && gapXy < least; c++) {
        const k = cz + outwards(c);
        const cell = gapXy + gapTo(k, z) ** 2 < least ? findCell(cells, i, j, k) : NONE;
        for (let s = cell === NONE ? NONE : first[cell]!; s !== NONE; s = next[s]!) {
          const dx = position[3 * s]! - x;
          const dy = position[3 * s + 1]! - y;
          const dz = position[3 * s + 2]! - z;
          const squared = dx * dx + dy * dy + dz * dz;
          if (squared >= least || facesAway(samples, s, vx, vy, vz)) continue;
          least = squared;
          nearest = s;
        }
      }
    }
  }
  return nearest;
}

/** 0, -1, 1, -2, 2 and so on. */
const outwards = (n: number): number => (n >> 1) ^ -(n & 1);
