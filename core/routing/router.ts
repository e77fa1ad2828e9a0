// From a request to a route and its path.
import * as Result from "effect/Result";
import type { Waypoint } from "../geometry/pose.js";
import { formatPoint, type Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import type { Adjustments } from "./adjustments.js";
import { EdgeCosts, type LiveCosts } from "./edge-costs.js";
import { GraphError, NoNodeNear, NoRoute, OutOfIterations, RoutingCanceled } from "./errors.js";
import { ScorerNeedsPoses, UnknownNode, type RoutingError } from "./errors.js";
import { edgesWithId, nameEdge, nodeWithId, type RouteGraph } from "./graph.js";
import { EdgeGround } from "./ground.js";
import type { Metadata } from "./notes.js";
import { densePath, type DensePath } from "./path.js";
import { shortcut, withoutEdge, type GraphRoute } from "./route.js";
import { VETO, type ScoredRequest } from "./scorer.js";
import { GraphSearch, type SearchLimits } from "./search.js";
import type { RouteSettings } from "./settings.js";
import { NodeFinder } from "./snap.js";

/** Where a robot has got to on an earlier route. */
export interface Resumption {
  readonly position: Vec3;
  /** The last node that it has achieved, if any. */
  readonly node: number | undefined;
  /** The edge that it is on, if any. */
  readonly edge: number | undefined;
}

export interface RouteRequest {
  /** Each is a node's id, or a pose. */
  readonly start: number | Waypoint;
  readonly goal: number | Waypoint;
  readonly blockedNodeIds?: readonly number[];
  readonly blockedEdgeIds?: readonly number[];
  /** By index, since an id may stand for several. */
  readonly blockedEdges?: readonly number[];
  readonly resume?: Resumption | undefined;
  /**
   * For a robot that is to drive the path. It joins and leaves the edges that would be pruned part
   * of the way along, and it keeps to the direction of the edge that it is on while it can.
   */
  readonly forDriving?: boolean;
}

export interface RouteAnswer {
  readonly route: GraphRoute;
  readonly path: DensePath;
  /** Per edge of the route, the vertices under evenly spaced points. None without a map. */
  readonly ground: readonly Uint32Array[];
}

type Routed<T> = Result.Result<T, RoutingError>;

/** The most that poses are apart, in metres, on a path that is to be driven. */
const DRIVING_DENSITY = 0.1;

export class Router {
  private readonly ground: EdgeGround | undefined;
  private readonly costs: EdgeCosts;
  private readonly search: GraphSearch;
  private readonly finder: NodeFinder;

  /** With a map, `graph` must have been laid on it. Throws a GraphError if it cannot be scored. */
  constructor(
    readonly graph: RouteGraph,
    adjustments: Adjustments,
    private readonly settings: RouteSettings,
    map?: NavigationMap,
  ) {
    this.ground = map && new EdgeGround(graph, map);
    this.costs = new EdgeCosts({ graph, adjustments, ground: this.ground }, settings);
    const weights = new Float64Array(graph.edgeCount).map((_, edge) => this.costs.baseWeight(edge));
    this.search = new GraphSearch(graph, weights);
    this.finder = new NodeFinder(graph, settings);
  }

  /** Work that makes searches faster but is not needed for them. */
  get preparation(): Iterator<void, void> {
    return this.search.preparation;
  }

  /** Adds to an edge's metadata, in memory. */
  record(edge: number, metadata: Metadata): void {
    this.costs.record(edge, metadata);
    this.search.setWeight(edge, this.costs.baseWeight(edge));
  }

  answer(request: RouteRequest, isCanceled: () => boolean = () => false): Routed<RouteAnswer> {
    const { graph, ground, settings } = this;
    const { path_density: asked } = settings;
    const path_density = request.forDriving ? Math.min(asked, DRIVING_DENSITY) : asked;
    return Result.flatMap(this.route(request, isCanceled), (route) =>
      Result.map(densePath(graph, route, ground, { ...settings, path_density }), (path) => ({
        route,
        path: this.withSpeedLimits(route, path),
        ground: ground ? route.edges.map((edge) => ground.of(edge).vertices) : [],
      })),
    );
  }

  route(request: RouteRequest, isCanceled: () => boolean = () => false): Routed<GraphRoute> {
    const { start: from, goal: to, resume } = request;
    const poses =
      typeof from === "number" || typeof to === "number" ? undefined : { start: from, goal: to };
    const scorer = this.costs.needingPoses;
    if (!poses && scorer !== undefined) {
      const message = `The scorer ${scorer} needs a start pose and a goal pose, not node ids.`;
      return Result.fail(new ScorerNeedsPoses({ message }));
    }
    const ends = Result.all({
      start: resume?.node === undefined ? this.nodeFor("start", from) : Result.succeed(resume.node),
      goal: this.nodeFor("goal", to),
    });
    return Result.flatMap(ends, (nodes) => {
      const scored = { ...nodes, poses };
      const onward = request.forDriving ? this.onward(request, scored, isCanceled) : undefined;
      if (onward) return Result.succeed(this.prune(onward, request));
      const found = this.between(nodes.start, nodes.goal, this.live(request, scored), isCanceled);
      return Result.map(found, (route) => this.prune(route, request));
    });
  }

  private withSpeedLimits({ edges }: GraphRoute, { poses, steps }: DensePath): DensePath {
    const limits = edges.map((edge) => this.costs.speedLimitsOn(edge));
    return { poses: poses.map((pose, i) => ({ ...pose, ...limits[steps[i]!] })), steps };
  }

  private nodeFor(end: string, place: number | Waypoint): Routed<number> {
    if (typeof place === "number") {
      const message = `The ${end} node ${place} is not in the graph.`;
      return Result.fromNullishOr(
        nodeWithId(this.graph, place),
        () => new UnknownNode({ message }),
      );
    }
    const message = `There is no node near the ${end} ${formatPoint(place.position)}.`;
    const node = this.finder.snap(place.position, this.ground?.map);
    return Result.fromNullishOr(node, () => new NoNodeNear({ message }));
  }

  private live(request: RouteRequest, scored: ScoredRequest): LiveCosts {
    const { blockedNodeIds = [], blockedEdgeIds = [], blockedEdges = [] } = request;
    return this.costs.live(scored, {
      blockedNodes: new Set(blockedNodeIds.flatMap((id) => nodeWithId(this.graph, id) ?? [])),
      blockedEdges: new Set(
        blockedEdgeIds.flatMap((id) => edgesWithId(this.graph, id)).concat(blockedEdges),
      ),
      drivableOnly: request.forDriving || this.settings.drivable_edges_only,
    });
  }

  /** The route from the end of the edge that the robot is on, if that edge is open and one exists. */
  private onward(
    request: RouteRequest,
    scored: ScoredRequest,
    isCanceled: () => boolean,
  ): GraphRoute | undefined {
    const { graph } = this;
    const edge = request.resume?.edge;
    if (edge === undefined) return undefined;
    const live = this.live(request, scored);
    if (live.extra(edge) === VETO) return undefined;
    const rest = Result.getOrUndefined(
      this.between(graph.ends[edge]!, scored.goal, live, isCanceled),
    );
    // A route that comes straight back is joined where the robot is.
    if (!rest || rest.nodes[1] === graph.starts[edge]) return rest;
    return this.along(graph.starts[edge]!, [edge, ...rest.edges], live);
  }

  private between(
    start: number,
    goal: number,
    live: LiveCosts,
    isCanceled: () => boolean,
  ): Routed<GraphRoute> {
    const { graph, settings } = this;
    const maxIterations = settings.max_iterations > 0 ? settings.max_iterations : Infinity;
    const limits = { maxIterations, isCanceled };
    const found = this.search.find(start, goal, live.extra, limits);
    if (found === "canceled") return Result.fail(new RoutingCanceled({ message: "Cancelled." }));
    if (found === "out of iterations") {
      const message = `No route was found within max_iterations (${maxIterations}).`;
      return Result.fail(new OutOfIterations({ message }));
    }
    if (found === "unreachable") return Result.fail(this.noRoute(start, goal, live, limits));
    const free = found.find((edge) => this.costs.usesOwnCost(edge) && graph.costs[edge] === 0);
    if (free === undefined) return Result.succeed(this.along(start, found, live));
    const message = `The route leads over ${nameEdge(graph, free)}, which no scorer scores and which has no cost above 0.`;
    return Result.fail(new GraphError({ message }));
  }

  private along(start: number, edges: readonly number[], live: LiveCosts): GraphRoute {
    const costOf = (edge: number): number => {
      // Another thread may have closed it since the search; the tracker sees to that.
      const extra = live.extra(edge);
      return this.search.weights[edge]! + (extra === VETO ? 0 : extra);
    };
    const nodes = [start, ...edges.map((edge) => this.graph.ends[edge]!)];
    return { nodes, edges, costs: edges.map(costOf), entry: 0, exit: 1 };
  }

  /** Names what stands in the way of the route that there would otherwise be. */
  private noRoute(start: number, goal: number, live: LiveCosts, limits: SearchLimits): NoRoute {
    const { graph } = this;
    const open = this.search.find(start, goal, () => 0, limits);
    const edge = Array.isArray(open) ? open.find((each) => live.extra(each) === VETO) : undefined;
    const cause =
      edge === undefined
        ? "no edges lead there"
        : `${nameEdge(graph, edge)} is ${live.explain(edge)}`;
    return new NoRoute({
      message: `There is no route from node ${graph.nodeIds[start]} to node ${graph.nodeIds[goal]}: ${cause}.`,
    });
  }

  private prune(found: GraphRoute, { start, goal, resume, forDriving }: RouteRequest): GraphRoute {
    const { graph, settings } = this;
    let route = found;
    const place = resume?.position ?? (typeof start === "number" ? undefined : start.position);
    const entry = place && shortcut(graph, settings, route.edges[0], "start", place);
    if (entry !== undefined) {
      const staysOn = forDriving || route.edges[0] === resume?.edge;
      route = staysOn ? { ...route, entry } : withoutEdge(route, "start");
    }
    if (typeof goal === "number") return route;
    const exit = shortcut(graph, settings, route.edges.at(-1), "goal", goal.position);
    if (exit === undefined) return route;
    if (forDriving) {
      return { ...route, exit: route.edges.length === 1 ? Math.max(exit, route.entry) : exit };
    }
    return withoutEdge(route, "goal");
  }
}
