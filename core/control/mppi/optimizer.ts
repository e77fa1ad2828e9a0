// Model predictive path integral control (Williams and others, 2017).
import { gaussian, seededRandom } from "../../simulation/random.js";
import type { Params } from "./params.js";
import type { Rollout, Start } from "./rollout.js";

/**
 * Noise is drawn every so many steps and blended in between. Fresh noise at each step would be
 * cut down by the limits on acceleration, and all samples would take nearly the same way.
 */
const KNOT_SPACING = 8;
/** Every other sample has this share of the noise: the wide ones explore, and these refine. */
const FINE_SHARE = 0.25;
const NOISE_TABLE = 1 << 14;
const LEAST_WEIGHT = 1e-4;

export class Optimizer {
  /** Speed and steer for each step: the best sequence of the last cycle. */
  readonly plan: Float64Array;
  private planScore = Infinity;
  private readonly trial: Float64Array;
  private readonly samples: Float64Array;
  private readonly scores: Float64Array;
  private readonly noise: Float64Array;
  private readonly random = seededRandom(1);

  constructor(
    private readonly rollout: Rollout,
    private readonly params: Params,
    private readonly period: number,
  ) {
    const count = params["optimizer.prediction_samples"];
    this.plan = new Float64Array(2 * rollout.steps);
    this.trial = new Float64Array(2 * rollout.steps);
    this.samples = new Float64Array(2 * rollout.steps * count);
    this.scores = new Float64Array(count);
    this.noise = Float64Array.from({ length: NOISE_TABLE }, () => gaussian(this.random));
  }

  /** Renews `plan`. False if every sequence that was tried is refused. */
  improve(start: Start): boolean {
    const { trial, plan } = this;
    this.planScore = Infinity;
    // The samples spread round the best of three: the last plan, plain pursuit, and braking.
    const shift = this.period / this.rollout.dt;
    for (let at = 0; at < plan.length; at++) {
      trial[at] = plan[at]! + shift * (plan[at + 2 < plan.length ? at + 2 : at]! - plan[at]!);
    }
    this.offer(start);
    this.offer(start, true);
    trial.fill(0);
    this.offer(start);

    const best = this.sample(start);
    if (best >= 0) {
      this.average(best);
      this.offer(start);
      // The mean of ways to the left and to the right of something leads into it.
      for (let at = 0; at < trial.length; at++) trial[at] = this.samples[best * trial.length + at]!;
      this.offer(start);
    }
    return this.planScore < Infinity;
  }

  /** Makes `trial` the plan, if it is better. */
  private offer(start: Start, pursues = false): void {
    this.rollout.run(start, this.trial, 0, pursues);
    if (this.rollout.score >= this.planScore) return;
    this.planScore = this.rollout.score;
    this.plan.set(this.trial);
  }

  /** Returns the best sample, or -1 if all are refused. */
  private sample(start: Start): number {
    const { plan, samples, scores, noise, rollout } = this;
    const deviations = this.params["optimizer.stddev"];
    const gamma = this.params["optimizer.gamma"];
    const speedDeviation = deviations[0]!;
    const steerDeviation = deviations[1]!;
    let draw = Math.floor(this.random() * NOISE_TABLE);
    // Odd, so that it visits the whole table.
    const stride = Math.floor(this.random() * NOISE_TABLE) | 1;
    let best = -1;
    for (let sample = 0; sample < scores.length; sample++) {
      const offset = sample * plan.length;
      for (let control = 0; control < 2; control++) {
        const size = deviations[control]! * (sample % 2 === 0 ? FINE_SHARE : 1);
        let value = size * noise[(draw = (draw + stride) % NOISE_TABLE)]!;
        let slope = 0;
        for (let step = 0; step < rollout.steps; step++, value += slope) {
          if (step % KNOT_SPACING === 0) {
            slope = (size * noise[(draw = (draw + stride) % NOISE_TABLE)]! - value) / KNOT_SPACING;
          }
          samples[offset + 2 * step + control] = plan[2 * step + control]! + value;
        }
      }
      rollout.run(start, samples, offset);
      let speedEffort = 0;
      let steerEffort = 0;
      for (let at = 0; at < plan.length; at += 2) {
        speedEffort += plan[at]! * (samples[offset + at]! - plan[at]!);
        steerEffort += plan[at + 1]! * (samples[offset + at + 1]! - plan[at + 1]!);
      }
      const effort = speedEffort / speedDeviation ** 2 + steerEffort / steerDeviation ** 2;
      scores[sample] = rollout.score + gamma * effort;
      if (rollout.score < Infinity && (best < 0 || scores[sample]! < scores[best]!)) best = sample;
    }
    return best;
  }

  /** Writes the weighted mean of the samples to `trial`. */
  private average(best: number): void {
    const { trial, samples, scores } = this;
    const temperature = this.params["optimizer.temperature"];
    trial.fill(0);
    let total = 0;
    for (let sample = 0; sample < scores.length; sample++) {
      const weight = Math.exp(-temperature * (scores[sample]! - scores[best]!));
      if (!(weight > LEAST_WEIGHT)) continue;
      total += weight;
      const offset = sample * trial.length;
      for (let at = 0; at < trial.length; at++) trial[at]! += weight * samples[offset + at]!;
    }
    for (let at = 0; at < trial.length; at++) trial[at]! /= total;
  }
}
