// One control cycle: supervisors, controller, one avoider, the ground and its costs, the limits.
import * as Result from "effect/Result";
import type { Waypoint } from "../geometry/pose.js";
import { distance, formatPoint, type Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Avoider } from "./avoider.js";
import { RobotOffMap, type PathBlocked } from "./controller.js";
import type { ControlError, Controller, InvalidPath, MotionLimits } from "./controller.js";
import type { Tolerances, Velocity } from "./controller.js";
import { GroundGuard } from "./ground-guard.js";
import { Headway } from "./headway.js";
import type { Kinematics } from "./kinematics.js";
import { layOnGround, type LaidRoute } from "./route.js";
import type { Following, RouteProgress, Situation } from "./situation.js";
import type { Alarm, Supervisor } from "./supervisor.js";
import { groundUnder } from "./sweep.js";
import { Track } from "./track.js";
import { accelerate, afterHardBraking, checkedCommand, feasible } from "./twist.js";
import { speedOf, withinSpeeds } from "./twist.js";

export interface CycleSettings {
  readonly period: number;
  readonly kinematics: Kinematics;
  readonly limits: MotionLimits;
  /** For how many seconds a blocked robot may get nowhere. */
  readonly patience: number;
  /** Whether to give up as soon as the avoider finds the way blocked. */
  readonly abortsAtObstacle: boolean;
}

export type Step =
  | { readonly kind: "command"; readonly command: Velocity; readonly blocked?: string }
  | { readonly kind: "arrived" }
  | { readonly kind: "failed"; readonly error: ControlError }
  | { readonly kind: "alarm"; readonly alarm: Alarm };

/** A robot joins its route at the first stretch this near, and is looked for this far ahead on it. */
const JOIN_REACH = 1;
const SEARCH_WINDOW = 0.12;
/** A way that is free for less than this many seconds has been blocked all along. */
const FLICKER = 1;

export class ControlCycle {
  /** Of the last step: the robot's distance from the path, and the avoider's box. */
  deviation = 0;
  box: readonly Vec3[] | undefined;
  private route!: LaidRoute;
  private track!: Track;
  private driven: number | undefined;
  private whileBlocked: Headway | undefined;
  private lastBlocked = -Infinity;
  private readonly guard: GroundGuard;

  constructor(
    private readonly map: NavigationMap,
    private readonly settings: CycleSettings,
    private readonly supervisors: readonly Supervisor[],
    private readonly controller: Controller,
  ) {
    this.guard = new GroundGuard(map, settings.period, settings.kinematics);
  }

  /** For a cycle that replaces another in mid-drive: a blocked robot gets no new patience. */
  goOnFrom({ whileBlocked, lastBlocked }: ControlCycle): void {
    [this.whileBlocked, this.lastBlocked] = [whileBlocked, lastBlocked];
  }

  /** Returns the path's end, as laid on the ground. */
  setPath(
    path: readonly Waypoint[],
    tolerances: Tolerances,
  ): Result.Result<Waypoint, InvalidPath | PathBlocked> {
    return Result.map(layOnGround(this.map, path), (route) => {
      this.route = route;
      this.track = new Track(route, this.settings.limits.linearVelocity);
      this.driven = undefined;
      this.controller.setRoute(route, tolerances);
      return route.goal;
    });
  }

  /** What the robot has still to drive of the path that was set last. */
  restOf(path: readonly Waypoint[]): readonly Waypoint[] {
    const passed = this.track.routePointAt(this.driven ?? 0);
    const next = this.route.nextPoses[passed]!;
    return [{ ...path[next - 1]!, position: this.route.points[passed]! }, ...path.slice(next)];
  }

  step(now: Situation, avoider: Avoider): Step {
    const { robot, lastCommand, obstacles } = now;
    const { limits, kinematics, period } = this.settings;
    const ground = groundUnder(this.map, robot.pose);
    const progress = this.advance(ground?.position ?? robot.pose.position, speedOf(lastCommand));
    [this.deviation, this.box] = [progress.deviation, undefined];
    const situation: Following = { ...now, route: this.route, progress, limits };
    for (const supervise of this.supervisors) {
      const alarm = supervise(situation);
      if (alarm) return { kind: "alarm", alarm };
    }

    const answer = this.controller.step(robot, lastCommand, obstacles, situation);
    if (Result.isFailure(answer)) return { kind: "failed", error: answer.failure };
    if (answer.success === "arrived") return { kind: "arrived" };
    if (!ground) {
      const message = `The robot at ${formatPoint(robot.pose.position)} is off the map.`;
      return { kind: "failed", error: new RobotOffMap({ message }) };
    }
    // The checks must see the arc that will be driven, which the limits may bend.
    const drivable = (command: Velocity, from: Velocity): Velocity => {
      const wanted = withinSpeeds(feasible(command, kinematics), limits);
      return feasible(accelerate(from, wanted, limits, period), kinematics);
    };
    const wanted = drivable(checkedCommand(answer.success), lastCommand);

    const avoidance = avoider(wanted, situation);
    this.box = avoidance.box;
    const avoided = checkedCommand(avoidance.command);
    const isAvoiding = !isSame(avoided, wanted);
    const safe = isAvoiding ? drivable(avoided, afterHardBraking(lastCommand, avoided)) : wanted;
    const guarded = this.guard.check(safe, situation, this.route, ground);
    const mayBrakeHard = isAvoiding || guarded.isUrgent;
    const from = mayBrakeHard ? afterHardBraking(lastCommand, guarded.command) : lastCommand;
    const command = isSame(guarded.command, safe) ? safe : drivable(guarded.command, from);
    return this.conclude(command, situation, avoidance.blocked, guarded.blocked);
  }

  private conclude(
    command: Velocity,
    situation: Following,
    byAvoider: string | undefined,
    byGuard: string | undefined,
  ): Step {
    const cause = byAvoider ?? byGuard;
    if (cause === undefined) {
      if (situation.now - this.lastBlocked > FLICKER) this.whileBlocked = undefined;
      return { kind: "command", command };
    }
    this.lastBlocked = situation.now;
    const message = `The way ahead is ${cause}.`;
    this.whileBlocked ??= new Headway(0.1, 0.5);
    const isLasting = this.whileBlocked.secondsWithout(situation) > this.settings.patience;
    return isLasting || (byAvoider !== undefined && this.settings.abortsAtObstacle)
      ? { kind: "alarm", alarm: { outcome: "BLOCKED_PATH", message } }
      : { kind: "command", command, blocked: message };
  }

  private advance(position: Vec3, speed: number): RouteProgress {
    const { track } = this;
    const from = this.driven ?? track.join(position, JOIN_REACH);
    // A robot that cuts a corner or steers round an obstacle meets the route further on.
    const window = SEARCH_WINDOW + speed / 2 + 2 * distance(position, track.pointAt(from));
    const driven = (this.driven = track.nearest(position, from, from + window));
    const deviation = distance(position, track.pointAt(driven));
    return { passed: track.routePointAt(driven), driven, left: track.length - driven, deviation };
  }
}

const isSame = (a: Velocity, b: Velocity): boolean =>
  distance(a.linear, b.linear) + distance(a.angular, b.angular) === 0;
