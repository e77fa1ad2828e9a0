// Copying elements under new handles: compaction, appending, and splitting into parts.
import { NONE } from "../topology.js";
import { Column } from "./columns.js";
import type { HandleMaps } from "./handles.js";
import { Links } from "./links.js";
import { MeshError } from "./mesh-error.js";
import type { Store } from "./store.js";

const KINDS = ["vertices", "halfEdges", "edges", "faces"] as const;

/** Handles of each kind, going up. They refer to no element outside the selection. */
type Selection = Record<(typeof KINDS)[number], Int32Array>;

export function handlesWhere(slots: number, has: (handle: number) => boolean): Int32Array {
  const handles = new Int32Array(slots);
  let count = 0;
  for (let handle = 0; handle < slots; handle++) if (has(handle)) handles[count++] = handle;
  return handles.subarray(0, count);
}

const selectAll = (links: Links): Selection => ({
  vertices: handlesWhere(links.vertexSlots, (v) => links.hasVertex(v)),
  halfEdges: handlesWhere(2 * links.edgeSlots, (h) => links.hasHalfEdge(h)),
  edges: handlesWhere(links.edgeSlots, (e) => links.hasEdge(e)),
  faces: handlesWhere(links.faceSlots, (f) => links.hasFace(f)),
});

const emptyMaps = (links: Links): HandleMaps => ({
  vertices: new Int32Array(links.vertexSlots).fill(NONE),
  halfEdges: new Int32Array(2 * links.edgeSlots).fill(NONE),
  edges: new Int32Array(links.edgeSlots).fill(NONE),
  faces: new Int32Array(links.faceSlots).fill(NONE),
});

/** Adds the selection to `to`, which may be `from` itself, and notes the new handles in `maps`. */
function copyLinks(from: Links, to: Links, selection: Selection, maps: HandleMaps): void {
  const { vertices, halfEdges, edges, faces } = selection;
  to.reserve(vertices.length, edges.length, faces.length);
  vertices.forEach((v, i) => (maps.vertices[v] = to.vertexSlots + i));
  halfEdges.forEach((h, i) => (maps.halfEdges[h] = 2 * to.edgeSlots + i));
  edges.forEach((e, i) => (maps.edges[e] = to.edgeSlots + i));
  faces.forEach((f, i) => (maps.faces[f] = to.faceSlots + i));
  for (const v of vertices) {
    const copy = maps.vertices[v]!;
    for (let i = 0; i < 3; i++) to.positions[3 * copy + i] = from.positions[3 * v + i]!;
    to.leaving[copy] = from.leaving[v] === NONE ? NONE : maps.halfEdges[from.leaving[v]!]!;
  }
  for (const h of halfEdges) {
    const copy = maps.halfEdges[h]!;
    to.target[copy] = maps.vertices[from.target[h]!]!;
    to.face[copy] = from.face[h] === NONE ? NONE : maps.faces[from.face[h]!]!;
    to.link(copy, maps.halfEdges[from.next[h]!]!);
  }
  for (const f of faces) to.firstSide[maps.faces[f]!] = maps.halfEdges[from.firstSide[f]!]!;
  to.vertexSlots += vertices.length;
  to.vertexCount += vertices.length;
  to.edgeSlots += edges.length;
  to.edgeCount += edges.length;
  to.faceSlots += faces.length;
  to.faceCount += faces.length;
}

function copy(from: Store, to: Store, selection: Selection, maps: HandleMaps): void {
  copyLinks(from.links, to.links, selection, maps);
  for (const kind of KINDS) {
    for (const source of from[kind].columns) {
      let column = to[kind].find(source.layout.name);
      if (!column) to[kind].columns.push((column = new Column(source.layout)));
      for (const row of selection[kind]) column.copyRow(maps[kind][row]!, row, source);
    }
  }
  for (const source of from.mesh.columns) {
    if (to.mesh.find(source.layout.name)) continue;
    const column = new Column(source.layout);
    column.copyRow(0, 0, source);
    to.mesh.columns.push(column);
  }
}

export function compact(store: Store): HandleMaps {
  const old = store.links;
  const selection = selectAll(old);
  const maps = emptyMaps(old);
  store.links = new Links();
  copyLinks(old, store.links, selection, maps);
  for (const kind of KINDS) {
    for (const column of store[kind].columns) column.keepRows(selection[kind]);
  }
  return maps;
}

export function append(to: Store, from: Store): HandleMaps {
  const describe = ({ width, layout }: Column): string => `${width} ${layout.type}`;
  for (const kind of KINDS) {
    for (const source of from[kind].columns) {
      const column = to[kind].find(source.layout.name);
      if (!column || describe(column) === describe(source)) continue;
      throw new MeshError(
        `Cannot append: the property "${source.layout.name}" of the ${kind} holds ` +
          `${describe(column)} here and ${describe(source)} in the other mesh.`,
      );
    }
  }
  const maps = emptyMaps(from.links);
  copy(from, to, selectAll(from.links), maps);
  return maps;
}

/** The elements that edges connect to `seed`. Their vertices are marked in `reached`. */
function selectPart(links: Links, seed: number, reached: Uint8Array): Selection {
  const vertices = [seed];
  const halfEdges: number[] = [];
  const edges: number[] = [];
  const faces: number[] = [];
  reached[seed] = 1;
  for (const v of vertices) {
    for (const h of links.ring(v)) {
      halfEdges.push(h);
      if (h % 2 === 0) edges.push(h / 2);
      const f = links.face[h]!;
      if (f !== NONE && links.firstSide[f] === h) faces.push(f);
      const neighbour = links.target[h]!;
      if (!reached[neighbour]) vertices.push(neighbour);
      reached[neighbour] = 1;
    }
  }
  return {
    vertices: Int32Array.from(vertices).sort(),
    halfEdges: Int32Array.from(halfEdges).sort(),
    edges: Int32Array.from(edges).sort(),
    faces: Int32Array.from(faces).sort(),
  };
}

/** Copies each connected part into a store from `newStore`. Returns the old handles of each. */
export function copyParts(from: Store, newStore: () => Store): Selection[] {
  const { links } = from;
  const reached = new Uint8Array(links.vertexSlots);
  const maps = emptyMaps(links);
  const parts: Selection[] = [];
  for (let seed = 0; seed < links.vertexSlots; seed++) {
    if (reached[seed] || !links.hasVertex(seed) || links.leaving[seed] === NONE) continue;
    const part = selectPart(links, seed, reached);
    copy(from, newStore(), part, maps);
    parts.push(part);
  }
  return parts;
}
