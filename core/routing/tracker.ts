// Follows a robot's progress along a route. It only watches; something else drives.
import { add, distance, dot, lerp, normalize, subtract, type Vec3 } from "../geometry/vec3.js";
import { endsOf, positionOf, type RouteGraph } from "./graph.js";
import { project, type GraphRoute } from "./route.js";
import type { Resumption } from "./router.js";
import type { RouteSettings } from "./settings.js";

/** Nearer than this, in metres, the robot is at a node whatever the radii are. */
const AT_NODE = 1e-4;
const NOWHERE: Vec3 = [0, 0, 0];

/** What the robot has just done. An edge that it joins part of the way along has no node. */
export interface Passage {
  readonly node: number | undefined;
  readonly entered: number | undefined;
  readonly exited: number | undefined;
}

export class Tracker {
  /** The place in the route of the node that comes next. */
  private next = 0;
  private wasInside = false;
  lastNode: number | undefined;
  /** The edge that the robot is on. */
  edge: number | undefined;

  constructor(
    private readonly graph: RouteGraph,
    private readonly settings: RouteSettings,
    public route: GraphRoute,
  ) {}

  get isDone(): boolean {
    return this.next === this.route.nodes.length;
  }

  /** The place in the route of the edge that the robot is on, or else comes to first. */
  get step(): number {
    return Math.max(0, this.next - 1);
  }

  get nextNode(): number | undefined {
    return this.route.nodes[this.next];
  }

  resumption(position: Vec3): Resumption {
    const node = this.edge === undefined ? this.lastNode : this.graph.starts[this.edge];
    return { position, node, edge: this.edge };
  }

  /** If the new route has the robot's edge, the robot stays on that, unless astray. */
  follow(route: GraphRoute, isAstray: boolean): void {
    const { nextNode } = this;
    if (isAstray) this.lastNode = undefined;
    // Mostly 0, but the robot may have passed a node while the route was being searched.
    const step = isAstray || this.edge === undefined ? -1 : route.edges.indexOf(this.edge);
    if (step < 0) this.edge = undefined;
    this.route = route;
    this.next = step + 1;
    this.wasInside &&= this.nextNode === nextNode;
  }

  /** To the next node, or to the place where the route is joined or left instead. */
  distanceToNext(position: Vec3): number {
    return distance(position, this.placeOf(this.next));
  }

  /** 0 until the robot is on an edge. */
  distanceFromEdge(position: Vec3): number {
    return this.edge === undefined ? 0 : project(this.graph, this.edge, position).away;
  }

  /** Achieves at most one node. */
  advance(position: Vec3): Passage | undefined {
    if (this.isDone || !this.hasAchievedNext(position)) return undefined;
    const { route, next, edge } = this;
    const isLeftEarly = next === route.edges.length && route.exit < 1;
    const isJoinedLate = next === 0 && route.entry > 0;
    // A new route may lead back to the node that the last one had got to.
    const isRepeated = next === 0 && route.nodes[0] === this.lastNode;
    const node = isLeftEarly || isJoinedLate || isRepeated ? undefined : route.nodes[next];
    this.lastNode = route.nodes[next];
    this.edge = route.edges[this.next++];
    this.wasInside = false;
    return { node, entered: this.edge, exited: edge };
  }

  private hasAchievedNext(position: Vec3): boolean {
    const { route, next, settings } = this;
    const isBoundary = next === 0 || next === route.edges.length;
    const away = this.distanceToNext(position);
    const radius = isBoundary
      ? settings.boundary_radius_to_achieve_node
      : settings.radius_to_achieve_node;
    if (away > Math.max(radius, AT_NODE)) return this.wasInside;
    this.wasInside = true;
    if (isBoundary || away <= AT_NODE) return true;
    // Past the plane that halves the corner.
    const [incoming, outgoing] = [this.directionOf(next - 1), this.directionOf(next)];
    if (incoming === NOWHERE || outgoing === NOWHERE) return true;
    return dot(subtract(this.placeOf(next), position), add(incoming, outgoing)) <= 0;
  }

  private directionOf(step: number): Vec3 {
    const [from, to] = endsOf(this.graph, this.route.edges[step]!);
    return normalize(subtract(to, from), NOWHERE);
  }

  private placeOf(index: number): Vec3 {
    const { nodes, edges, entry, exit } = this.route;
    if (edges.length === 0) return positionOf(this.graph, nodes[0]!);
    return index < edges.length
      ? lerp(...endsOf(this.graph, edges[index]!), index === 0 ? entry : 0)
      : lerp(...endsOf(this.graph, edges.at(-1)!), exit);
  }
}
