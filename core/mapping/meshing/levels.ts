// Finds the ground among the samples: whatever was seen from above, with room over it.
import { NONE } from "../../mesh/topology.js";
import { refreshFacet } from "../facets.js";
import { FROM_BELOW, VOXEL, type Samples } from "../samples.js";
import { HIGHEST_JOIN, Origin, STOREY, type Ground } from "./ground.js";

/** The z of the normal of the steepest ground. */
const LEAST_UPWARD = 0.6;
/** Metres. Samples this near under the top one are the same surface, cut by the voxels' border. */
const SAME_SURFACE = 0.1;
/** Level ground whose points scatter more than this in height holds a kerb or an object. */
const THICKEST = 0.03;
/** How far under the ground, in metres, a sample can be the side of its edge. */
const SKIRT_DEPTH = 0.25;

/** Whether rising rays found the sample on anything but a slope ahead. */
function isUnderside(samples: Samples, sample: number): boolean {
  if (!(samples.voxel[sample]! & FROM_BELOW)) return false;
  refreshFacet(samples, sample);
  return samples.flatness[sample]! < 0.2 || samples.normal[3 * sample + 2]! < LEAST_UPWARD;
}

export function addLevels(ground: Ground): void {
  const { columns } = ground;
  const { samples, below } = columns;
  for (let column = 0; column < columns.count; column++) {
    let ceiling = Infinity;
    for (let s = columns.top(column); s !== NONE; s = below[s]!) {
      const z = columns.height(s);
      if (ceiling - z > STOREY && !isUnderside(samples, s)) addLevel(ground, column, s);
      // A deck without thickness has its underside at the height of its top, or a little over.
      const lower = below[s]!;
      const isSheet =
        lower !== NONE && z - columns.height(lower) < SAME_SURFACE && isUnderside(samples, s);
      if (!isSheet) ceiling = z;
    }
  }
}

function addLevel(ground: Ground, column: number, top: number): void {
  const { columns } = ground;
  const { samples, below } = columns;
  const { position, normal } = samples;
  refreshFacet(samples, top);
  const upward = Math.abs(normal[3 * top + 2]!);
  const flatness = samples.flatness[top]!;
  if (flatness > 0.5 && upward < LEAST_UPWARD) return;

  let weight = 0,
    x = 0,
    y = 0,
    depth = 0,
    squares = 0,
    returns = 0,
    spacing = Infinity;
  let end = top;
  for (
    ;
    end !== NONE && columns.height(top) - columns.height(end) < SAME_SURFACE;
    end = below[end]!
  ) {
    if (isUnderside(samples, end)) continue;
    const w = samples.weight[end]!;
    const under = columns.height(top) - columns.height(end);
    weight += w;
    x += w * position[3 * end]!;
    y += w * position[3 * end + 1]!;
    depth += w * under;
    squares += w * (under * under + samples.thickness[end]!);
    returns += samples.returns[end]!;
    spacing = Math.min(spacing, samples.spacing[end]!);
  }
  depth /= weight;
  const gradientSquared = flatness > 0 ? Math.min(1, 1 / upward ** 2 - 1) : 0;
  const allowed = THICKEST ** 2 + (0.2 * returns) / weight + (gradientSquared * VOXEL ** 2) / 8;
  if (squares / weight - depth * depth > allowed) return;

  const node = ground.add(column, columns.height(top) - depth, Origin.measured, 1 / weight);
  ground.shift(node, x / weight, y / weight);
  if (flatness > 0.5) {
    const dx = ground.x[node]! - x / weight;
    const dy = ground.y[node]! - y / weight;
    ground.z[node]! -= (normal[3 * top]! * dx + normal[3 * top + 1]! * dy) / normal[3 * top + 2]!;
  }
  for (let s = top; s !== end; s = below[s]!) ground.nodeOfSample[s] = node;
  const isWallTop =
    end !== NONE && ground.z[node]! - columns.height(end) < STOREY && !isUnderside(samples, end);
  ground.spacing[node] = isWallTop ? 0 : spacing;
}

/** The lowest sample in the column, between two heights, that is neither ground nor its underside. */
export function obstacleIn(ground: Ground, column: number, low: number, high: number): number {
  const { columns } = ground;
  let lowest: number = NONE;
  for (let s = columns.top(column); s !== NONE && columns.height(s) >= low; s = columns.below[s]!)
    if (columns.height(s) <= high && ground.nodeOfSample[s] === NONE) lowest = s;
  return lowest;
}

/** Carries the ground on to the foot of each wall and to each kerb, so that doors keep their width. */
export function addSkirts(ground: Ground): void {
  const { columns } = ground;
  const { position } = columns.samples;
  for (let column = 0; column < columns.count; column++) {
    if (columns.top(column) === NONE) continue;
    // From the bottom up: a kerb's column joins the road, and the step comes after it.
    for (let floor = -Infinity; ;) {
      const beside = lowestBeside(ground, column, floor);
      if (beside === NONE) break;
      const z = (floor = ground.z[beside]!);
      const sample = obstacleIn(ground, column, z - SKIRT_DEPTH, z + HIGHEST_JOIN);
      if (sample === NONE || ground.near(column, z) !== NONE) continue;
      const node = ground.add(column, z, Origin.skirt, ground.variance[beside]!);
      ground.shift(node, position[3 * sample]!, position[3 * sample + 1]!);
    }
  }
}

function lowestBeside(ground: Ground, column: number, above: number): number {
  let lowest: number = NONE;
  for (let direction = 0; direction < 8; direction += 2) {
    const beside = ground.columns.along(column, direction);
    for (let node = ground.first(beside); node !== NONE; node = ground.following(node)) {
      if (ground.origin[node] === Origin.skirt || ground.z[node]! <= above) continue;
      if (lowest === NONE || ground.z[node]! < ground.z[lowest]!) lowest = node;
    }
  }
  return lowest;
}
