// Keeps things that move out of the map. A sample goes once later scans see through it. What follows
// the robot hides its own trail, so new samples are also checked against earlier scans.
import type { Pose } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import { NONE } from "../mesh/topology.js";
import { findCell } from "./cell-table.js";
import { refreshFacet } from "./facets.js";
import { RangeImage } from "./range-image.js";
import { CELL, removeSample, type Samples } from "./samples.js";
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

/** Whether the sample was something on its way through. */
export const wasPassing = ({ isNewcomer, hits, lastHit, scan }: Samples, sample: number): boolean =>
  isNewcomer[sample] === 1 && hits[sample]! < SETTLED && scan - lastHit[sample]! >= JUST_SEEN;

export class Clearing {
  private current = new RangeImage();
  private readonly earlier = LIFETIMES.map(() => new RangeImage());
  private readonly earlierSensors: Vec3[] = LIFETIMES.map(() => [0, 0, 0]);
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
    const due = LIFETIMES.findLastIndex((lifetime) => (samples.scan - 1) % lifetime === 0);
    if (due < 0) return;
    [this.current, this.earlier[due]] = [this.earlier[due]!, this.current];
    this.earlierSensors[due] = this.sensor;
  }

  private clearCell(samples: Samples, cell: number): void {
    const { next, lastHit, hits, misses, scan } = samples;
    for (let s = samples.first[cell]!, previous: number = NONE; s !== NONE;) {
      const following = next[s]!;
      if (lastHit[s] !== scan) {
        if (isSeenThrough(samples, s, this.current, this.sensor)) misses[s]!++;
      } else if (hits[s] === 1) {
        for (let i = 0; i < LIFETIMES.length && !samples.isNewcomer[s]; i++) {
          if (isSeenThrough(samples, s, this.earlier[i]!, this.earlierSensors[i]!))
            samples.isNewcomer[s] = 1;
        }
      }
      const allowed = samples.isNewcomer[s] && hits[s]! < SETTLED ? 0 : hits[s]!;
      if (misses[s]! > Math.min(allowed, MOST_MISSES - 1)) removeSample(samples, cell, previous, s);
      else previous = s;
      s = following;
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
