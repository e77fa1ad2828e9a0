// The navigator's side of the route jobs: their orders, and what becomes of their news.
import * as Result from "effect/Result";
import type { MapPose, StartPose } from "../../protocol/geometry.js";
import {
  outcomeName,
  RequestOutcome,
  RouteOutcome,
  type Verdict,
} from "../../protocol/outcomes.js";
import type { Request } from "../../protocol/requests.js";
import {
  endsOfGoal,
  isRouteOp,
  type RouteFeedback,
  type RouteNews,
} from "../../protocol/routes.js";
import type { RouteOp, RouteOrder } from "../../protocol/routes.js";
import type { Publish } from "./events.js";
import type { Orders } from "./orders.js";

export type RouteRequest = Extract<Request, { op: RouteOp }>;

export const isRouteRequest = (request: Request): request is RouteRequest => isRouteOp(request.op);

export function routeOrder(
  orders: Orders,
  { op, args }: RouteRequest,
): Result.Result<RouteOrder, Verdict> {
  if (op !== "compute_route" && op !== "compute_and_track_route") {
    return Result.succeed({ op, ...args } as RouteOrder);
  }
  const place = (end: number | typeof StartPose.Type): Result.Result<number | MapPose, Verdict> => {
    if (typeof end === "number") return Result.succeed(end);
    // An unfilled ROS message has zeros there.
    const size = Math.hypot(...(end.orientation ?? []));
    const orientation = size > 1e-6 && size < 1e6 ? end.orientation : null;
    return orders.toMapFrame({ ...end, orientation }, RouteOutcome.TF_ERROR);
  };
  const { start, goal } = endsOfGoal(args);
  const ends = Result.all({
    start: start === undefined ? Result.succeed(null) : place(start),
    goal: place(goal!),
  });
  return Result.map(ends, (placed) => ({
    op,
    ...placed,
    blocked_nodes: args.blocked_nodes ?? [],
    blocked_edges: args.blocked_edges ?? [],
  }));
}

/** Publishes the news of the request `id` as events, and gives its progress to `onFeedback`. */
export function relayRouteNews(
  publish: Publish,
  id: string,
  onFeedback: (feedback: RouteFeedback) => void = () => {},
): (news: RouteNews) => void {
  const outcome = RequestOutcome.SUCCESS;
  const verdict = { outcome, name: outcomeName(outcome), message: "Tracking." };
  let routed: Pick<RouteFeedback, "route" | "path"> | undefined;
  return (news) => {
    if (news.kind === "speed_limit") publish("speed_limit", { id, percent: news.percent });
    if (news.kind === "event") publish("route_event", { id, ...news.event });
    if (news.kind !== "progress") return;
    routed = news.routed ?? routed;
    publish("route_progress", { id, ...news.progress, route: news.routed?.route ?? null });
    if (routed) onFeedback({ ...verdict, ...news.progress, ...routed });
  };
}
