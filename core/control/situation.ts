// What supervisors, avoiders and recoveries are given each control cycle.
import type { Vec3 } from "../geometry/vec3.js";
import type { MotionLimits, RobotState, Route, Velocity } from "./controller.js";

/** A cloud topic that has been heard, or must be. */
export interface SensorAge {
  readonly topic: string;
  /** Seconds since its last cloud; infinite if there has been none. */
  readonly age: number;
}

export interface Situation {
  /** In seconds, on a clock that never goes back. */
  readonly now: number;
  readonly robot: RobotState;
  /** What the wheels were last told, by anyone. */
  readonly lastCommand: Velocity;
  /** The points near the robot that its sensors see and the map does not explain. Map frame. */
  readonly obstacles: readonly Vec3[];
  readonly sensors: readonly SensorAge[];
  /** Ground whose cost an obstacle raises to this is closed; see `isObstructed`. */
  readonly costLimit: number;
}

/** How far the robot has got on its route. In metres. */
export interface RouteProgress {
  /** The index of the last of the route's points that the robot has passed. */
  readonly passed: number;
  readonly driven: number;
  readonly left: number;
  /** From the robot to the route. */
  readonly deviation: number;
}

/** The situation of a robot that follows a route. */
export interface Following extends Situation {
  /** Another object once a new path has been swapped in. */
  readonly route: Route;
  readonly progress: RouteProgress;
  /** The controller's. */
  readonly limits: MotionLimits;
}
