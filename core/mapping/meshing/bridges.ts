// Closes the gaps between a LiDAR's rings. A gap stays open if beams should have landed in it, if
// anything was seen in it, or if its two sides do not lie in line, as at a drop.
import { NONE } from "../../mesh/topology.js";
import { FROM_BELOW, VOXEL } from "../samples.js";
import { STEP_X, STEP_Y } from "./columns.js";
import { Origin, STOREY, type Ground } from "./ground.js";

/** Metres between the nodes on its two sides. */
export const WIDEST_GAP = 1.25;
/** Rings are not evenly spaced, nor is the ground level. */
const SPACING_SLACK = 1.3;
/** Metres that a gap's sides may be out of line. */
const MOST_MISMATCH = 0.05;
/** Stairs that are seen from above show only their edges, which lie in line on a steep slope. */
const STEEPEST = 0.35;
/** Metres under a bridge within which a sample shows that there is a drop. */
const DEEPEST_DROP = 1.5;

export const stepLength = (direction: number): number =>
  direction % 2 === 0 ? VOXEL : Math.SQRT2 * VOXEL;

/** The highest sample in the column that ground at height `z` would cut or cover, or NONE. */
export function contradiction({ columns }: Ground, column: number, z: number): number {
  for (let s = columns.top(column); s !== NONE; s = columns.below[s]!) {
    const rise = columns.height(s) - z;
    const isCeilingBelow = rise < 0 && columns.samples.voxel[s]! & FROM_BELOW;
    if (rise < STOREY && rise > -DEEPEST_DROP && !isCeilingBelow) return s;
  }
  return NONE;
}

export function addBridges(ground: Ground): void {
  const measured = ground.count;
  for (let node = 0; node < measured; node++) {
    if (ground.spacing[node] === 0) continue;
    for (let direction = 0; direction < 4; direction++) bridge(ground, node, direction);
  }
}

/** How many steps away the first measured node at about the same height is; 0 for none. */
function stepsToNext(ground: Ground, node: number, direction: number, first: number): number {
  const { columns } = ground;
  for (let steps = first; steps * stepLength(direction) <= WIDEST_GAP; steps++) {
    const other = ground.near(
      columns.along(ground.column[node]!, direction, steps),
      ground.z[node]!,
    );
    if (other !== NONE && ground.origin[other] === Origin.measured) return steps;
  }
  return 0;
}

const nodeAlong = (ground: Ground, node: number, direction: number, steps: number): number =>
  ground.near(ground.columns.along(ground.column[node]!, direction, steps), ground.z[node]!);

/** How much the ground rises in `steps` steps from a node, judged over at least half as many. */
function riseFrom(ground: Ground, node: number, direction: number, steps: number): number {
  const found = stepsToNext(ground, node, direction, Math.ceil(steps / 2));
  if (found === 0) return 0;
  return ((ground.z[nodeAlong(ground, node, direction, found)]! - ground.z[node]!) * steps) / found;
}

function bridge(ground: Ground, from: number, direction: number): void {
  const steps = stepsToNext(ground, from, direction, 1);
  if (steps < 2) return;
  const { columns } = ground;
  const to = nodeAlong(ground, from, direction, steps);
  const width = steps * stepLength(direction);
  const spacing = Math.min(ground.spacing[from]!, ground.spacing[to]!);
  if (spacing === 0 || width - 2.01 * stepLength(direction) > SPACING_SLACK * spacing) return;

  const rise = ground.z[to]! - ground.z[from]!;
  if (Math.abs(rise) > MOST_MISMATCH) {
    const before = -riseFrom(ground, from, direction + 4, steps);
    const after = riseFrom(ground, to, direction, steps);
    const mismatch = Math.max(rise - Math.max(before, after), Math.min(before, after) - rise);
    if (mismatch > MOST_MISMATCH || Math.abs(rise) > MOST_MISMATCH + STEEPEST * width) return;
  }
  const start = ground.column[from]!;
  const z = ground.z[from]!;
  for (let step = 1; step < steps; step++)
    if (
      contradiction(ground, columns.along(start, direction, step), z + (rise * step) / steps) !==
      NONE
    )
      return;
  for (let step = 1; step < steps; step++) {
    const i = columns.i(start) + step * STEP_X[direction]!;
    const column = columns.add(i, columns.j(start) + step * STEP_Y[direction]!);
    const height = z + (rise * step) / steps;
    if (ground.near(column, height) === NONE) ground.add(column, height, Origin.bridged, 0);
  }
}
