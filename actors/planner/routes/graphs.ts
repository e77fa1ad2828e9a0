import { randomUUID } from "node:crypto";
import type { NavigationMap } from "../../../core/navigation-map.js";
import { adjustEdges, type EdgeChanges } from "../../../core/routing/adjustments.js";
import { GraphError } from "../../../core/routing/errors.js";
import { endsOf, positionOf, type RouteGraph } from "../../../core/routing/graph.js";
import type { Metadata } from "../../../core/routing/notes.js";
import { costOf, type GraphRoute } from "../../../core/routing/route.js";
import type { RouteAnswer, RouteRequest } from "../../../core/routing/router.js";
import { messageOf, RouteOutcome, type Verdict } from "../../../protocol/outcomes.js";
import type { Route } from "../../../protocol/routes.js";
import type { ActorContext } from "../../runtime/actor.js";
import { SimulatedClock } from "../../runtime/clock.js";
import { GraphThread, type Loaded } from "./graph-thread.js";

export const NO_GRAPH: Verdict = {
  outcome: RouteOutcome.NO_VALID_GRAPH,
  message: "There is no route graph. Give one with --graph, graph_filepath or set_route_graph.",
};

export interface Found extends RouteAnswer {
  /** The graph that its indices belong to, which may have been replaced since. */
  readonly graph: RouteGraph;
}

/** The graph in force, and what clients have changed in it. */
export class Graphs {
  private thread: GraphThread | undefined;
  /** Loads take turns, so that the last one asked for wins. */
  private loading: Promise<unknown> = Promise.resolve();
  private readonly closing = new AbortController();
  /** By id, so that they outlast the graph. */
  private readonly closedIds = new Set<number>();
  private readonly costsById = new Map<number, number>();
  map!: NavigationMap;
  /** Another whenever the graph is replaced or adjusted. */
  id = "";

  constructor(private readonly context: ActorContext) {}

  get current(): Loaded | undefined {
    return this.thread?.loaded;
  }

  /** Lays the graph in force on a new map; at first, that of the parameters. */
  async useMap(map: NavigationMap): Promise<void> {
    this.map = map;
    await this.load(undefined, this.closing.signal);
  }

  /** Resolves with the warnings. Rejects with a GraphError, and the old graph stays. */
  load(file: string | undefined, canceled: AbortSignal): Promise<readonly string[]> {
    const { config, clock, log } = this.context;
    const signal = AbortSignal.any([canceled, this.closing.signal]);
    // With landmarks a search may break a tie differently, and a simulated run must repeat exactly.
    const prepares = !(clock instanceof SimulatedClock);
    const replace = async (): Promise<readonly string[]> => {
      const source = file ?? this.current ?? config.routes.graph_filepath;
      if (source === "") return [];
      const setup = { source, settings: config.routes, map: this.map, prepares };
      const thread = await clock.inTurn(() =>
        GraphThread.open({ type: "setup", ...setup }, signal),
      );
      const { graph, adjustments, warnings } = thread.loaded;
      adjustEdges(graph, adjustments, {
        closed_edges: [...this.closedIds],
        adjust_edges: [...this.costsById].map(([edgeid, cost]) => ({ edgeid, cost })),
      });
      const old = this.thread;
      this.thread = thread;
      this.id = randomUUID();
      void old?.retire();
      for (const warning of warnings) log("warning", warning);
      if (typeof source === "string") {
        log("info", `Loaded ${source}: ${graph.nodeCount} nodes, ${graph.edgeCount} edges.`);
      }
      return warnings;
    };
    const loaded = this.loading.then(replace).catch((error) => {
      throw new GraphError({ message: messageOf(error) });
    });
    this.loading = loaded.catch(() => {});
    return loaded;
  }

  /** Returns the ids that no edge has. */
  adjust({ graph, adjustments }: Loaded, changes: EdgeChanges): number[] {
    const unknown = new Set(adjustEdges(graph, adjustments, changes));
    for (const id of changes.closed_edges ?? []) if (!unknown.has(id)) this.closedIds.add(id);
    for (const id of changes.opened_edges ?? []) this.closedIds.delete(id);
    for (const { edgeid, cost } of changes.adjust_edges ?? []) {
      if (!unknown.has(edgeid)) this.costsById.set(edgeid, cost);
    }
    this.id = randomUUID();
    return [...unknown];
  }

  /** `requestFor` is called when the search begins, with the graph that it is for. */
  search(
    requestFor: (graph: RouteGraph) => RouteRequest,
    signal: AbortSignal,
  ): Promise<Found | Verdict> {
    const { config, clock, log } = this.context;
    return clock.inTurn(async () => {
      if (!this.thread) return NO_GRAPH;
      const { graph } = this.thread.loaded;
      const began = clock.now();
      const searched = await this.thread.search(requestFor(graph), signal);
      const seconds = clock.now() - began;
      if (seconds > config.routes.max_planning_time) {
        log("warning", `A route search took ${seconds.toFixed(2)} s, over max_planning_time.`);
      }
      return "outcome" in searched ? searched : { ...searched, graph };
    });
  }

  record(graph: RouteGraph, edge: number, metadata: Metadata): void {
    const { clock, log } = this.context;
    const store = async (): Promise<void> => {
      if (this.current?.graph === graph) await this.thread!.record(edge, metadata);
    };
    clock.inTurn(store).catch((error) => log("warning", messageOf(error)));
  }

  describe(graph: RouteGraph, route: GraphRoute): Route {
    const { config, clock } = this.context;
    return {
      header: { frame_id: config.server.global_frame, stamp: clock.now() },
      route_cost: costOf(route),
      nodes: route.nodes.map((node) => ({
        nodeid: graph.nodeIds[node]!,
        position: positionOf(graph, node),
      })),
      edges: route.edges.map((edge) => {
        const [start, end] = endsOf(graph, edge);
        return { edgeid: graph.edgeIds[edge]!, start, end };
      }),
    };
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.loading;
    await this.thread?.close();
  }
}
