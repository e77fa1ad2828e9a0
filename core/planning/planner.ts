import * as Data from "effect/Data";
import type * as Result from "effect/Result";
import type { Waypoint } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";

/** `obstructed`: obstacles may be the cause, so it can pass. */
type Reason = { readonly message: string; readonly obstructed?: boolean };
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
  readonly withField?: boolean;
  /** Keeps one point of the field in each cube of this side. */
  readonly fieldSpacing?: number;
}

/** Per vertex that the search has covered: its place, its cost to the goal, and the way there. */
export interface Field {
  readonly origin: Vec3;
  /** x, y, z from the origin. */
  readonly points: Float32Array;
  readonly potential: Float32Array;
  /** x, y, z of a unit vector; zero at the goal itself. */
  readonly vectors: Float32Array;
}

export interface Plan {
  /** Straight pieces that lie on the surface. The last pose has the goal's orientation, or none. */
  readonly path: readonly Waypoint[];
  /** The length, with each metre weighted by the cost of its ground. */
  readonly cost: number;
  /** If it was asked for, and the planner has one. */
  readonly field?: Field;
}

export interface Planner {
  /** Asks `isCanceled` often, and gives up when it turns true. */
  plan(query: Query, isCanceled: () => boolean): Result.Result<Plan, PlanningError>;
  /** Obstacles have changed `map.defaultLayer` at these vertices. */
  costsChanged?(vertices: Uint32Array): void;
  /** Work that makes plans faster but is not needed for them. It is stepped between plans. */
  readonly preparation?: Iterator<void, void>;
}

export interface PlannerPlugin<Params = unknown> extends Plugin<Params> {
  /** Called once for each map. */
  create(map: NavigationMap, params: Params): Planner;
}
