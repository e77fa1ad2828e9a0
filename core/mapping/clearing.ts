// Keeps things that move out of the map. A sample goes once later scans see through it. What follows
// the robot hides its own trail, so new samples are also checked against earlier scans.
import type { Pose } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import { NONE } from "../mesh/topology.js";
import { findCell } from "./cell-table.js";
import { refreshFacet } from "./facets.js";
import { RangeImage } from "./range-image.js";
import { CELL, FROM_BELOW, removeSample, type Samples } from "./samples.js";
import type { Sweep } from "./sweep.js";

/** Metres from the sensor, level and in height. Further out, beams are too far apart to tell. */
const REACH = 25;
const HEIGHT = 5;
/** Metres that beams must go on behind a sample: along themselves, and across a flat facet. */
const LEAST_DEPTH = 0.2;
const LEAST_DEPTH_ACROSS = 0.08;
const DEPTH_PER_METRE = 0.004;
/** A sample goes after one miss more than it had hits, or after this many in a row. */
const MOST_MISSES = 5;
/** The earlier scans are each replaced after this many scans. */
const LIFETIMES = [3, 8, 21];
/** A newcomer has come to stay after this many hits. Until then, it counts only while it is seen. */
const SETTLED = 20;
const JUST_SEEN = 2;
/** Parts of one thing differ by up to this many hits. */
const SLACK = 2;
/** Metres that the points of bare ground scatter in height. */
const THIN = 0.02;

/** Per sample, 1 if it was something on its way through, or ground with that thing's feet in it. */
export function findPassing(samples: Samples): Uint8Array {
  const { cells, first, next, isNewcomer, hits, lastHit, scan } = samples;
  const passing = new Uint8Array(samples.end);
  for (let cell = 0; cell < cells.count; cell++) {
    for (let s = first[cell]!; s !== NONE; s = next[s]!) {
      if (!isNewcomer[s] || hits[s]! >= SETTLED || scan - lastHit[s]! < JUST_SEEN) continue;
      passing[s] = 1;
      alongColumn(samples, cell, s, (other) => {
        const isPart = isPartOf(samples, s, other);
        const wasHiddenByIt = lastHit[other]! <= lastHit[s]! + 1 && isTrodden(samples, s, other);
        if (isPart || wasHiddenByIt) passing[other] = 1;
        return isPart;
      });
    }
  }
  return passing;
}

export class Clearing {
  private current = new RangeImage();
  private readonly earlier = LIFETIMES.map(() => new RangeImage());
  private readonly earlierSensors: Vec3[] = LIFETIMES.map(() => [0, 0, 0]);
  /** Samples to be removed, and their cells. */
  private readonly gone = new Map<number, number>();
  private sensor: Vec3 = [0, 0, 0];

  /** Before the scan is fused. Returns the angle between its rings. */
  look(sweep: Sweep, pose: Pose): number {
    this.current.draw(sweep, pose);
    this.sensor = pose.position;
    return this.current.beamGap;
  }

  /** After the scan is fused. */
  clear(samples: Samples): void {
    const [x, y, z] = this.sensor.map((value) => Math.floor(value / CELL)) as unknown as Vec3;
    const [reach, height] = [Math.ceil(REACH / CELL), Math.ceil(HEIGHT / CELL)];
    for (let i = -reach; i <= reach; i++) {
      const across = Math.floor(Math.sqrt(reach * reach - i * i));
      for (let j = -across; j <= across; j++) {
        for (let k = -height; k <= height; k++) {
          const cell = findCell(samples.cells, x + i, y + j, z + k);
          if (cell !== NONE) this.clearCell(samples, cell);
        }
      }
    }
    this.removeGone(samples);
    const due = LIFETIMES.findLastIndex((lifetime) => (samples.scan - 1) % lifetime === 0);
    if (due < 0) return;
    [this.current, this.earlier[due]] = [this.earlier[due]!, this.current];
    this.earlierSensors[due] = this.sensor;
  }

  private clearCell(samples: Samples, cell: number): void {
    const { next, lastHit, hits, misses, isNewcomer, scan } = samples;
    for (let s = samples.first[cell]!; s !== NONE; s = next[s]!) {
      if (lastHit[s] !== scan) {
        if (!isSeenThrough(samples, s, this.current, this.sensor)) continue;
        const allowed = isNewcomer[s] && hits[s]! < SETTLED ? 0 : hits[s]!;
        if (++misses[s]! > Math.min(allowed, MOST_MISSES - 1)) this.gone.set(s, cell);
      } else if (hits[s] === 1 && !isNewcomer[s] && this.wasEmpty(samples, s)) {
        isNewcomer[s] = 1;
        alongColumn(samples, cell, s, (other) => {
          const isNew = hits[other] === 1 && lastHit[other] === scan && !isLevel(samples, other);
          if (isNew) isNewcomer[other] = 1;
          return isNew;
        });
      }
    }
  }

  private wasEmpty(samples: Samples, sample: number): boolean {
    for (let i = 0; i < LIFETIMES.length; i++)
      if (isSeenThrough(samples, sample, this.earlier[i]!, this.earlierSensors[i]!)) return true;
    return false;
  }

  /** A thing's head may be over the beams by now, and its feet too low for any to pass through. */
  private removeGone(samples: Samples): void {
    for (const [s, cell] of Array.from(this.gone)) {
      alongColumn(samples, cell, s, (other, otherCell) => {
        const isPart = isPartOf(samples, s, other);
        if (isPart) this.gone.set(other, otherCell);
        else if (isTrodden(samples, s, other)) samples.isStale[other] = 1;
        return isPart;
      });
    }
    for (const [s, cell] of this.gone) removeSample(samples, cell, s);
    this.gone.clear();
  }
}

const isLevel = ({ thickness, flatness, normal }: Samples, s: number): boolean =>
  thickness[s]! < THIN ** 2 && flatness[s]! > 0.5 && Math.abs(normal[3 * s + 2]!) > 0.7;

/** Whether `other`, in the same column, came and went with the sample. */
const isPartOf = (samples: Samples, sample: number, other: number): boolean =>
  samples.lastHit[other]! <= samples.lastHit[sample]! &&
  samples.hits[other]! <= samples.hits[sample]! + SLACK &&
  !isLevel(samples, other);

/** Whether `other`, in the same column, may be ground on which the sample stood. */
const isTrodden = ({ position, thickness }: Samples, sample: number, other: number): boolean =>
  position[3 * other + 2]! < position[3 * sample + 2]! && thickness[other]! > THIN ** 2;

/**
 * Visits the samples over a sample, and then those under it, for as long as some voxel in every two
 * has one for which `isJoined` holds.
 */
function alongColumn(
  samples: Samples,
  cell: number,
  sample: number,
  isJoined: (other: number, cell: number) => boolean,
): void {
  const { cells, first, next, voxel } = samples;
  const [i, j] = [cells.coordinates[3 * cell]!, cells.coordinates[3 * cell + 1]!];
  const level = 4 * cells.coordinates[3 * cell + 2]! + ((voxel[sample]! >> 4) & 3);
  for (const step of [1, -1]) {
    for (let k = level + step, joined = level; Math.abs(k - joined) <= 2; k += step) {
      const other = findCell(cells, i, j, k >> 2);
      const wanted = (voxel[sample]! & 15) + 16 * (k & 3);
      for (let s = other === NONE ? NONE : first[other]!; s !== NONE; s = next[s]!)
        if ((voxel[s]! & ~FROM_BELOW) === wanted && isJoined(s, other)) joined = k;
    }
  }
}

function isSeenThrough(samples: Samples, sample: number, image: RangeImage, sensor: Vec3): boolean {
  const { position, normal } = samples;
  const x = position[3 * sample]!;
  const y = position[3 * sample + 1]!;
  const z = position[3 * sample + 2]!;
  const depth = image.depthBehind(x, y, z);
  if (depth < LEAST_DEPTH) return false;
  const dx = x - sensor[0];
  const dy = y - sensor[1];
  const dz = z - sensor[2];
  const range = Math.sqrt(dx * dx + dy * dy + dz * dz);
  if (range > REACH) return false;
  refreshFacet(samples, sample);
  if (samples.flatness[sample]! < 0.5) return true;
  // A beam that grazes a surface goes far beyond a sample that is only a little off it.
  const cosine =
    Math.abs(
      normal[3 * sample]! * dx + normal[3 * sample + 1]! * dy + normal[3 * sample + 2]! * dz,
    ) / range;
  return Math.min(depth, range) * cosine > LEAST_DEPTH_ACROSS + DEPTH_PER_METRE * range;
}
