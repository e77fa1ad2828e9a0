import { levelDistance } from "../../geometry/plan-view.js";
import type { Vec3 } from "../../geometry/vec3.js";
import type { Route } from "../controller.js";
import { Track } from "../track.js";

/** The most that a course's points are apart, in metres. */
export const SPACING = 0.05;
/** How far along the course the robot is looked for in each cycle, in metres. */
const FOLLOW_REACH = 0.6;
/** The robot joins its route at the first stretch this near. In metres. */
const JOIN_REACH = 1;

export interface CoursePoint {
  readonly position: Vec3;
  /** The way that the robot faces here. */
  readonly heading: number;
  /** On the way to the point: 1, or -1 in reverse. */
  readonly gear: number;
  /** In metres per second. */
  readonly limit: number;
  readonly isDetour: boolean;
}

export const pointsIn = (metres: number): number => Math.ceil(metres / SPACING);

/** What the robot means to drive: the route, with a detour in place of its next part if need be. */
export class Course {
  points: CoursePoint[];
  /** The point that the robot is at. It only grows, so a route may cross itself or double back. */
  at = 0;

  constructor(route: Route, topSpeed: number, robot: Vec3) {
    const track = new Track(route, topSpeed);
    const pieces = pointsIn(track.length);
    this.points = Array.from({ length: pieces + 1 }, (_, i) => {
      const along = pieces > 0 ? (i * track.length) / pieces : 0;
      const [behind, ahead] = [track.pointAt(along - SPACING), track.pointAt(along + SPACING)];
      return {
        position: track.pointAt(along),
        heading: Math.atan2(ahead[1] - behind[1], ahead[0] - behind[0]),
        gear: 1,
        limit: Math.min(track.speedLimitAt(along), track.speedLimitAt(along + SPACING)),
        isDetour: false,
      };
    });
    this.at = pieces > 0 ? Math.floor((pieces * track.join(robot, JOIN_REACH)) / track.length) : 0;
  }

  get last(): number {
    return this.points.length - 1;
  }

  /** The point at which the robot must next stand, to change gear or at the end; `most` at most. */
  nextStop(most: number): number {
    const { points, at } = this;
    const end = Math.min(this.last, most);
    let stop = Math.min(at + 1, end);
    while (stop < end && points[stop + 1]!.gear === points[stop]!.gear) stop++;
    return stop;
  }

  /** Follows the robot, but never past a change of gear. */
  advance(robot: Vec3): void {
    const { points } = this;
    let nearest = levelDistance(points[this.at]!.position, robot);
    const most = this.at + pointsIn(FOLLOW_REACH + nearest);
    const stop = this.nextStop(most);
    for (let i = this.at + 1, from = this.at; i < stop; i++) {
      const away = levelDistance(points[i]!.position, robot);
      // The handicap keeps the way back from winning where a route doubles back.
      const handicapped = away + 0.002 * (i - from);
      if (handicapped < nearest) [this.at, nearest] = [i, handicapped];
    }
  }

  /** Replaces all up to the point `rejoin`, whose lowest speed limit the detour takes on. */
  divert(detour: readonly CoursePoint[], rejoin: number): void {
    const skipped = this.points.slice(this.at, rejoin + 1);
    const lowest = skipped.reduce((least, { limit }) => Math.min(least, limit), Infinity);
    this.points = detour
      .map((point) => ({ ...point, limit: Math.min(point.limit, lowest) }))
      .concat(this.points.slice(rejoin + 1));
    this.at = 0;
  }
}
