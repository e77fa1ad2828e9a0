// Which nodes are neighbours on one surface, and between which of them there is a step.
import { NONE } from "../../mesh/topology.js";
import { HIGHEST_JOIN, Origin, type Ground } from "./ground.js";

/** Metres that a rise must exceed the slope on both sides of it, to be a step. */
const LOWEST_STEP = 0.06;

/** Both arrays have an entry for each node and each of the eight directions. */
export interface Joins {
  readonly neighbours: Int32Array;
  readonly isStep: Uint8Array;
}

export function findJoins(ground: Ground): Joins {
  const { columns, column, z, origin } = ground;
  const neighbours = new Int32Array(8 * ground.count).fill(NONE);
  for (let node = 0; node < ground.count; node++) {
    for (let direction = 0; direction < 4; direction++) {
      const other = ground.near(columns.along(column[node]!, direction), z[node]!, HIGHEST_JOIN);
      if (other === NONE || ground.near(column[node]!, z[other]!) !== node) continue;
      neighbours[8 * node + direction] = other;
      neighbours[8 * other + direction + 4] = node;
    }
  }
  const gradient = (node: number, direction: number): number => {
    const other = neighbours[8 * node + direction]!;
    return other === NONE ? 0 : (z[other]! - z[node]!) / ground.distance(node, other);
  };
  const isStep = new Uint8Array(neighbours.length);
  for (let node = 0; node < ground.count; node++) {
    for (let direction = 0; direction < 4; direction++) {
      const other = neighbours[8 * node + direction]!;
      if (other === NONE) continue;
      const rise = z[other]! - z[node]!;
      const run = ground.distance(node, other);
      const before = -run * gradient(node, direction + 4);
      const after = run * gradient(other, direction);
      const excess = Math.max(rise - Math.max(0, before, after), Math.min(0, before, after) - rise);
      // The height of unseen ground is a guess, which the regression then fits to its edges.
      const isGuess = origin[node] === Origin.driven || origin[other] === Origin.driven;
      if (excess > (isGuess ? 2 : 1) * LOWEST_STEP)
        isStep[8 * node + direction] = isStep[8 * other + direction + 4] = 1;
    }
  }
  return { neighbours, isStep };
}
