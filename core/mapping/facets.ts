// The plane of the surface at a sample, from the samples around it. It is fitted when first needed,
// and again once the surroundings may have changed.
import type { Vec3 } from "../geometry/vec3.js";
import { NONE } from "../mesh/topology.js";
import { eigen3 } from "./linear.js";
import type { Match, Surface } from "./registration.js";
import { nearestSample, samplesAround, VOXEL, type Samples } from "./samples.js";

/** The wider one is for where the nearest samples are a single ring of the LiDAR. */
const RADII = [2.3 * VOXEL, 5 * VOXEL];
const LEAST_SAMPLES = 5;
/** Samples span a plane if they spread this share of the radius across their longest axis. */
const LEAST_BREADTH = 0.2;
/** Metres off their plane at which samples are half as good as flat ones. */
const ROUGHNESS = 0.03;
/** Samples that were seen better than to this, in metres, count alike. */
const GOOD_ENOUGH = 0.02;
/** Metres. Samples this near to each other are one piece of surface, cut by the voxels' border. */
const CLOSE = 0.6 * VOXEL;
/**
 * Metres beside its sample at which a facet counts half. Two rings always lie in a plane, even if one
 * is on a wall and the other on the floor, and between them nothing does.
 */
const TRUSTED = 0.75 * VOXEL;
/** What the roughest facet still counts for. Among trees and bushes there are no others. */
const ROUGH_WEIGHT = 0.25;

const around = new Int32Array(512);
const mean = new Float64Array(3);
const covariance = new Float64Array(9);
const spreads = new Float64Array(3);
const axes = new Float64Array(9);

/** The mean, from `sample`, and the principal axes of the first `count` in `around`. */
function analyse({ position, weight }: Samples, sample: number, count: number): void {
  let total = 0,
    x = 0,
    y = 0,
    z = 0,
    xx = 0,
    xy = 0,
    xz = 0,
    yy = 0,
    yz = 0,
    zz = 0;
  for (let i = 0; i < count; i++) {
    const other = around[i]!;
    const w = Math.min(weight[other]!, 1 / GOOD_ENOUGH ** 2);
    const dx = position[3 * other]! - position[3 * sample]!;
    const dy = position[3 * other + 1]! - position[3 * sample + 1]!;
    const dz = position[3 * other + 2]! - position[3 * sample + 2]!;
    total += w;
    x += w * dx;
    y += w * dy;
    z += w * dz;
    xx += w * dx * dx;
    xy += w * dx * dy;
    xz += w * dx * dz;
    yy += w * dy * dy;
    yz += w * dy * dz;
    zz += w * dz * dz;
  }
  mean[0] = x /= total;
  mean[1] = y /= total;
  mean[2] = z /= total;
  covariance[0] = xx / total - x * x;
  covariance[4] = yy / total - y * y;
  covariance[8] = zz / total - z * z;
  covariance[1] = covariance[3] = xy / total - x * y;
  covariance[2] = covariance[6] = xz / total - x * z;
  covariance[5] = covariance[7] = yz / total - y * z;
  eigen3(covariance, spreads, axes);
}

/** The cosine between the first axis and the way to the sensor. */
const facing = ({ view }: Samples, sample: number): number =>
  axes[0]! * view[3 * sample]! +
  axes[1]! * view[3 * sample + 1]! +
  axes[2]! * view[3 * sample + 2]!;

/** Drops from `around` what was seen from the other side, as the back of a thin wall is. */
function keepOwnSide(samples: Samples, sample: number, count: number): number {
  const side = Math.sign(facing(samples, sample));
  let kept = 0;
  for (let i = 0; i < count; i++)
    if (side * facing(samples, around[i]!) > -0.05) around[kept++] = around[i]!;
  return kept;
}

/**
 * How far the surface is in front of the sample, by its closest neighbours alone. The plane of them
 * all cuts across a corner, and would pull every scan the same way.
 */
function ownOffset({ position, normal, weight }: Samples, sample: number, count: number): number {
  let [total, sum] = [0, 0];
  for (let i = 0; i < count; i++) {
    const other = around[i]!;
    const dx = position[3 * other]! - position[3 * sample]!;
    const dy = position[3 * other + 1]! - position[3 * sample + 1]!;
    const dz = position[3 * other + 2]! - position[3 * sample + 2]!;
    if (dx * dx + dy * dy + dz * dz > CLOSE ** 2) continue;
    const across =
      normal[3 * sample]! * dx + normal[3 * sample + 1]! * dy + normal[3 * sample + 2]! * dz;
    total += weight[other]!;
    sum += weight[other]! * across;
  }
  return total > 0 ? sum / total : 0;
}

/** Sets the sample's `normal` (towards the sensor), its plane's `offset` and its `flatness`. */
export function fitFacet(samples: Samples, sample: number): void {
  const { normal, view } = samples;
  samples.fittedAt[sample] = samples.scan;
  for (let i = 0; i < RADII.length; i++) {
    const radius = RADII[i]!;
    const count = samplesAround(samples, sample, radius, around);
    if (count < LEAST_SAMPLES) continue;
    analyse(samples, sample, count);
    const kept = keepOwnSide(samples, sample, count);
    if (kept < count && kept >= LEAST_SAMPLES) analyse(samples, sample, kept);
    if (spreads[1]! < (LEAST_BREADTH * radius) ** 2) continue;
    const side = facing(samples, sample) < 0 ? -1 : 1;
    for (let axis = 0; axis < 3; axis++) normal[3 * sample + axis] = side * axes[axis]!;
    const offset = side * (axes[0]! * mean[0]! + axes[1]! * mean[1]! + axes[2]! * mean[2]!);
    samples.offset[sample] = ownOffset(samples, sample, kept);
    samples.flatness[sample] = 1 / (1 + ((spreads[0]! + offset * offset) / ROUGHNESS ** 2) ** 2);
    return;
  }
  // No plane: all that is known is that it faces the sensor.
  const size = Math.sqrt(
    view[3 * sample]! ** 2 + view[3 * sample + 1]! ** 2 + view[3 * sample + 2]! ** 2,
  );
  for (let axis = 0; axis < 3; axis++) normal[3 * sample + axis] = view[3 * sample + axis]! / size;
  samples.offset[sample] = samples.flatness[sample] = 0;
}

/** Fits it anew if it is old: soon for a young sample, whose surroundings are still filling in. */
export function refreshFacet(samples: Samples, sample: number): void {
  const fittedAt = samples.fittedAt[sample]!;
  if (fittedAt === 0 || samples.scan - fittedAt > samples.hits[sample]! >> 1)
    fitFacet(samples, sample);
}

/** The samples' facets, to register scans with. */
export class FacetSurface implements Surface {
  constructor(private readonly samples: Samples) {}

  match(x: number, y: number, z: number, reach: number, sensor: Vec3, match: Match): boolean {
    const { samples } = this;
    const sample = nearestSample(samples, x, y, z, reach, sensor);
    if (sample === NONE) return false;
    refreshFacet(samples, sample);
    const { normal, position } = samples;
    match.nx = normal[3 * sample]!;
    match.ny = normal[3 * sample + 1]!;
    match.nz = normal[3 * sample + 2]!;
    const dx = x - position[3 * sample]!;
    const dy = y - position[3 * sample + 1]!;
    const dz = z - position[3 * sample + 2]!;
    const across = match.nx * dx + match.ny * dy + match.nz * dz;
    const aside = (dx * dx + dy * dy + dz * dz - across * across) / TRUSTED ** 2;
    match.distance = across - samples.offset[sample]!;
    const flatness = samples.flatness[sample]!;
    match.weight = flatness > 0 ? Math.max(flatness, ROUGH_WEIGHT) / (1 + aside * aside) : 0;
    return true;
  }
}
