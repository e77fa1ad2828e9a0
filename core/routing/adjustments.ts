import { sharedArray } from "../shared-array.js";
import { edgesWithId, type RouteGraph } from "./graph.js";

/** What clients have changed at run time, per edge. Shared, so that every thread sees it at once. */
export interface Adjustments {
  readonly closed: Uint8Array;
  /** Never negative. */
  readonly costs: Float64Array;
}

/** By id. */
export interface EdgeChanges {
  readonly closed_edges?: readonly number[] | null | undefined;
  readonly opened_edges?: readonly number[] | null | undefined;
  readonly adjust_edges?:
    readonly { readonly edgeid: number; readonly cost: number }[] | null | undefined;
}

export const noAdjustments = ({ edgeCount }: RouteGraph): Adjustments => ({
  closed: sharedArray(Uint8Array, edgeCount),
  costs: sharedArray(Float64Array, edgeCount),
});

/** Closes, then opens, then sets costs. Returns the ids that no edge has; the rest take effect. */
export function adjustEdges(
  graph: RouteGraph,
  { closed, costs }: Adjustments,
  changes: EdgeChanges,
): number[] {
  const unknown = new Set<number>();
  const set = (column: Uint8Array | Float64Array, id: number, value: number): void => {
    const edges = edgesWithId(graph, id);
    if (edges.length === 0) unknown.add(id);
    for (const edge of edges) column[edge] = value;
  };
  for (const id of changes.closed_edges ?? []) set(closed, id, 1);
  for (const id of changes.opened_edges ?? []) set(closed, id, 0);
  for (const { edgeid, cost } of changes.adjust_edges ?? []) set(costs, edgeid, cost);
  return [...unknown];
}
