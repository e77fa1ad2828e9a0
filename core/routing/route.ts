import { distance, lerp, nearestOnSegment, type Vec3 } from "../geometry/vec3.js";
import { endsOf, type RouteGraph } from "./graph.js";
import type { RouteSettings } from "./settings.js";

export interface GraphRoute {
  /** One more than there are edges. */
  readonly nodes: readonly number[];
  readonly edges: readonly number[];
  /** Per edge. */
  readonly costs: readonly number[];
  /** How far along the first edge the route is joined, from 0 to 1. */
  readonly entry: number;
  /** How far along the last edge it is left. */
  readonly exit: number;
}

export const costOf = ({ costs }: GraphRoute): number => costs.reduce((sum, each) => sum + each, 0);

/** The point of an edge that is nearest to `place`: how far along it lies, and how far away. */
export function project(
  graph: RouteGraph,
  edge: number,
  place: Vec3,
): { along: number; away: number } {
  const [from, to] = endsOf(graph, edge);
  // A graph that has no heights, and no map to take them from, is on every storey.
  const isLevel = !graph.faces && !graph.hasHeight[graph.starts[edge]!];
  const point: Vec3 = isLevel ? [place[0], place[1], from[2]] : place;
  const along = nearestOnSegment(point, from, to);
  return { along, away: distance(point, lerp(from, to, along)) };
}

/** How far along an edge a place is, if going by the node at its `end` would be a detour. */
export function shortcut(
  graph: RouteGraph,
  settings: RouteSettings,
  edge: number | undefined,
  end: "start" | "goal",
  place: Vec3,
): number | undefined {
  if (edge === undefined || (end === "goal" && !settings.prune_goal)) return undefined;
  const { along, away } = project(graph, edge, place);
  const fromNode = (end === "start" ? along : 1 - along) * distance(...endsOf(graph, edge));
  const isWorthIt =
    fromNode > 0 &&
    Math.hypot(fromNode, away) > settings[`min_prune_dist_from_${end}`] &&
    away <= settings.max_prune_dist_from_edge;
  return isWorthIt ? along : undefined;
}

export function withoutEdge(route: GraphRoute, end: "start" | "goal"): GraphRoute {
  const cut = (items: readonly number[]): number[] =>
    end === "start" ? items.slice(1) : items.slice(0, -1);
  const edges = cut(route.edges);
  const entry = end === "start" || edges.length === 0 ? 0 : route.entry;
  return { nodes: cut(route.nodes), edges, costs: cut(route.costs), entry, exit: 1 };
}
