import Flatbush from "flatbush";
import { vec3At, type Vec3 } from "../geometry/vec3.js";
import { sharedArray, sharedCopy } from "../shared-array.js";
import { readNote, type Note, type Notes } from "./notes.js";

/**
 * A directed graph. Plain data in shared memory: every thread reads the one copy. In this folder a
 * "node" or an "edge" is an index into these arrays, and an "id" is what the file calls it.
 */
export interface RouteGraph {
  readonly nodeCount: number;
  readonly nodeIds: Uint32Array;
  /** x, y, z per node. */
  readonly positions: Float64Array;
  /** 1 for each node whose height the file gives. The others are at 0 until laid on a map. */
  readonly hasHeight: Uint8Array;
  readonly nodeNotes: Uint32Array;
  /** The edges that leave node n are those from entry n up to entry n + 1. */
  readonly firstEdge: Uint32Array;
  /** Every node once, by rising id. */
  readonly nodesById: Uint32Array;
  /** A serialised Flatbush of the nodes as seen from above. */
  readonly nodeTree: Uint8Array;
  /** Once laid on a map: per node, its face, or NONE if it is off the map. */
  readonly faces?: Int32Array;

  readonly edgeCount: number;
  /** Several edges may have one id. */
  readonly edgeIds: Uint32Array;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  /** The file's `cost`. */
  readonly costs: Float64Array;
  /** 1 for each edge that is not `overridable`. */
  readonly isFixed: Uint8Array;
  readonly edgeNotes: Uint32Array;
  readonly edgesById: Uint32Array;

  readonly notes: Notes;
}

type Column =
  | "nodeIds"
  | "positions"
  | "hasHeight"
  | "nodeNotes"
  | "edgeIds"
  | "starts"
  | "ends"
  | "costs"
  | "isFixed"
  | "edgeNotes";

/** As in a RouteGraph, but with the edges in any order. */
export type GraphColumns = Record<Column, number[]>;

export function buildGraph(columns: GraphColumns, notes: Notes): RouteGraph {
  const nodeCount = columns.nodeIds.length;
  const edgeCount = columns.edgeIds.length;
  const { first, order } = groupByNode(columns.starts, nodeCount);
  const ordered = <T extends Record<number, number>>(target: T, column: readonly number[]): T => {
    for (let edge = 0; edge < edgeCount; edge++) target[edge] = column[order[edge]!]!;
    return target;
  };
  const nodeIds = sharedCopy(Uint32Array, columns.nodeIds);
  const edgeIds = ordered(sharedArray(Uint32Array, edgeCount), columns.edgeIds);
  const tree = new Flatbush(nodeCount, 16, Float64Array, SharedArrayBuffer);
  for (let node = 0; node < nodeCount; node++) {
    tree.add(columns.positions[3 * node]!, columns.positions[3 * node + 1]!);
  }
  tree.finish();
  return {
    nodeCount,
    nodeIds,
    positions: sharedCopy(Float64Array, columns.positions),
    hasHeight: sharedCopy(Uint8Array, columns.hasHeight),
    nodeNotes: sharedCopy(Uint32Array, columns.nodeNotes),
    firstEdge: first,
    nodesById: sortedById(nodeIds),
    nodeTree: new Uint8Array(tree.data),
    edgeCount,
    edgeIds,
    starts: ordered(sharedArray(Uint32Array, edgeCount), columns.starts),
    ends: ordered(sharedArray(Uint32Array, edgeCount), columns.ends),
    costs: ordered(sharedArray(Float64Array, edgeCount), columns.costs),
    isFixed: ordered(sharedArray(Uint8Array, edgeCount), columns.isFixed),
    edgeNotes: ordered(sharedArray(Uint32Array, edgeCount), columns.edgeNotes),
    edgesById: sortedById(edgeIds),
    notes,
  };
}

/** Given a node per edge: the edges of node n are `order` from `first[n]` up to `first[n + 1]`. */
export function groupByNode(
  nodes: ArrayLike<number>,
  nodeCount: number,
): { first: Uint32Array; order: Uint32Array } {
  const first = sharedArray(Uint32Array, nodeCount + 1);
  for (let edge = 0; edge < nodes.length; edge++) first[nodes[edge]! + 1]!++;
  for (let node = 0; node < nodeCount; node++) first[node + 1]! += first[node]!;
  const next = Uint32Array.from(first);
  const order = new Uint32Array(nodes.length);
  for (let edge = 0; edge < nodes.length; edge++) order[next[nodes[edge]!]!++] = edge;
  return { first, order };
}

function sortedById(ids: Uint32Array): Uint32Array {
  // As 64-bit numbers with the id in the upper half, they sort without a comparison function.
  const pairs = new Uint32Array(2 * ids.length);
  for (let i = 0; i < ids.length; i++) {
    pairs[2 * i] = i;
    pairs[2 * i + 1] = ids[i]!;
  }
  new BigUint64Array(pairs.buffer).sort();
  const order = sharedArray(Uint32Array, ids.length);
  for (let i = 0; i < ids.length; i++) order[i] = pairs[2 * i]!;
  return order;
}

function withId(ids: Uint32Array, byId: Uint32Array, id: number): number[] {
  let low = 0;
  for (let high = byId.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (ids[byId[middle]!]! < id) low = middle + 1;
    else high = middle;
  }
  const found: number[] = [];
  while (low < byId.length && ids[byId[low]!] === id) found.push(byId[low++]!);
  return found;
}

export const nodeWithId = (graph: RouteGraph, id: number): number | undefined =>
  withId(graph.nodeIds, graph.nodesById, id)[0];

export const edgesWithId = (graph: RouteGraph, id: number): number[] =>
  withId(graph.edgeIds, graph.edgesById, id);

export const positionOf = (graph: RouteGraph, node: number): Vec3 => vec3At(graph.positions, node);

export const endsOf = (graph: RouteGraph, edge: number): [from: Vec3, to: Vec3] => [
  positionOf(graph, graph.starts[edge]!),
  positionOf(graph, graph.ends[edge]!),
];

export function nodeDistance({ positions }: RouteGraph, a: number, b: number): number {
  const x = positions[3 * a]! - positions[3 * b]!;
  const y = positions[3 * a + 1]! - positions[3 * b + 1]!;
  const z = positions[3 * a + 2]! - positions[3 * b + 2]!;
  return Math.sqrt(x * x + y * y + z * z);
}

export const lengthOf = (graph: RouteGraph, edge: number): number =>
  nodeDistance(graph, graph.starts[edge]!, graph.ends[edge]!);

export const nodeNote = (graph: RouteGraph, node: number): Note =>
  readNote(graph.notes, graph.nodeNotes[node]!);

export const edgeNote = (graph: RouteGraph, edge: number): Note =>
  readNote(graph.notes, graph.edgeNotes[edge]!);

/** For messages. The nodes tell apart edges that have one id. */
export const nameEdge = ({ edgeIds, nodeIds, starts, ends }: RouteGraph, edge: number): string =>
  `edge ${edgeIds[edge]} (from node ${nodeIds[starts[edge]!]} to ${nodeIds[ends[edge]!]})`;

/** For messages: "1, 2, 3", or the first few and how many more. */
export const listSome = (items: readonly (number | string)[]): string =>
  items.slice(0, 8).join(", ") + (items.length > 8 ? ` and ${items.length - 8} more` : "");
