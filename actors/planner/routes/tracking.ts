// The effects of the route_tracking machine, for one goal.
import { randomUUID } from "node:crypto";
import { fromCallback, fromPromise, type Actor } from "xstate";
import type { Waypoint } from "../../../core/geometry/pose.js";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import type { RouteGraph } from "../../../core/routing/graph.js";
import { Journey } from "../../../core/routing/journey.js";
import type { ServiceCall } from "../../../core/routing/operation.js";
import type { RouteRequest } from "../../../core/routing/router.js";
import { routeTracking, type TrackingEvent } from "../../../machines/route-tracking.js";
import { RequestOutcome, RouteOutcome, type Verdict } from "../../../protocol/outcomes.js";
import type { RouteNews } from "../../../protocol/routes.js";
import { createMachine, type ActorContext } from "../../runtime/actor.js";
import { every } from "../../runtime/clock.js";
import type { LatestPose } from "../../runtime/latest-pose.js";
import type { Found, Graphs } from "./graphs.js";

/** No start: the robot's pose. */
export type TrackedGoal = Omit<RouteRequest, "start"> & { start: RouteRequest["start"] | null };

/** Coming this much nearer to the next node, in metres, counts as progress. */
const LEAST_PROGRESS = 0.1;
/** Seconds between an escort's looks at the ground of the whole way ahead. */
const GROUND_CHECK_PERIOD = 0.2;

const FOUND: Verdict = { outcome: RequestOutcome.SUCCESS, message: "Found a route." };
const NOT_PLANNED_YET: Verdict = { outcome: RouteOutcome.NO_VALID_ROUTE, message: "No plan yet." };

export class Tracking {
  readonly machine: Actor<typeof routeTracking>;
  isRerouteAsked = false;
  private journey: Journey | undefined;
  /** Whether the robot's progress says nothing of where the next route should start. */
  private isAstray = false;
  /** The searches that have been begun since one last found a route. */
  private attempts = 0;
  private lastPose: Waypoint | undefined;
  private groundCheckDue = -Infinity;
  /** The events that await an answer, by id. */
  private readonly calls = new Map<string, { timer: unknown; what: string }>();
  private markAnswered = (): void => {};

  /** Without a goal, it escorts a move_base. */
  constructor(
    private readonly context: ActorContext,
    private readonly graphs: Graphs,
    private readonly robot: LatestPose,
    goal: TrackedGoal | undefined,
    private readonly tell: (news: RouteNews) => void,
  ) {
    const logic = routeTracking.provide({
      guards: { knowsPose: () => robot.fresh !== undefined },
      actors: {
        search: fromPromise(async ({ signal }) => {
          if (goal) return this.search(goal, signal);
          tell({ kind: "replan" });
          return NOT_PLANNED_YET;
        }),
        watch: fromCallback(() => this.watch(!goal)),
        answers: fromPromise(async () => {
          if (this.calls.size > 0) await new Promise<void>((done) => (this.markAnswered = done));
        }),
      },
    });
    const { server, routes } = context.config;
    const { tracker_patience, reroute_patience } = routes;
    const input = { isEscort: !goal, tf_timeout: server.tf_timeout };
    this.machine = createMachine(context, logic, { ...input, tracker_patience, reroute_patience });
    this.machine.subscribe({
      complete: () => this.calls.forEach(({ timer }) => context.clock.clearTimeout(timer)),
      error() {},
    });
  }

  get hasBegun(): boolean {
    return this.journey !== undefined;
  }

  get hasLeftGraph(): boolean {
    return this.journey?.tracker.isDone ?? false;
  }

  send(event: TrackingEvent): void {
    if (this.machine.getSnapshot().status === "active") this.machine.send(event);
  }

  /** What the journey so far adds to a request for its next route. */
  continuation(graph: RouteGraph, pose: Waypoint): Partial<RouteRequest> {
    const { journey } = this;
    if (!journey) return {};
    if (journey.graph !== graph) return { start: pose };
    const blockedEdges = journey.blockedEdges(this.graphs.map, this.attempts++ > 0);
    return this.isAstray
      ? { blockedEdges, start: pose }
      : { blockedEdges, resume: journey.tracker.resumption(pose.position) };
  }

  follow(found: Found): void {
    const { graph, route, path } = found;
    // What is left of the old route, as each periodic replan gives it, is no news.
    const isNews = this.machine.getSnapshot().matches("TRACKING")
      ? route.edges.some((edge) => !this.journey!.answer.route.edges.includes(edge))
      : true;
    if (this.journey?.graph === graph) this.journey.follow(found, this.isAstray);
    else this.journey = new Journey(graph, this.context.config.routes, found);
    this.isAstray = false;
    this.attempts = 0;
    if (isNews) this.report([], { route: this.graphs.describe(graph, route), path: path.poses });
  }

  /** Returns whether the event was one that awaited its answer. */
  answer(eventId: string, success: boolean): boolean {
    const call = this.calls.get(eventId);
    if (!call) return false;
    this.context.clock.clearTimeout(call.timer);
    this.calls.delete(eventId);
    if (!success) this.send({ type: "operationFailed", message: `${call.what} answered no.` });
    else if (this.calls.size === 0) this.markAnswered();
    return true;
  }

  private async search(goal: TrackedGoal, signal: AbortSignal): Promise<Verdict> {
    const pose = (this.lastPose = this.robot.fresh?.pose ?? this.lastPose)!;
    const found = await this.graphs.search(
      (graph) => ({ ...goal, start: goal.start ?? pose, ...this.continuation(graph, pose) }),
      signal,
    );
    if ("outcome" in found) return found;
    if (!signal.aborted) this.follow(found);
    return FOUND;
  }

  /** Returns a function that ends the watch. */
  private watch(isEscort: boolean): () => void {
    const { clock, config } = this.context;
    let nearest = Infinity;
    return every(clock, 1 / config.routes.tracker_update_rate, () => {
      const pose = this.robot.fresh?.pose;
      if (!pose) return this.send({ type: "poseLost" });
      const { position } = (this.lastPose = pose);
      const { tracker, graph } = this.journey!;
      const { hasPassed, wantsReroute } = this.runOperations(position);
      if (tracker.isDone) return this.send({ type: "lastNode" });

      const away = tracker.distanceToNext(position);
      if (hasPassed || away < nearest - LEAST_PROGRESS) {
        nearest = away;
        this.send({ type: "progress" });
      }
      this.isAstray = tracker.distanceFromEdge(position) > config.routes.max_dist_from_route;
      const isOutdated = this.isAstray || graph !== this.graphs.current!.graph;
      if (wantsReroute || isOutdated || (isEscort && this.isWayShut(position))) {
        this.send({ type: "reroute" });
      }
    });
  }

  private runOperations(position: Vec3): { hasPassed: boolean; wantsReroute: boolean } {
    const { graphs, isRerouteAsked } = this;
    const journey = this.journey!;
    const now = this.context.clock.now();
    const { passage, demands } = journey.tick(position, { now, map: graphs.map, isRerouteAsked });
    this.isRerouteAsked = false;
    if (passage || demands.length > 0) this.report(demands.map(({ operation }) => operation));
    for (const demand of demands) {
      if (demand.kind === "speed_limit") this.tell({ kind: demand.kind, percent: demand.percent });
      if (demand.kind === "record") graphs.record(journey.graph, demand.edge, demand.metadata);
      if (demand.kind === "call") this.call(demand.operation, demand);
      if (demand.kind !== "fail") continue;
      const message = `The operation ${demand.operation} failed: ${demand.message}.`;
      this.send({ type: "operationFailed", message });
      break;
    }
    return { hasPassed: !!passage, wantsReroute: demands.some(({ kind }) => kind === "reroute") };
  }

  private isWayShut(position: Vec3): boolean {
    const { tracker } = this.journey!;
    const { closed } = this.graphs.current!.adjustments;
    if (tracker.route.edges.some((edge, step) => step >= tracker.step && closed[edge])) return true;
    const now = this.context.clock.now();
    if (now < this.groundCheckDue) return false;
    this.groundCheckDue = now + GROUND_CHECK_PERIOD;
    const { lethal } = this.graphs.map.defaultLayer;
    return [...this.journey!.ahead(position)].some(({ vertices }) =>
      vertices.some((v) => lethal[v]),
    );
  }

  private call(operation: string, { service, metadata, timeout }: ServiceCall): void {
    const event_id = randomUUID();
    const event = {
      event_id,
      operation,
      service_name: service,
      metadata: JSON.stringify(metadata),
    };
    this.tell({ kind: "event", event });
    if (timeout === 0) return;
    const what = `The operation ${operation} failed: ${service}`;
    const message = `${what} did not answer within ${timeout} s.`;
    const giveUp = (): void => this.send({ type: "operationFailed", message });
    this.calls.set(event_id, {
      what,
      timer: this.context.clock.setTimeout(giveUp, 1000 * timeout),
    });
  }

  private report(
    operations: readonly string[],
    routed?: Extract<RouteNews, { kind: "progress" }>["routed"],
  ): void {
    const { graph, tracker } = this.journey!;
    const idOf = (ids: Uint32Array, index: number | undefined): number | null =>
      index === undefined ? null : ids[index]!;
    const progress = {
      last_node_id: idOf(graph.nodeIds, tracker.lastNode),
      next_node_id: idOf(graph.nodeIds, tracker.nextNode),
      current_edge_id: idOf(graph.edgeIds, tracker.edge),
      operations_triggered: operations,
      rerouted: routed !== undefined,
    };
    this.tell({ kind: "progress", progress, ...(routed && { routed }) });
  }
}
