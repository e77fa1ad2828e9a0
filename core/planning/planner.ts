import * as Data from "effect/Data";
import type * as Result from "effect/Result";
import type { Waypoint } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";

type Reason = { readonly message: string };
export class StartOffMap extends Data.TaggedError("StartOffMap")<Reason> {}
export class GoalOffMap extends Data.TaggedError("GoalOffMap")<Reason> {}
export class StartBlocked extends Data.TaggedError("StartBlocked")<Reason> {}
export class GoalBlocked extends Data.TaggedError("GoalBlocked")<Reason> {}
export class NoPath extends Data.TaggedError("NoPath")<Reason> {}
export class PlanningCanceled extends Data.TaggedError("PlanningCanceled")<Reason> {}

export type PlanningError =
  StartOffMap | GoalOffMap | StartBlocked | GoalBlocked | NoPath | PlanningCanceled;

export interface Query {
  readonly start: Vec3;
  readonly goal: Waypoint;
  /** How far a blocked goal may be moved, in metres. */
  readonly tolerance: number;
}

export interface Plan {
  /** Straight pieces that lie on the surface. The last pose has the goal's orientation, or none. */
  readonly path: readonly Waypoint[];
  /** The length, with each metre weighted by the cost of its ground. */
  readonly cost: number;
}

/** A planner asks `isCanceled` often, and gives up when it turns true. */
export type Planner = (
  query: Query,
  isCanceled: () => boolean,
) => Result.Result<Plan, PlanningError>;

export interface PlannerPlugin<Params = unknown> extends Plugin<Params> {
  /** Called once for each map. */
  create(map: NavigationMap, params: Params): Planner;
}
