// The planner actor's jobs on the route graph.
import type { NavigationMap } from "../../../core/navigation-map.js";
import type { Query } from "../../../core/planning/planner.js";
import { listSome } from "../../../core/routing/graph.js";
import { reroutingService } from "../../../core/routing/operations.js";
import type { RouteRequest } from "../../../core/routing/router.js";
import { dynamicEdgesScorer } from "../../../core/routing/scorers.js";
import { CANCELED_MESSAGE, STOPPED_MESSAGE, type EndEvent } from "../../../machines/ending.js";
import { GetPathOutcome, isKnownError, messageOf } from "../../../protocol/outcomes.js";
import { RequestOutcome, RouteOutcome, verdictOf } from "../../../protocol/outcomes.js";
import type { Verdict } from "../../../protocol/outcomes.js";
import type { RouteOrder } from "../../../protocol/routes.js";
import type { JobResult, Message } from "../../../protocol/topics.js";
import type { ActorContext } from "../../runtime/actor.js";
import type { LatestPose } from "../../runtime/latest-pose.js";
import { Graphs, NO_GRAPH } from "./graphs.js";
import { asPlanningFailure, planOverGraph } from "./over-graph.js";
import { Tracking, type TrackedGoal } from "./tracking.js";

/** What the planner actor needs of each of its open jobs. */
export interface OpenJob {
  send(event: EndEvent | { readonly type: "pose" }): void;
}

type Order<Op> = Extract<RouteOrder, { op: Op }>;
type Search = Order<"compute_route" | "compute_and_track_route">;

const done = (message: string): Verdict => ({ outcome: RequestOutcome.SUCCESS, message });
const refused = (message: string): Verdict => ({ outcome: RouteOutcome.UNKNOWN, message });

const ENDINGS = {
  cancel: { outcome: RouteOutcome.CANCELED, message: CANCELED_MESSAGE },
  stop: { outcome: RouteOutcome.STOPPED, message: STOPPED_MESSAGE },
};

const goalOf = ({ start, goal, blocked_nodes, blocked_edges }: Search): TrackedGoal => ({
  start,
  goal,
  blockedNodeIds: blocked_nodes,
  blockedEdgeIds: blocked_edges,
});

/** The key of the one compute_and_track_route among the trackings; an escort's is its journey. */
const CLIENTS_OWN = "";

export class RouteServer {
  readonly graphs: Graphs;
  private readonly trackings = new Map<string, Tracking>();

  /** It lists its own jobs in `open` while they last. */
  constructor(
    private readonly context: ActorContext,
    private readonly robot: LatestPose,
    private readonly open: Map<string, OpenJob>,
  ) {
    this.graphs = new Graphs(context);
  }

  /** Rejects with a GraphError if the graph of the parameters cannot be loaded. */
  useMap(map: NavigationMap): Promise<void> {
    return this.graphs.useMap(map);
  }

  close(): Promise<void> {
    return this.graphs.close();
  }

  take({ job, order }: Message<"route_job">): void {
    if (!this.graphs.map) return this.finish(job, NO_GRAPH);
    switch (order.op) {
      case "compute_route":
        return this.run(job, (signal) => this.compute(goalOf(order), signal));
      case "compute_and_track_route":
        return this.track(job, CLIENTS_OWN, goalOf(order));
      case "escort":
        return this.track(job, order.journey, undefined);
      case "set_route_graph":
        return this.run(job, async (signal) => {
          const warnings = await this.graphs.load(order.graph_filepath, signal);
          return { ...done("Loaded the route graph."), findings: { warnings } };
        });
      case "adjust_edges":
        return this.finish(job, this.adjust(order));
      case "reroute":
        return this.finish(job, this.reroute());
      case "answer_event":
        return this.finish(job, this.answer(order));
    }
  }

  /** One attempt of a `get_path`. A planner that is not a route planner goes straight to the mesh. */
  async plan(
    {
      planner,
      journey,
      start: givenStart,
    }: Pick<Message<"get_path">, "planner" | "journey" | "start">,
    query: Query,
    signal: AbortSignal,
    planOnMesh: (planner: string, query: Query) => Promise<JobResult>,
  ): Promise<JobResult> {
    const settings = this.context.config.routePlanners.find(({ name }) => name === planner);
    const escort = journey ? this.trackings.get(journey) : undefined;
    if (!settings || escort?.hasLeftGraph) {
      return planOnMesh(settings?.meshPlanner ?? planner, query);
    }
    const start = { ...(!givenStart && this.robot.fresh?.pose), position: query.start };
    let request: RouteRequest = { start, goal: query.goal, forDriving: true };
    const found = await this.graphs.search(
      (graph) => (request = { ...request, ...escort?.continuation(graph, start) }),
      signal,
    );
    if ("outcome" in found) {
      const failure = asPlanningFailure(found);
      // A robot that is under way waits for an edge to open, for as long as planner_patience.
      const mayWait = escort?.hasBegun && failure.outcome === GetPathOutcome.NO_PATH_FOUND;
      return mayWait ? { ...failure, permanent: false } : failure;
    }
    const isOnEdge = request.resume?.edge !== undefined;
    const onMesh = (leg: Query): Promise<JobResult> => planOnMesh(settings.meshPlanner, leg);
    const result = await planOverGraph(query, found, onMesh, isOnEdge);
    if (!result.plan) return result;
    // A plan that comes after planner_patience is still driven, so even then the escort must know it.
    if (escort && !escort.hasLeftGraph) {
      escort.follow(found);
      escort.send({ type: "routed" });
    }
    const route = this.graphs.describe(found.graph, found.route);
    return { ...result, plan: { ...result.plan, route } };
  }

  private async compute(goal: TrackedGoal, signal: AbortSignal): Promise<JobResult> {
    const { clock } = this.context;
    const start = goal.start ?? this.robot.fresh?.pose;
    if (start === undefined) {
      return { outcome: RouteOutcome.TF_ERROR, message: "The robot's pose is not known." };
    }
    const began = clock.now();
    const found = await this.graphs.search(() => ({ ...goal, start }), signal);
    const planning_time = clock.now() - began;
    if ("outcome" in found) return { ...found, findings: { planning_time } };
    const route = this.graphs.describe(found.graph, found.route);
    return {
      ...done("Found a route."),
      findings: { route, path: found.path.poses, planning_time },
    };
  }

  private track(job: string, key: string, goal: TrackedGoal | undefined): void {
    const { context, trackings } = this;
    trackings.get(key)?.send({ type: "preempt" });
    const tracking = new Tracking(context, this.graphs, this.robot, goal, (news) =>
      context.bus.publish("route_news", { job, news }),
    );
    trackings.set(key, tracking);
    this.open.set(job, tracking);
    const began = context.clock.now();
    tracking.machine.subscribe({
      complete: () => {
        trackings.delete(key);
        const findings = { execution_duration: context.clock.now() - began };
        this.finish(job, { ...tracking.machine.getSnapshot().output!, findings });
      },
      error() {},
    });
    tracking.machine.start();
  }

  private adjust(changes: Order<"adjust_edges">): Verdict {
    const { current } = this.graphs;
    if (!current) return NO_GRAPH;
    if (!this.context.config.routes.scorers.some(({ type }) => type === dynamicEdgesScorer.type)) {
      return refused("Nothing has changed: edge_cost_functions has no DynamicEdgesScorer.");
    }
    const unknown = this.graphs.adjust(current, changes);
    return unknown.length === 0
      ? done("Adjusted the edges.")
      : refused(`There are no edges with the ids ${listSome(unknown)}. Any others were adjusted.`);
  }

  private reroute(): Verdict {
    if (!this.context.config.routes.operations.some(({ type }) => type === reroutingService.type)) {
      return refused("Nothing is rerouted: operations has no ReroutingService.");
    }
    for (const tracking of this.trackings.values()) tracking.isRerouteAsked = true;
    return done(this.trackings.size > 0 ? "Rerouting." : "No route is being tracked.");
  }

  private answer({ event_id, success }: Order<"answer_event">): Verdict {
    const trackings = [...this.trackings.values()];
    return trackings.some((tracking) => tracking.answer(event_id, success ?? true))
      ? done("Answered.")
      : refused("No event with this id awaits an answer.");
  }

  /** The job ends at once when it is cancelled, however long `work` takes to notice. */
  private run(job: string, work: (signal: AbortSignal) => Promise<JobResult>): void {
    const canceled = new AbortController();
    const end = (result: JobResult): void => {
      if (this.open.has(job)) this.finish(job, result);
    };
    this.open.set(job, {
      send({ type }) {
        if (type === "pose") return;
        end(ENDINGS[type]);
        canceled.abort();
      },
    });
    work(canceled.signal).then(end, (error) =>
      end(isKnownError(error) ? verdictOf(error) : refused(`Routing failed: ${messageOf(error)}`)),
    );
  }

  private finish(job: string, result: JobResult): void {
    this.open.delete(job);
    this.context.bus.publish("job_result", { job, ...result });
  }
}
