// Finds the robot on a surface from one scan and a guess, and says so when it cannot. A pose that
// is wrong moves a machine, so a scan that does not fit never lowers the bar for the next.
import type { Cloud } from "../geometry/cloud.js";
import { compose, fromYaw, headingOf, IDENTITY, seenFrom, type Pose } from "../geometry/pose.js";
import { distance, formatNumber, formatPoint, length, scale } from "../geometry/vec3.js";
import { register, registerFromBest } from "../mapping/registration.js";
import type { Registration, Surface, WeakDirection } from "../mapping/registration.js";
import { angleOf, fromRotationVector } from "../mapping/rigid.js";
import { LEAST_POINTS } from "../mapping/scan-mapper.js";
import { Sweep } from "../mapping/sweep.js";
import { agreementOf } from "./agreement.js";

export interface LocaliserSettings {
  /** Metres. Points that are nearer or further are ignored. */
  readonly minRange: number;
  readonly maxRange: number;
  /** The share of a scan that must lie on the surface. To find a pose anew takes its square root. */
  readonly minFitness: number;
  /** Metres, and radians of turns, that the odometry may answer for by itself. */
  readonly maxWeakDistance: number;
  /** While mapping, what lies beyond the surface does not count against a pose. */
  readonly mode: "localise" | "map";
}

/** What the guess is worth: it follows from a good pose, from one that is in doubt, or is a user's. */
export type Trust = "tracked" | "doubted" | "given";

export type Finding =
  | { readonly kind: "fit"; readonly pose: Pose; readonly weak: readonly WeakDirection[] }
  /** An `empty` scan says nothing for or against the guess. `why` is a sentence. */
  | { readonly kind: "misfit" | "empty"; readonly why: string };

const REGISTERED_POINTS = 1200;
/** Metres by which a tracked guess, and each guess of a search, may misplace the points. */
const TRACKING_ERROR = 0.2;
const SEARCH_ERROR = 0.5;
/** A scan may correct a tracked guess by this much, in metres and radians; more after weak ones. */
const LONGEST_CORRECTION = { usual: 0.5, afterWeak: 1.5 };
const WIDEST_CORRECTION = 0.5;
/** A fitness below this share of the last is worth a second try. */
const SUSPECT = 0.85;
/** While in doubt, a search takes one scan in this many. */
const SEARCH_SPACING = 5;

/** Agreement below this share of the usual is a sudden change: the robot has slipped or been moved. */
const SUDDEN = { localise: 0.85, map: 0.9 };
/** How much each scan counts for what is usual. */
const ADAPTATION = 0.3;

const shifted = (x: number, y: number, yaw: number): Pose => ({
  position: [x, y, 0],
  orientation: fromYaw(yaw),
});
const SEARCH: readonly Pose[] = [0, 0.35, -0.35].flatMap((yaw) => [
  shifted(0, 0, yaw),
  ...[0.7, -0.7].flatMap((away) => [shifted(away, 0, yaw), shifted(0, away, yaw)]),
]);
/** Wheel odometry does not notice where a ramp begins or ends. */
const PITCHES: readonly Pose[] = [0.15, -0.15].map((pitch) => ({
  position: [0, 0, 0],
  orientation: fromRotationVector([0, pitch, 0]),
}));

const percent = (share: number): string => `${Math.floor(100 * share)} %`;

export const describeWeakness = (weak: readonly WeakDirection[]): string =>
  weak.every(({ kind }) => kind === "rotation")
    ? "which way the robot faces"
    : `where the robot is along ${formatPoint(weak.find(({ kind }) => kind === "translation")!.axis)}`;

export class Localiser {
  private readonly sweep = new Sweep();
  private last:
    { readonly pose: Pose; readonly fitness: number; readonly isWeak: boolean } | undefined;
  private weakDistance = 0;
  private doubts = 0;
  private isContradicted = false;
  private usualAgreement = 0;

  constructor(private readonly settings: LocaliserSettings) {}

  /** `scan` is in the robot's frame, and the poses are the robot's. No surface: the guess holds. */
  locate(scan: Cloud, surface: Surface | undefined, guess: Pose, trust: Trust): Finding {
    const { minRange, maxRange, minFitness, maxWeakDistance, mode } = this.settings;
    const { sweep } = this;
    sweep.load(scan.points, undefined, minRange, maxRange);
    if (sweep.count < LEAST_POINTS) {
      const why = `The scan has ${sweep.count} points from ${minRange} to ${maxRange} m away, and needs ${LEAST_POINTS}.`;
      return { kind: "empty", why };
    }
    if (!surface) return { kind: "fit", pose: guess, weak: [] };

    const mount = { ...IDENTITY, position: scan.sensor };
    const sensorAt = (change: Pose): Pose => compose(compose(guess, change), mount);
    const points = sweep.thinned(REGISTERED_POINTS);
    const needed = trust === "tracked" ? minFitness : Math.sqrt(minFitness);
    const found = this.register(points, surface, sensorAt, trust);
    const agreement = agreementOf(points, surface, found.pose, mode === "map");
    // A search for a robot that was contradicted would gladly put it where little is known.
    const excusesUnknown = mode === "map" && !(trust === "doubted" && this.isContradicted);
    const fitness = excusesUnknown ? agreement : found.fitness;
    const pose = compose(found.pose, { ...mount, position: scale(scan.sensor, -1) });
    const { weak } = found;
    const misfit = (why: string): Finding => {
      this.isContradicted = true;
      return { kind: "misfit", why };
    };

    if (!(fitness >= needed)) {
      return misfit(
        `Near ${formatPoint(guess.position)}, ${percent(fitness)} of the scan fits the map; it takes ${percent(needed)}.`,
      );
    }
    const usual = (trust !== "given" && this.usualAgreement) || agreement;
    if (agreement < SUDDEN[mode] * usual) {
      return misfit(
        `Near ${formatPoint(guess.position)}, ${percent(agreement)} of the scan fits the map, after ${percent(usual)} before.`,
      );
    }
    const correction = seenFrom(guess, pose);
    const [shift, turn] = [length(correction.position), angleOf(correction)];
    const longest = LONGEST_CORRECTION[this.last?.isWeak ? "afterWeak" : "usual"];
    if (trust === "tracked" && (shift > longest || turn > WIDEST_CORRECTION)) {
      return misfit(
        `The scan and the odometry disagree by ${formatNumber(shift)} m and ${formatNumber(turn)} rad.`,
      );
    }
    if (trust === "given" || weak.length === 0) this.weakDistance = 0;
    // To the guess, which the scans' noise does not move while the robot stands.
    else if (this.last) this.weakDistance += travel(this.last.pose, guess);
    this.last = { pose, fitness: found.fitness, isWeak: weak.length > 0 };
    if (this.weakDistance > maxWeakDistance) {
      return misfit(
        `For mapper.max_weak_distance (${maxWeakDistance} m), the scans have not shown ${describeWeakness(weak)}.`,
      );
    }
    this.doubts = 0;
    this.isContradicted = false;
    this.usualAgreement = usual + ADAPTATION * (agreement - usual);
    return { kind: "fit", pose, weak };
  }

  /** `sensorAt` gives the sensor's pose for a change of the robot's. */
  private register(
    points: Float32Array,
    surface: Surface,
    sensorAt: (change: Pose) => Pose,
    trust: Trust,
  ): Registration {
    if (trust === "given" || (trust === "doubted" && this.doubts++ % SEARCH_SPACING === 0)) {
      return registerFromBest(points, surface, SEARCH.map(sensorAt), SEARCH_ERROR);
    }
    const error = this.last?.isWeak ? SEARCH_ERROR : TRACKING_ERROR;
    const found = register(points, surface, sensorAt(IDENTITY), error);
    if (trust === "doubted" || found.fitness >= SUSPECT * (this.last?.fitness ?? 0)) return found;
    const guesses = [found.pose, ...PITCHES.map(sensorAt)];
    return registerFromBest(points, surface, guesses, SEARCH_ERROR);
  }
}

/** In metres and radians together. */
const travel = (from: Pose, to: Pose): number =>
  distance(from.position, to.position) + Math.abs(headingOf(seenFrom(from, to).orientation));
