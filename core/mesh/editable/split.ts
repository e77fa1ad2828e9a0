import type { Vec3 } from "../../geometry/vec3.js";
import { NONE } from "../topology.js";
import type { Store } from "./store.js";

/** Halves the face that `first` and `second`, the two parts of a split side, now run along. */
function splitSide(store: Store, f: number, first: number, second: number, around: number): void {
  const { links } = store;
  const before = links.next[around]!;
  const spoke = links.newEdge(links.target[first]!, links.target[around]!);
  links.setFace(f, first, spoke, before);
  store.faces.copyRow(links.newFace(second, around, spoke ^ 1), f);
}

/** `t` weighs the properties. The edge keeps the part at its first end. */
export function splitEdge(store: Store, edge: number, position: Vec3, t: number): number {
  const { links } = store;
  links.reserve(1, 3, 2);
  const { next, previous, target, face, leaving } = links;
  const forth = 2 * edge;
  const back = forth + 1;
  const start = target[back]!;
  const end = target[forth]!;
  const afterForth = next[forth]!;
  const afterBack = next[back]!;
  const beforeBack = previous[back]!;

  const middle = links.newVertex(position);
  const onward = links.newEdge(middle, end);
  target[forth] = middle;
  leaving[middle] = face[back] === NONE ? back : onward;
  if (leaving[end] === back) leaving[end] = onward ^ 1;

  if (face[forth] === NONE) {
    links.link(forth, onward);
    links.link(onward, afterForth);
  } else splitSide(store, face[forth]!, forth, onward, afterForth);
  if (face[back] === NONE) {
    links.link(beforeBack, onward ^ 1);
    links.link(onward ^ 1, back);
  } else splitSide(store, face[back]!, onward ^ 1, back, afterBack);

  store.vertices.blendRow(middle, [start, end], [1 - t, t]);
  store.edges.copyRow(onward >> 1, edge);
  store.halfEdges.copyRow(onward, forth);
  store.halfEdges.copyRow(onward ^ 1, back);
  return middle;
}

/** `weights` weigh the corners' properties. The face keeps the part at its first side. */
export function splitFace(store: Store, f: number, position: Vec3, weights: Vec3): number {
  const { links } = store;
  links.reserve(1, 3, 2);
  const corners = links.corners(f);
  const ab = links.firstSide[f]!;
  const bc = links.next[ab]!;
  const ca = links.next[bc]!;
  const middle = links.newVertex(position);
  const toA = links.newEdge(middle, corners[0]);
  const toB = links.newEdge(middle, corners[1]);
  const toC = links.newEdge(middle, corners[2]);
  links.leaving[middle] = toA;
  links.setFace(f, ab, toB ^ 1, toA);
  store.faces.copyRow(links.newFace(bc, toC ^ 1, toB), f);
  store.faces.copyRow(links.newFace(ca, toA ^ 1, toC), f);
  store.vertices.blendRow(middle, corners, weights);
  return middle;
}
