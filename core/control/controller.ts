import * as Data from "effect/Data";
import type * as Result from "effect/Result";
import type { Pose, Waypoint } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";
import type { Kinematics } from "./kinematics.js";
import type { Following } from "./situation.js";

type Reason = { readonly message: string };
export class InvalidPath extends Data.TaggedError("InvalidPath")<Reason> {}
export class PathBlocked extends Data.TaggedError("PathBlocked")<Reason> {}
export class PathMissed extends Data.TaggedError("PathMissed")<Reason> {}
export class RobotOffMap extends Data.TaggedError("RobotOffMap")<Reason> {}
export class NoValidCommand extends Data.TaggedError("NoValidCommand")<Reason> {}
export class InCollision extends Data.TaggedError("InCollision")<Reason> {}
export class RobotStuck extends Data.TaggedError("RobotStuck")<Reason> {}
export class GoalMissed extends Data.TaggedError("GoalMissed")<Reason> {}

/** In the robot's frame: metres and radians per second. */
export interface Velocity {
  readonly linear: Vec3;
  readonly angular: Vec3;
}

export const velocity = (forward: number, turn: number): Velocity => ({
  linear: [forward, 0, 0],
  angular: [0, 0, turn],
});

export interface RobotState {
  readonly pose: Pose;
  /** As measured, not as commanded. */
  readonly velocity: Velocity;
}

/** A path that has been laid on the ground and checked. */
export interface Route {
  /** At least one. */
  readonly points: readonly Vec3[];
  /** Per point, in metres per second, on the way to it. None: no limits. */
  readonly speedLimits?: readonly number[];
  /** Per point, as a share of the controller's top speed, on the way to it. None: all of it. */
  readonly speedShares?: readonly number[];
  /** At the last point. */
  readonly goal: Waypoint;
}

export interface Tolerances {
  readonly distance: number;
  readonly angle: number;
}

export type ControlError =
  PathBlocked | PathMissed | RobotOffMap | NoValidCommand | InCollision | GoalMissed | RobotStuck;

/** Metres, radians and seconds. The linear ones hold in every direction. */
export interface MotionLimits {
  readonly linearVelocity: number;
  readonly angularVelocity: number;
  readonly linearAcceleration: number;
  readonly angularAcceleration: number;
  /** From a command to its effect. Default 0.15. */
  readonly responseTime?: number;
}

export interface Controller {
  /** May be called again while driving. */
  setRoute(route: Route, tolerances: Tolerances): void;
  /**
   * One control cycle. `lastCommand` is what the wheels were last told, by anyone. `obstacles` are
   * the points near the robot that its sensors see and the map does not explain.
   */
  step(
    robot: RobotState,
    lastCommand: Velocity,
    obstacles?: readonly Vec3[],
    situation?: Following,
  ): Result.Result<Velocity | "arrived", ControlError>;
}

export interface ControllerPlugin<Params = unknown> extends Plugin<Params> {
  /** Called when the robot sets off. `period` is the time between steps, in seconds. */
  create(map: NavigationMap, params: Params, period: number, kinematics: Kinematics): Controller;
  /** Every command is held to these, and stops are planned by them. Default: `DEFAULT_LIMITS`. */
  limits?(params: Params): MotionLimits;
  /** The name of the avoider to use if nobody chooses one. Default: that of the robot's kinematics. */
  readonly defaultAvoider?: string;
}

export const DEFAULT_LIMITS: MotionLimits = {
  linearVelocity: 1,
  angularVelocity: 1,
  linearAcceleration: 1,
  angularAcceleration: 2,
};
