import { MapError } from "../../map-error.js";
import { MinHeap } from "../../min-heap.js";
import { load } from "../editable/convert.js";
import type { Links } from "../editable/links.js";
import { Store } from "../editable/store.js";
import { handlesWhere } from "../editable/transfer.js";
import { pickRows, type MeshData } from "../mesh-data.js";
import { Collapser, type Candidate } from "./collapser.js";
import { Copies } from "./copies.js";
import { dropUnusedVertices } from "../mesh-data.js";

/** How many of a vertex's edges are tried before it is left until its surroundings change. */
const MOST_TRIES = 8;
/** Each collapse beside a vertex costs a turn round it, so those round a bigger fan stay. */
const MOST_EDGES = 2048;
/** A smaller bound is raised to this, or rounding would keep flat ground from shrinking. Metres. */
const ROUNDING = 1e-9;

/** Those where the mesh was cut apart, so that it can be joined again, and those of huge fans. */
function findPinned(links: Links, copies: Copies): Uint8Array {
  const isPinned = new Uint8Array(links.vertexSlots).map((_, v) => Number(copies.isParted(v)));
  for (let v = 0; v < links.vertexSlots; v++) {
    const ring = links.ring(v);
    if (ring.length <= MOST_EDGES) continue;
    isPinned[v] = 1;
    for (const h of ring) isPinned[links.target[h]!] = 1;
  }
  return isPinned;
}

function collapseCheapestFirst(links: Links, collapser: Collapser, copies: Copies): void {
  const isPinned = findPinned(links, copies);
  const queue = new MinHeap();
  const isQueued = new Uint8Array(links.vertexSlots);
  const enqueue = (v: number): void => {
    const cheapest = isPinned[v] || isQueued[v] ? undefined : collapser.candidates(v)[0];
    if (!cheapest) return;
    queue.push(v, cheapest.cost);
    isQueued[v] = 1;
  };
  const tryCollapse = ({ halfEdge }: Candidate): boolean =>
    !copies.wouldDoubleEdge(halfEdge) && collapser.tryCollapse(halfEdge);
  for (let v = 0; v < links.vertexSlots; v++) enqueue(v);
  while (queue.size > 0) {
    const queuedCost = queue.lowestKey;
    const v = queue.pop();
    const candidates = collapser.candidates(v);
    // Costs are brought up to date only here, which saves most of the work on the queue.
    if (candidates[0]!.cost > 2 * Math.abs(queuedCost)) {
      queue.push(v, candidates[0]!.cost);
      continue;
    }
    isQueued[v] = 0;
    const neighbours = links.ring(v).map((h) => links.target[h]!);
    if (candidates.slice(0, MOST_TRIES).some(tryCollapse)) {
      for (const neighbour of neighbours) enqueue(neighbour);
    }
  }
}

/**
 * Removes vertices while no point of either surface, old or new, is further than `maxError` from
 * the other. The vertices and faces that remain keep their positions and attributes.
 */
export function simplify(data: MeshData, maxError: number): MeshData {
  if (!(maxError >= 0 && maxError < Infinity)) {
    throw new MapError({ message: `the error bound must be 0 or more metres, not ${maxError}` });
  }
  const triangles = { positions: data.positions, faces: data.faces };
  const [store, original] = [new Store(), new Store()];
  const copies = new Copies(store.links, load(store, triangles));
  load(original, triangles);
  const { links } = store;
  const collapser = new Collapser(
    store,
    original.links,
    data.faceAttributes,
    Math.max(maxError, ROUNDING),
  );
  collapseCheapestFirst(links, collapser, copies);

  const kept = handlesWhere(links.faceSlots, (f) => links.hasFace(f));
  const faces = new Uint32Array(3 * kept.length);
  kept.forEach((f, i) => faces.set(links.corners(f), 3 * i));
  return dropUnusedVertices({
    ...data,
    faces: faces.map((v) => copies.originalOf(v)),
    faceAttributes: pickRows(data.faceAttributes, kept),
  });
}
