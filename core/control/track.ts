import { levelDistance } from "../geometry/plan-view.js";
import { wrapAngle } from "../geometry/pose.js";
import { clamp, distance, lerp, nearestOnSegment, type Vec3 } from "../geometry/vec3.js";
import type { Route } from "./controller.js";

/** The distance between a track's points, in metres. */
const SPACING = 0.04;
/** A bend is measured between the chords this far before and after a point. */
const BEND_SPAN = 0.2;

/** A route resampled evenly, so that a place on it is one number: the distance from its start. */
export class Track {
  readonly length: number;
  private readonly points: Vec3[];
  /** Per point, the lowest that holds on the way to the next. */
  private readonly speedLimits: Float64Array;
  private readonly spacing: number;
  /** Per point of the route, its place on the track. */
  private readonly places: readonly number[];

  constructor({ points: route, speedLimits = [], speedShares = [] }: Route, topSpeed: number) {
    // Measured from above, so that a kerb does not bunch the points.
    const along = [0];
    for (let i = 1; i < route.length; i++) {
      along.push(along[i - 1]! + levelDistance(route[i - 1]!, route[i]!));
    }
    this.places = along;
    this.length = along.at(-1)!;
    const pieces = Math.max(1, Math.ceil(this.length / SPACING));
    this.spacing = this.length / pieces || SPACING;
    let i = 0;
    this.points = Array.from({ length: pieces }, (_, piece) => {
      const at = piece * this.spacing;
      while (i + 2 < route.length && along[i + 1]! <= at) i++;
      const share = (at - along[i]!) / (along[i + 1]! - along[i]!);
      return share > 0 ? lerp(route[i]!, route[i + 1]!, share) : route[i]!;
    });
    this.points.push(route.at(-1)!);
    this.speedLimits = new Float64Array(pieces + 1).fill(Infinity);
    route.forEach((_, point) => {
      const limit = Math.min(speedLimits[point] ?? Infinity, topSpeed * (speedShares[point] ?? 1));
      const first = Math.floor((along[point - 1] ?? 0) / this.spacing);
      for (let at = first; at <= Math.min(pieces, Math.ceil(along[point]! / this.spacing)); at++) {
        this.speedLimits[at] = Math.min(this.speedLimits[at]!, limit);
      }
    });
  }

  pointAt(along: number): Vec3 {
    const index = clamp(along / this.spacing, 0, this.points.length - 1);
    const before = Math.min(Math.floor(index), this.points.length - 2);
    return lerp(this.points[before]!, this.points[before + 1]!, index - before);
  }

  /** The place between `from` and `to` that is nearest to `position`; the first of equals. */
  nearest(position: Vec3, from: number, to: number): number {
    let best = from;
    let bestDistance = distance(this.pointAt(from), position);
    const end = Math.min(to / this.spacing, this.points.length - 1);
    for (let i = Math.floor(from / this.spacing); i < end; i++) {
      const share = nearestOnSegment(position, this.points[i]!, this.points[i + 1]!);
      const along = clamp((i + share) * this.spacing, from, this.length);
      const away = distance(this.pointAt(along), position);
      if (away < bestDistance) [best, bestDistance] = [along, away];
    }
    return best;
  }

  /** Where a robot joins: at the first stretch within `reach`, since the end of a round trip is near too. */
  join(position: Vec3, reach: number): number {
    let from = 0;
    const isFar = (): boolean => distance(this.pointAt(from), position) > reach;
    while (from < this.length && isFar()) from += SPACING;
    let place = isFar() ? this.nearest(position, 0, this.length) : Math.min(from, this.length);
    // Slide on while that brings the track nearer.
    for (let before = -1; before !== place;) {
      before = place;
      place = this.nearest(position, before, before + 3 * SPACING);
    }
    return place;
  }

  /** The index of the route's last point at or before a place. */
  routePointAt(along: number): number {
    let [low, high] = [0, this.places.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.places[middle]! <= along) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** The direction, as seen from above, of the stretch that begins at a place, or of the last. */
  headingAt(along: number): number {
    const from = Math.min(along, this.length - BEND_SPAN);
    const [a, b] = [this.pointAt(from), this.pointAt(from + BEND_SPAN)];
    return Math.atan2(b[1] - a[1], b[0] - a[0]);
  }

  speedLimitAt(along: number): number {
    return this.speedLimits[clamp(Math.floor(along / this.spacing), 0, this.points.length - 1)]!;
  }

  /** Radians of turn per metre. */
  curvatureAt(along: number): number {
    const here = this.pointAt(along);
    const behind = this.pointAt(along - BEND_SPAN);
    const ahead = this.pointAt(along + BEND_SPAN);
    if (along < SPACING || along > this.length - SPACING) return 0;
    const heading = (a: Vec3, b: Vec3): number => Math.atan2(b[1] - a[1], b[0] - a[0]);
    return Math.abs(wrapAngle(heading(here, ahead) - heading(behind, here))) / BEND_SPAN;
  }
}
