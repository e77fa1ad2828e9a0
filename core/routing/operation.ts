import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";
import type { RouteGraph } from "./graph.js";
import type { Metadata } from "./notes.js";
import type { Passage } from "./tracker.js";

/** What an operation asks for. It does nothing itself, so that it needs no sockets or timers. */
export type Demand =
  | { readonly kind: "speed_limit"; readonly percent: number }
  | { readonly kind: "record"; readonly edge: number; readonly metadata: Metadata }
  | { readonly kind: "reroute"; readonly block?: Block }
  | { readonly kind: "fail"; readonly message: string }
  | ServiceCall;

export interface ServiceCall {
  readonly kind: "call";
  readonly service: string;
  readonly metadata: Metadata;
  /** Seconds to wait for the answer; 0 if none is needed. */
  readonly timeout: number;
}

export interface Block {
  readonly edge: number;
  /** Whether its cause is still there. */
  holds(map: NavigationMap): boolean;
}

/** The part of an edge of the route that is still to be driven. */
export interface EdgeAhead {
  readonly edge: number;
  readonly length: number;
  /** Under evenly spaced points. */
  readonly vertices: Uint32Array;
}

export interface Moment {
  /** In seconds. */
  readonly now: number;
  readonly map: NavigationMap;
  /** Whether a client has asked for a reroute since the last moment. */
  readonly isRerouteAsked: boolean;
  ahead(): Iterable<EdgeAhead>;
}

export interface Operation {
  /** When a node or an edge of the graph names it. */
  onTrigger?(metadata: Metadata): readonly Demand[];
  /** Whenever the robot achieves a node, or joins an edge. */
  onPassage?(passage: Passage, moment: Moment): readonly Demand[];
  onTick?(moment: Moment): readonly Demand[];
}

export interface OperationPlugin<Params = unknown> extends Plugin<Params> {
  /** Called once for each goal. */
  create(graph: RouteGraph, params: Params): Operation;
}

/** Infers the type of the parameters from their schema. */
export const defineOperation = <Params>(
  operation: OperationPlugin<Params>,
): OperationPlugin<Params> => operation;
