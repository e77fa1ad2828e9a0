// How far a trajectory is from the true one.
import { seenFrom, type Pose } from "../geometry/pose.js";
import { distance, length } from "../geometry/vec3.js";
import { angleOf } from "./rigid.js";

/** KITTI's odometry benchmark: stretches of these lengths, in metres, from every tenth pose. */
const STRETCHES = [100, 200, 300, 400, 500, 600, 700, 800];
const STARTS_EVERY = 10;

export interface Accuracy {
  /** Metres along the true poses. */
  readonly travelled: number;
  /** Mean errors per metre of a stretch, in metres and radians. None under 100 m. */
  readonly drift: { readonly translation: number; readonly rotation: number } | undefined;
  /** With the first poses laid on each other, and no further fitting. Metres and radians. */
  readonly rms: number;
  readonly worst: number;
  readonly last: number;
  readonly lastAngle: number;
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** The two lists are equally long, not empty, and each in a frame of its own. */
export function accuracyOf(estimate: readonly Pose[], truth: readonly Pose[]): Accuracy {
  const errorOver = (from: number, to: number): Pose =>
    seenFrom(seenFrom(estimate[from]!, estimate[to]!), seenFrom(truth[from]!, truth[to]!));
  const along = [0];
  for (let i = 1; i < truth.length; i++)
    along.push(along[i - 1]! + distance(truth[i - 1]!.position, truth[i]!.position));

  const translations: number[] = [];
  const rotations: number[] = [];
  for (const stretch of STRETCHES) {
    for (let from = 0, to = 0; from < truth.length; from += STARTS_EVERY) {
      while (to < truth.length && along[to]! <= along[from]! + stretch) to++;
      if (to === truth.length) break;
      const error = errorOver(from, to);
      translations.push(length(error.position) / stretch);
      rotations.push(angleOf(error) / stretch);
    }
  }
  const errors = truth.map((_, i) => length(errorOver(0, i).position));
  return {
    travelled: along.at(-1)!,
    drift:
      rotations.length > 0
        ? { translation: mean(translations), rotation: mean(rotations) }
        : undefined,
    rms: Math.sqrt(mean(errors.map((error) => error * error))),
    worst: errors.reduce((a, b) => Math.max(a, b)),
    last: errors.at(-1)!,
    lastAngle: angleOf(errorOver(0, truth.length - 1)),
  };
}
