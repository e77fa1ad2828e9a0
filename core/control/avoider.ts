import type { Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";
import type { Velocity } from "./controller.js";
import type { Kinematics } from "./kinematics.js";
import type { Following } from "./situation.js";

export interface Avoidance {
  /** The controller's command, or another: slower, steered aside, or zero. */
  readonly command: Velocity;
  /** Completes "The way ahead is ...", for as long as something holds the robot back. */
  readonly blocked?: string;
  /** The corners of the ground that it has looked at, for those who watch. */
  readonly box?: readonly Vec3[];
}

/** Called each control cycle with the controller's command, before the velocity limits. */
export type Avoider = (command: Velocity, situation: Following) => Avoidance;

export interface AvoiderPlugin<Params = unknown> extends Plugin<Params> {
  /** Called when the robot sets off. `period` is the time between cycles, in seconds. */
  create(map: NavigationMap, params: Params, period: number, kinematics: Kinematics): Avoider;
}
