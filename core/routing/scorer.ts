import type { Waypoint } from "../geometry/pose.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";
import type { Adjustments } from "./adjustments.js";
import { GraphError } from "./errors.js";
import { MAX_COST } from "./geojson.js";
import type { RouteGraph } from "./graph.js";
import type { EdgeGround } from "./ground.js";
import { valueOf, type Metadata } from "./notes.js";

/** The score that forbids an edge. */
export const VETO = Infinity;

export interface ScorerContext {
  readonly graph: RouteGraph;
  readonly adjustments: Adjustments;
  /** None without a map. */
  readonly ground: EdgeGround | undefined;
}

export interface ScoredRequest {
  readonly start: number;
  readonly goal: number;
  /** None in a request by id. */
  readonly poses: { readonly start: Waypoint; readonly goal: Waypoint } | undefined;
}

/** An edge costs the sum of all scores of both kinds. No score is negative. */
export interface Scorer {
  /** A score that follows from the graph alone. It is worked out ahead, and guides the search. */
  base?(edge: number, metadata: Metadata): number;
  /** Called for each search. Its function scores the edges that the search meets. */
  live?(request: ScoredRequest): (edge: number) => number;
  /** Completes "The edge is ..." for an edge that it has vetoed. */
  explainVeto?(edge: number): string;
  readonly needsPoses?: boolean;
}

export interface ScorerPlugin<Params = unknown> extends Plugin<Params> {
  /** Called once for each graph. */
  create(context: ScorerContext, params: Params): Scorer;
}

/** Infers the type of the parameters from their schema. */
export const defineScorer = <Params>(scorer: ScorerPlugin<Params>): ScorerPlugin<Params> => scorer;

/** The amount under `tag`, or 0. Throws a GraphError if something else is there. */
export function amountIn(metadata: Metadata, tag: string): number {
  const value = valueOf(metadata, tag) ?? 0;
  if (typeof value === "number" && value >= 0 && value <= MAX_COST) return value;
  throw new GraphError({
    message: `metadata.${tag}: expected a number that is not negative, up to 1e15, got ${JSON.stringify(value).slice(0, 60)}`,
  });
}

/** The share of its top speed that the robot may use. Nav2's graphs have both shares and percent. */
export function speedShare(metadata: Metadata, tag: string): number {
  const limit = amountIn(metadata, tag) || 1;
  return limit <= 1 ? limit : Math.min(1, limit / 100);
}

/** A vertex's cost on the scale of Nav2's costmaps, in which `max_cost` is given. */
export const cellCost = ({ defaultLayer }: NavigationMap, v: number): number =>
  defaultLayer.lethal[v] ? 254 : 253 * Math.min(1, defaultLayer.costs[v]!);
