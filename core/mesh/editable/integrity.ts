import { vec3At } from "../../geometry/vec3.js";
import { NONE } from "../topology.js";
import type { Links } from "./links.js";

type Faults = Generator<string, void>;

const MOST_FAULTS = 20;

function* countFaults(kind: string, count: number, slots: number, has: (i: number) => boolean) {
  let found = 0;
  for (let handle = 0; handle < slots; handle++) if (has(handle)) found++;
  if (found !== count) yield `The mesh counts ${count} ${kind} but holds ${found}.`;
}

/** Every link must lead to an element that exists. */
function* referenceFaults(links: Links): Faults {
  const { target, next, previous, face, leaving, firstSide } = links;
  yield* countFaults("vertices", links.vertexCount, links.vertexSlots, (v) => links.hasVertex(v));
  yield* countFaults("edges", links.edgeCount, links.edgeSlots, (e) => links.hasEdge(e));
  yield* countFaults("faces", links.faceCount, links.faceSlots, (f) => links.hasFace(f));
  for (let v = 0; v < links.vertexSlots; v++) {
    if (!links.hasVertex(v)) continue;
    if (!vec3At(links.positions, v).every(Number.isFinite)) {
      yield `Vertex ${v} has no finite position.`;
    }
    if (leaving[v] !== NONE && !links.hasHalfEdge(leaving[v]!)) {
      yield `Vertex ${v} names a missing half-edge.`;
    }
  }
  for (let h = 0; h < 2 * links.edgeSlots; h++) {
    if (!links.hasHalfEdge(h)) continue;
    if (!links.hasHalfEdge(h ^ 1)) yield `Half-edge ${h} has no opposite.`;
    if (!links.hasVertex(target[h]!)) yield `Half-edge ${h} points to a missing vertex.`;
    if (!links.hasHalfEdge(next[h]!) || !links.hasHalfEdge(previous[h]!)) {
      yield `Half-edge ${h} is linked to a missing half-edge.`;
    }
    if (face[h] !== NONE && !links.hasFace(face[h]!)) yield `Half-edge ${h} names a missing face.`;
  }
  for (let f = 0; f < links.faceSlots; f++) {
    if (links.hasFace(f) && !links.hasHalfEdge(firstSide[f]!)) {
      yield `Face ${f} names a missing half-edge.`;
    }
  }
}

/** Half-edges must form triangles and boundary loops. */
function* loopFaults(links: Links): Faults {
  const { target, next, previous, face, firstSide } = links;
  for (let h = 0; h < 2 * links.edgeSlots; h++) {
    if (!links.hasHalfEdge(h)) continue;
    const following = next[h]!;
    const f = face[h]!;
    if (previous[following] !== h) yield `Half-edge ${h} is not the previous of its next.`;
    if (links.source(following) !== target[h]) yield `Half-edge ${h} and its next do not meet.`;
    if (face[following] !== f) yield `Half-edge ${h} and its next differ in their face.`;
    if (target[h] === links.source(h)) yield `Half-edge ${h} ends where it starts.`;
    if (f === NONE) {
      if (face[h ^ 1] === NONE) yield `Half-edge ${h} has a face on neither side.`;
      continue;
    }
    if (next[next[following]!] !== h) yield `Face ${f} is not a triangle.`;
    if (firstSide[f] !== h && firstSide[f] !== following && firstSide[f] !== previous[h]) {
      yield `Half-edge ${h} is not a side of its face.`;
    }
    if (links.apex(h) === links.apex(h ^ 1)) yield `Face ${f} is the back of another.`;
  }
  for (let f = 0; f < links.faceSlots; f++) {
    if (links.hasFace(f) && face[firstSide[f]!] !== f) yield `Face ${f} names another's side.`;
  }
}

/** Turning round a vertex must meet each of its neighbours once. */
function* ringFaults(links: Links): Faults {
  const valences = new Int32Array(links.vertexSlots);
  for (let h = 0; h < 2 * links.edgeSlots; h++) {
    if (links.hasHalfEdge(h)) valences[links.target[h]!]!++;
  }
  const seenFrom = new Int32Array(links.vertexSlots).fill(NONE);
  for (let v = 0; v < links.vertexSlots; v++) {
    if (!links.hasVertex(v)) continue;
    const ring = links.ring(v);
    if (ring.length > 0 && links.source(ring[0]!) !== v) {
      yield `Vertex ${v} names a half-edge that does not leave it.`;
      continue;
    }
    if (ring.length !== valences[v]) yield `Turning round vertex ${v} misses some of its edges.`;
    if (!links.isBoundaryVertex(v) && ring.some((h) => links.face[h] === NONE)) {
      yield `Vertex ${v} is on the boundary but names an inner half-edge.`;
    }
    for (const h of ring) {
      const neighbour = links.target[h]!;
      if (seenFrom[neighbour] === v) yield `Two edges join vertices ${v} and ${neighbour}.`;
      seenFrom[neighbour] = v;
    }
  }
}

/** Each stage relies on those before it, without which it might never end. */
export function findFaults(links: Links): string[] {
  const faults: string[] = [];
  for (const stage of [referenceFaults, loopFaults, ringFaults]) {
    for (const fault of stage(links)) if (faults.push(fault) === MOST_FAULTS) break;
    if (faults.length > 0) break;
  }
  return faults;
}
