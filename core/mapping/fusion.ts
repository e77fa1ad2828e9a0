// Adds a scan's points to the samples.
import type { Pose } from "../geometry/pose.js";
import { NONE } from "../mesh/topology.js";
import { fitFacet } from "./facets.js";
import { toMatrix } from "./rigid.js";
import { addSample, cellFor, facesAway, FROM_BELOW, VOXEL, type Samples } from "./samples.js";
import type { Sweep } from "./sweep.js";

/** A point's error in metres: the sensor's own, and per metre of range that of its direction. */
const NOISE = 0.03;
const NOISE_PER_METRE = 0.003;
/** No sample gets surer than this, in metres, so that new points can still move it. */
const LEAST_ERROR = 0.004;
/** Within this range, a sample that is seen from a new direction is checked for having two sides. */
const TWO_SIDED_RANGE = 15;

/** `beamGap` is the angle between the sensor's rings. */
export function fuse(
  samples: Samples,
  { points, count }: Sweep,
  pose: Pose,
  beamGap: number,
): void {
  const m = toMatrix(pose);
  let [lastI, lastJ, lastK, lastSide] = [0, 0, 0, NONE as number];
  let [cell, sample]: [number, number] = [NONE, NONE];
  for (let at = 0; at < 3 * count; at += 3) {
    const rx = m[0]! * points[at]! + m[1]! * points[at + 1]! + m[2]! * points[at + 2]!;
    const ry = m[4]! * points[at]! + m[5]! * points[at + 1]! + m[6]! * points[at + 2]!;
    const rz = m[8]! * points[at]! + m[9]! * points[at + 1]! + m[10]! * points[at + 2]!;
    const range = Math.sqrt(rx * rx + ry * ry + rz * rz);
    const back = -1 / range;
    const x = rx + m[3]!;
    const y = ry + m[7]!;
    const z = rz + m[11]!;
    const i = Math.floor(x / VOXEL) | 0;
    const j = Math.floor(y / VOXEL) | 0;
    const k = Math.floor(z / VOXEL) | 0;
    const side = rz > 0 ? FROM_BELOW : 0;
    // A point mostly falls into the same voxel as the one before, or at least the same cell.
    const change = (i ^ lastI) | (j ^ lastJ) | (k ^ lastK);
    if (change !== 0 || side !== lastSide) {
      if (change >> 2 !== 0 || cell === NONE) cell = cellFor(samples, i >> 2, j >> 2, k >> 2);
      const voxel = (i & 3) + 4 * (j & 3) + 16 * (k & 3) + side;
      sample = sampleFor(samples, cell, voxel, rx * back, ry * back, rz * back, range);
      lastI = i;
      lastJ = j;
      lastK = k;
      lastSide = side;
      if (samples.lastHit[sample] !== samples.scan) {
        samples.lastHit[sample] = samples.scan;
        if (samples.isStale[sample]) samples.weight[sample] = samples.fittedAt[sample] = 0;
        samples.misses[sample] = samples.isStale[sample] = 0;
        if (samples.hits[sample]! < 255) samples.hits[sample]!++;
        const spacing = (beamGap * range * range) / Math.abs(rz);
        if (spacing < samples.spacing[sample]!) samples.spacing[sample] = spacing;
      }
    }
    const { position, view, weight, thickness, returns } = samples;
    const added = 1 / (NOISE ** 2 + (NOISE_PER_METRE * range) ** 2);
    const total = weight[sample]! + added;
    const share = added / total;
    const rise = z - position[3 * sample + 2]!;
    weight[sample] = Math.min(total, 1 / LEAST_ERROR ** 2);
    thickness[sample] = (1 - share) * (thickness[sample]! + share * rise * rise);
    position[3 * sample]! += share * (x - position[3 * sample]!);
    position[3 * sample + 1]! += share * (y - position[3 * sample + 1]!);
    position[3 * sample + 2]! += share * rise;
    view[3 * sample]! += share * (rx * back - view[3 * sample]!);
    view[3 * sample + 1]! += share * (ry * back - view[3 * sample + 1]!);
    view[3 * sample + 2]! += share * (rz * back - view[3 * sample + 2]!);
    if (returns[sample]! < 255) returns[sample]!++;
  }
}

/** The voxel's sample for a sensor in the unit direction x, y, z. A thin wall gets two. */
function sampleFor(
  samples: Samples,
  cell: number,
  voxel: number,
  x: number,
  y: number,
  z: number,
  range: number,
): number {
  const { next, view } = samples;
  let sides = 0;
  for (let s = samples.first[cell]!; s !== NONE; s = next[s]!) {
    if (samples.voxel[s] !== voxel) continue;
    if (samples.lastHit[s] === samples.scan) return s;
    if (range < TWO_SIDED_RANGE && samples.fittedAt[s] === 0) {
      const agreement = view[3 * s]! * x + view[3 * s + 1]! * y + view[3 * s + 2]! * z;
      if (agreement < 0.3) fitFacet(samples, s);
    }
    if (!facesAway(samples, s, x, y, z) || ++sides === 2) return s;
  }
  return addSample(samples, cell, voxel);
}
