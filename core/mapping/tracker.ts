// Follows the sensor from scan to scan on any surface: guesses, registers, and judges the result.
import { compose, fromYaw, seenFrom, type Pose } from "../geometry/pose.js";
import { AdaptiveThreshold, register, registerFromBest } from "./registration.js";
import type { Registration, Surface } from "./registration.js";
import { AT_REST, motionOver, twistOf, type Twist } from "./rigid.js";
import type { Sweep } from "./sweep.js";

const REGISTERED_POINTS = 3000;
/** Shares of the usual fitness: below the first other guesses are tried, below the second it is lost. */
const DOUBTFUL = 0.7;
const LOST = 0.4;
const LEAST_FITNESS = 0.1;
/** A scan that comes this many periods after the one before follows a gap. */
const GAP = 2.5;

/** Where else the sensor may be, from its guess: it mostly moves along x and turns about z. */
const DETOURS: readonly Pose[] = [
  ...[0, 1, -1, 2, -2, 3, -3, 4.5].map((x) => [x, 0, 0]),
  ...[1.5, -1.5].map((y) => [0, y, 0]),
  ...[0.2, -0.2, 0.45, -0.45].map((yaw) => [0, 0, yaw]),
].map(([x, y, yaw]) => ({ position: [x!, y!, 0], orientation: fromYaw(yaw!) }));
const DETOUR_ERROR = 0.6;

export interface Tracked extends Registration {
  /** The scan fits nowhere near; `pose` is only the guess. */
  readonly isLost: boolean;
}

interface Moment {
  readonly time: number;
  readonly pose: Pose;
  readonly odometry: Pose | undefined;
}

/** Its poses are those in the middle of each sweep. */
export class Tracker {
  /** Undefined until the sensor has been seen twice. */
  twist: Twist | undefined;
  private last: Moment | undefined;
  private period = Infinity;
  private usualFitness = 0;
  private readonly threshold = new AdaptiveThreshold();

  get hasStarted(): boolean {
    return this.last !== undefined;
  }

  /** Takes a pose as true. `odometry` is the sensor's pose at that time in any frame that drifts. */
  place(time: number, pose: Pose, odometry?: Pose): void {
    const { last } = this;
    if (last && time > last.time) {
      this.period = time - last.time;
      this.twist = twistOf(seenFrom(last.pose, pose), this.period);
    }
    this.last = { time, pose, odometry };
  }

  /** Leaves `sweep` deskewed. Call `place` first, with the start. `odometry` is as of `stamp`. */
  track(sweep: Sweep, surface: Surface, stamp: number, odometry?: Pose): Tracked {
    const last = this.last!;
    const time = stamp + sweep.middle;
    const elapsed = time - last.time;
    const carried = odometry && compose(odometry, motionOver(this.twist ?? AT_REST, sweep.middle));
    const reported = carried && last.odometry && seenFrom(last.odometry, carried);
    const guess = compose(last.pose, reported ?? motionOver(this.twist ?? AT_REST, elapsed));
    const twistTo = (pose: Pose): Twist =>
      elapsed > 0 ? twistOf(seenFrom(last.pose, pose), elapsed) : (this.twist ?? AT_REST);

    sweep.deskew(twistTo(guess));
    const points = sweep.thinned(REGISTERED_POINTS);
    let found = register(points, surface, guess, this.threshold.error);
    const isBlind = !reported && (!this.twist || elapsed > GAP * this.period);
    if (isBlind || found.fitness < DOUBTFUL * this.usualFitness) {
      const guesses = [found.pose, ...DETOURS.map((detour) => compose(guess, detour))];
      // After a gap, the sensor may as well have stopped.
      found = registerFromBest(points, surface, [...guesses, last.pose], DETOUR_ERROR);
    }
    const isLost = found.fitness < Math.max(LEAST_FITNESS, LOST * this.usualFitness);
    this.usualFitness += (this.usualFitness === 0 ? 1 : 0.1) * (found.fitness - this.usualFitness);
    if (isLost) return { ...found, pose: guess, isLost };

    if (sweep.duration > 0 && this.twist) {
      sweep.deskew(twistTo(found.pose));
      found = register(sweep.thinned(REGISTERED_POINTS), surface, found.pose, 0);
    }
    if (!isBlind) this.threshold.learn(guess, found.pose, points);
    this.place(time, found.pose, carried);
    return { ...found, isLost };
  }
}
