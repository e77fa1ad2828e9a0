import { levelDistance } from "../../geometry/plan-view.js";
import { headingOf, wrapAngle, type Waypoint } from "../../geometry/pose.js";
import { locate } from "../../mesh/locate.js";
import { pointsIn, type Course } from "./course.js";
import { DetourSearch } from "./detour.js";
import type { Start } from "./rollout.js";
import type { Stretch } from "./stretch.js";
import type { Vehicle } from "./vehicle.js";
import type { Walker } from "./walker.js";

/** How far before blocked ground the robot stops, if there is no way round. In metres. */
const STOP_SHORT = 0.15;
/** A car this far off its course, in metres or radians, needs a manoeuvre to get back. */
const OFF_COURSE = { distance: 0.35, angle: 0.6 };
/** The robot brakes for a search that takes more cycles, since it starts where the robot was. */
const CYCLES_ON_THE_MOVE = 6;
/** After a vain search, the next is due after this many metres, or seconds at rest. */
const RETRY = { distance: 1, seconds: 1 };
/** A car changes gear this near to the point for it and this slow, or further off if held up there. */
const CUSP = { distance: 0.02, speed: 0.05, heldDistance: 0.1 };
/** A robot that has hardly moved for this long is held up. It is time enough to steer. */
const HELD = { speed: 0.03, seconds: 1.5 };

/** Keeps the course drivable: finds what is wrong with the part ahead, and puts detours in. */
export class Pilot {
  /** The first point that the robot cannot reach, as of the last `prepare`. */
  blockedAt: number | undefined;
  /** Set for a car that has come to rest beside its goal, until a manoeuvre has been found. */
  isApproachingAgain = false;
  private search:
    { readonly work: DetourSearch; readonly rejoin: number; cycles: number } | undefined;
  private failure: { readonly at: number; seconds: number } | undefined;
  private heldSeconds = 0;

  constructor(
    readonly course: Course,
    private readonly goal: Waypoint,
    private readonly stretch: Stretch,
    private readonly walker: Walker,
    private readonly vehicle: Vehicle,
    private readonly lookahead: number,
    private readonly period: number,
  ) {}

  /** Whether the last search for a way past the present trouble found none. */
  get isAtLoss(): boolean {
    return this.failure !== undefined;
  }

  /** Whether the robot should stand while a search goes on. */
  get isWaiting(): boolean {
    return !this.failure && (this.search?.cycles ?? 0) > CYCLES_ON_THE_MOVE;
  }

  approachAgain(): void {
    this.isApproachingAgain = true;
    this.search = this.failure = undefined;
  }

  /** Metres from the robot to a point, along the course there; negative once it has been passed. */
  distanceTo(index: number, { foothold: { x, y } }: Start): number {
    const { points, at } = this.course;
    if (index > at + 3) return Infinity;
    const { position, heading, gear } = points[index]!;
    return gear * ((position[0] - x) * Math.cos(heading) + (position[1] - y) * Math.sin(heading));
  }

  /** Fills the stretch for this cycle. */
  prepare(start: Start): void {
    const { course, stretch, walker } = this;
    const isSlow =
      Math.abs(start.speed) < Math.min(HELD.speed, stretch.speed[0]! / 10) || start.speed === 0;
    this.heldSeconds = isSlow ? this.heldSeconds + this.period : 0;
    this.changeGearIfDue(start);
    this.blockedAt = stretch.survey(course, walker, start.foothold);
    const trouble = Math.min(this.blockedAt ?? Infinity, this.firstUndrivable(start));
    if (trouble === Infinity) this.search = this.failure = undefined;
    else this.workOnDetour(trouble, start);

    const open = (this.blockedAt ?? Infinity) - pointsIn(STOP_SHORT);
    stretch.fill(
      course,
      course.nextStop(Math.max(course.at, Math.min(open, course.at + stretch.capacity))),
    );
  }

  private changeGearIfDue(start: Start): void {
    const { course } = this;
    const stop = course.nextStop(course.at + this.stretch.capacity);
    const left = stop < course.last ? this.distanceTo(stop, start) : Infinity;
    const reach = this.heldSeconds > HELD.seconds ? CUSP.heldDistance : CUSP.distance;
    if (left > reach || Math.abs(start.speed) > CUSP.speed) return;
    course.at = stop;
    this.heldSeconds = 0;
  }

  private workOnDetour(trouble: number, start: Start): void {
    const { course, failure } = this;
    if (!this.search) {
      const isDue =
        !failure ||
        course.at >= failure.at + pointsIn(RETRY.distance) ||
        (start.speed === 0 && (failure.seconds += this.period) >= RETRY.seconds);
      if (!isDue) return;
      this.beginSearch(trouble, start);
    }
    const found = this.search?.work.advance() ?? "none";
    if (found === "searching") {
      this.search!.cycles++;
      return;
    }
    if (found === "none") {
      this.failure = { at: course.at, seconds: 0 };
    } else {
      course.divert(found, this.search!.rejoin);
      this.failure = undefined;
      this.isApproachingAgain = false;
      this.heldSeconds = 0;
      this.blockedAt = this.stretch.survey(course, this.walker, start.foothold);
    }
    this.search = undefined;
  }

  private beginSearch(trouble: number, { foothold, heading }: Start): void {
    const { course, goal, walker, vehicle } = this;
    const rejoin = this.rejoinAfter(trouble);
    if (!this.isFree(rejoin)) return;
    const isGoal = rejoin === course.last;
    const point = course.points[rejoin]!;
    const [x, y, z] = point.position;
    const facing = isGoal ? goal.orientation && headingOf(goal.orientation) : point.heading;
    const target = { x, y, z, heading: facing, isGoal };
    const from = { x: foothold.x, y: foothold.y, heading };
    const longest =
      Math.hypot(x - from.x, y - from.y) + 2 * this.lookahead + 6 * vehicle.turningRadius;
    const work = new DetourSearch(walker, vehicle, from, foothold, target, longest);
    this.search = { work, rejoin, cycles: 0 };
  }

  /** The first point of the route after `trouble` that lies well within a free and easy part of it. */
  private rejoinAfter(trouble: number): number {
    const { points, last } = this.course;
    const { turningRadius } = this.vehicle;
    const [before, after] = [pointsIn(Math.max(1, 2 * turningRadius)), pointsIn(turningRadius)];
    let point = trouble;
    for (let easy = 0; point < last && easy < before + after;) {
      point++;
      const isFar = point > trouble + pointsIn(2 * this.lookahead);
      const isEasy = !points[point]!.isDetour && (isFar || !this.isSharp(point));
      easy = isEasy && this.isFree(point) ? easy + 1 : 0;
    }
    const leavesRoom = !this.goal.orientation || last - point > 3 * after;
    if (point === last) return last;
    return leavesRoom || !this.isFree(last) ? point - after : last;
  }

  private isFree(index: number): boolean {
    const { map } = this.walker;
    const ground = locate(map.mesh, this.course.points[index]!.position, map.snapDistance);
    return ground !== undefined && this.walker.isFree(ground);
  }

  /** The first point near that a car cannot follow the course to; infinite if there is none. */
  private firstUndrivable({ foothold, heading }: Start): number {
    const { points, at, last } = this.course;
    const { turningRadius } = this.vehicle;
    if (turningRadius === 0) return Infinity;
    const here = points[at]!;
    const isOffCourse =
      levelDistance(here.position, [foothold.x, foothold.y, 0]) > OFF_COURSE.distance ||
      Math.abs(wrapAngle(here.heading - heading)) > OFF_COURSE.angle;
    if (isOffCourse || this.heldSeconds > HELD.seconds || this.isApproachingAgain) return at;
    const end = Math.min(last, at + pointsIn(1 + 4 * turningRadius));
    for (let point = at; point <= end; point++) if (this.isSharp(point)) return point;
    return end === last && this.goal.orientation && !points[last]!.isDetour ? last : Infinity;
  }

  /** Whether the route turns faster than a car can, over half its turning radius from a point. */
  private isSharp(index: number): boolean {
    const { points, last } = this.course;
    const further = points[Math.min(last, index + pointsIn(this.vehicle.turningRadius / 2))]!;
    const { heading, isDetour } = points[index]!;
    return !isDetour && Math.abs(wrapAngle(further.heading - heading)) > 0.5;
  }
}
