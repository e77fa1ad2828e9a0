// Gives each node its height and variance by Gaussian-process regression on the measured nodes around
// it. Each node has a neighbourhood of its own, so there are no patches with cracks between them.
import { NONE } from "../../mesh/topology.js";
import { factorize, solveLower } from "../linear.js";
import { Origin, type Ground } from "./ground.js";
import type { Joins } from "./joins.js";

/** The ground is taken to be a plane, plus bumps of this height (m) that fade at this rate (1/m). */
const BUMPS = 0.04;
const FADING = 1.2;
/** What the plane's height and gradient are known to beforehand: next to nothing. */
const PLANE_HEIGHT = 1;
const PLANE_GRADIENT = 0.5;
/** Metres that no number of points averages out, such as errors of the pose. */
const BIAS = 0.015;
/** How many nodes away a measured one is looked for. */
const FURTHEST = 40;

const MOST = 9;
const training = new Int32Array(MOST);
const kernel = new Float64Array(MOST * MOST);
const towards = new Float64Array(MOST);
const heights = new Float64Array(MOST);

/** Itself, and the first measured node in each direction that is reached without a step. */
function findTraining({ origin }: Ground, { neighbours, isStep }: Joins, node: number): number {
  let count = 0;
  if (origin[node] === Origin.measured) training[count++] = node;
  for (let direction = 0; direction < 8; direction++) {
    for (let at = node, steps = 0; steps < FURTHEST && !isStep[8 * at + direction]; steps++) {
      at = neighbours[8 * at + direction]!;
      if (at === NONE) break;
      if (origin[at] !== Origin.measured) continue;
      training[count++] = at;
      break;
    }
  }
  return count;
}

export function regress(ground: Ground, joins: Joins): void {
  const { x, y, origin } = ground;
  const z = ground.z.slice();
  const noise = ground.variance.slice();
  for (let node = 0; node < ground.count; node++) {
    const count = findTraining(ground, joins, node);
    for (let i = 0; i < count; i++) {
      const a = training[i]!;
      for (let j = 0; j <= i; j++) {
        const b = training[j]!;
        const along =
          (x[a]! - x[node]!) * (x[b]! - x[node]!) + (y[a]! - y[node]!) * (y[b]! - y[node]!);
        kernel[count * i + j] = covariance(ground.distance(a, b)) + PLANE_GRADIENT ** 2 * along;
      }
      kernel[count * i + i]! += noise[a]! + BIAS ** 2;
      towards[i] = covariance(ground.distance(a, node));
      heights[i] = z[a]! - z[node]!;
    }
    factorize(kernel, count);
    solveLower(kernel, count, towards);
    solveLower(kernel, count, heights);
    let [correction, variance] = [0, covariance(0)];
    for (let i = 0; i < count; i++) {
      correction += towards[i]! * heights[i]!;
      variance -= towards[i]! ** 2;
    }
    // With too little around it, a guess stays as it was made.
    if (origin[node] !== Origin.measured && variance > UNINFORMED ** 2) {
      ground.variance[node] =
        origin[node] === Origin.skirt ? noise[node]! + BUMPS ** 2 : UNINFORMED ** 2;
    } else {
      ground.z[node]! += correction;
      ground.variance[node] = variance;
    }
  }
}

const UNINFORMED = 0.07;

const covariance = (distance: number): number =>
  PLANE_HEIGHT ** 2 + BUMPS ** 2 * Math.exp(-FADING * distance);
