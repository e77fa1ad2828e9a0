// Follows the sensor from scan to scan on any surface: guesses, registers, and judges the result.
import { compose, fromYaw, seenFrom, type Pose } from "../geometry/pose.js";
import { add, dot, scale, subtract } from "../geometry/vec3.js";
import { AdaptiveThreshold, register, registerFromBest } from "./registration.js";
import type { Registration, Surface } from "./registration.js";
import { AT_REST, motionOver, twistOf, type Twist } from "./rigid.js";
import type { Sweep } from "./sweep.js";

const REGISTERED_POINTS = 3000;
/** So many are enough for a pose that only serves to deskew. */
const BEFORE_DESKEWING = 800;
/** Shares of the usual fitness: below the first other guesses are tried, below the second it is lost. */
const DOUBTFUL = 0.7;
const LOST = 0.4;
/** With this agreement, a low fitness only means that new places have come into view. */
const CONSISTENT = 0.85;
const LEAST_FITNESS = 0.1;
/** What is taken as usual until a scan has been registered. */
const MODEST_FITNESS = 0.45;
/** A scan that comes this many periods after the one before follows a gap. */
const GAP = 2.5;
/** The first scans' beams draw lines that can pass for a plane across a corridor. Odometry knows better. */
const FIRST_SCANS = 3;
const EARLY_CAUTION = 5;

/** Where else the sensor may be, from its guess: it mostly moves along x and turns about z. */
const DETOURS: readonly Pose[] = [
  ...[0, 1, -1, 2, -2, 3, -3, 4.5].map((x) => [x, 0, 0]),
  ...[1.5, -1.5].map((y) => [0, y, 0]),
  ...[0.2, -0.2, 0.45, -0.45].map((yaw) => [0, 0, yaw]),
].map(([x, y, yaw]) => ({ position: [x!, y!, 0], orientation: fromYaw(yaw!) }));
const DETOUR_ERROR = 0.6;
/** After a gap, each scan tries this many more of the arcs that the sensor may have taken. */
const ARCS = 48;
/** How fast it may have turned meanwhile, in radians per second. */
const FASTEST_TURN = 1;
/** Seconds. After longer, it would have left the map behind if it had kept its speed. */
const LONGEST_ARC = 6;
/** A search takes as long as ten scans, so after this many in vain only one in so many has one. */
const EAGER_SCANS = 6;
const LATER_EVERY = 10;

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
  private usualFitness = MODEST_FITNESS;
  private placed = 0;
  private lostInARow = 0;
  private arcsTried = 0;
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
    this.placed++;
  }

  /** Leaves `sweep` deskewed. Call `place` first, with the start. `odometry` is as of `stamp`. */
  track(sweep: Sweep, surface: Surface, stamp: number, odometry?: Pose): Tracked {
    const last = this.last!;
    const time = stamp + sweep.middle;
    const elapsed = time - last.time;
    const carried = odometry && compose(odometry, motionOver(this.twist ?? AT_REST, sweep.middle));
    const reported = carried && last.odometry && seenFrom(last.odometry, carried);
    const guess = compose(last.pose, reported ?? motionOver(lasting(this.twist), elapsed));
    const twistTo = (pose: Pose): Twist =>
      elapsed > 0 ? twistOf(seenFrom(last.pose, pose), elapsed) : (this.twist ?? AT_REST);
    const caution = reported && this.placed <= FIRST_SCANS ? EARLY_CAUTION : 1;
    /** A better pose gives a better motion to deskew with, and that a better pose. */
    const settle = (found: Registration): Registration => {
      if (sweep.duration === 0) return found;
      sweep.deskew(twistTo(found.pose));
      return register(sweep.thinned(REGISTERED_POINTS), surface, found.pose, 0, caution);
    };

    sweep.deskew(twistTo(guess));
    const points = sweep.thinned(REGISTERED_POINTS);
    const first = sweep.duration > 0 ? points.subarray(0, 3 * BEFORE_DESKEWING) : points;
    let found = settle(register(first, surface, guess, this.threshold.error, caution));
    const search = (guesses: readonly Pose[]): Registration => {
      const best = registerFromBest(points, surface, [found.pose, ...guesses], DETOUR_ERROR);
      return settle(
        best.weak.length > 0 ? register(points, surface, heldTo(guess, best), 0) : best,
      );
    };
    const followsGap = elapsed > GAP * this.period;
    const isBlind = !reported && (!this.twist || followsGap);
    const isEager = this.lostInARow < EAGER_SCANS || this.lostInARow % LATER_EVERY === 0;
    if (isEager && (isBlind || this.fitsWorseThan(found, DOUBTFUL)))
      found = search([...DETOURS.map((detour) => compose(guess, detour)), last.pose]);
    if (isEager && followsGap && found.agreement < CONSISTENT) found = search(this.arcs(elapsed));
    const isLost = this.fitsWorseThan(found, followsGap ? DOUBTFUL : LOST);
    this.lostInARow = isLost ? this.lostInARow + 1 : 0;
    if (isLost) return { ...found, pose: guess, isLost };

    this.usualFitness += (this.twist ? 0.1 : 1) * (found.fitness - this.usualFitness);
    if (!isBlind) this.threshold.learn(guess, found.pose, points);
    this.place(time, found.pose, carried);
    return { ...found, isLost };
  }

  private fitsWorseThan({ fitness, agreement }: Registration, share: number): boolean {
    const least = Math.max(LEAST_FITNESS, agreement < CONSISTENT ? share * this.usualFitness : 0);
    return fitness < least;
  }

  /** Ends of arcs from the last pose, evenly spread by Roberts's sequence, and mostly straight. */
  private arcs(elapsed: number): Pose[] {
    const seconds = Math.min(elapsed, LONGEST_ARC);
    return Array.from({ length: ARCS }, () => {
      const n = ++this.arcsTried;
      const [pace, bend] = [1.4 * ((n * 0.7548777) % 1), 2 * ((n * 0.5698403) % 1) - 1];
      const linear = add(scale(this.twist!.linear, pace * seconds), [pace, 0, 0]);
      const turn = bend * Math.abs(bend) * Math.min(Math.PI, FASTEST_TURN * seconds);
      return compose(this.last!.pose, motionOver({ linear, angular: [0, 0, turn] }, 1));
    });
  }
}

/** Rolling and pitching soon stop, or turn back. */
const lasting = ({ linear, angular }: Twist = AT_REST): Twist => ({
  linear,
  angular: [0, 0, angular[2]],
});

/** Along a weak direction, the place of the last scan fits best wherever the sensor is. */
function heldTo(guess: Pose, { pose, weak }: Registration): Pose {
  let { position } = pose;
  for (const { kind, axis } of weak) {
    if (kind === "translation")
      position = add(position, scale(axis, dot(axis, subtract(guess.position, position))));
  }
  return { ...pose, position };
}
