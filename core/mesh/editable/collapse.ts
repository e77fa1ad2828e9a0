import { NONE } from "../topology.js";
import type { Links } from "./links.js";
import type { Store } from "./store.js";

const hasLooseTip = (links: Links, h: number): boolean =>
  links.face[h] !== NONE &&
  links.face[links.next[h]! ^ 1] === NONE &&
  links.face[links.previous[h]! ^ 1] === NONE;

const isTipOfThreeFaces = (links: Links, h: number): boolean =>
  !links.isBoundaryVertex(links.source(h)) && links.turn(links.turn(links.turn(h))) === h;

/** The link condition: a collapse that passes it leaves the topology as it is. */
export function whyNotCollapse(links: Links, h: number): string | undefined {
  const from = links.source(h);
  const to = links.target[h]!;
  if (hasLooseTip(links, h) || hasLooseTip(links, h ^ 1)) {
    return "it would leave an edge without a face";
  }
  if (links.isBoundaryVertex(from) && links.isBoundaryVertex(to) && !links.isBoundaryEdgeOf(h)) {
    return "it would pinch the boundary";
  }
  if (isTipOfThreeFaces(links, h) && isTipOfThreeFaces(links, h ^ 1)) {
    return "it would flatten a tetrahedron";
  }
  const left = links.apex(h);
  const right = links.apex(h ^ 1);
  for (let spoke = links.turn(h); spoke !== h; spoke = links.turn(spoke)) {
    const neighbour = links.target[spoke]!;
    if (neighbour !== left && neighbour !== right && links.find(neighbour, to) !== NONE) {
      return `it would join two edges at vertex ${neighbour}`;
    }
  }
  return undefined;
}

/** Removes a face that is down to the sides `kept` and `dropped`, and the edge of the latter. */
function closeUp(store: Store, kept: number, dropped: number): void {
  const { links } = store;
  const replaced = dropped ^ 1;
  const outer = links.face[replaced]!;
  links.dropFace(links.face[kept]!);
  links.face[kept] = outer;
  links.link(links.previous[replaced]!, kept);
  links.link(kept, links.next[replaced]!);
  if (outer !== NONE && links.firstSide[outer] === replaced) links.firstSide[outer] = kept;
  store.halfEdges.copyRow(kept, replaced);
  links.dropEdgeOf(dropped);
}

/** Merges the source of `h` into its target. Where two edges become one, the target's stays. */
export function collapse(store: Store, h: number): void {
  const { links } = store;
  const { next, previous, target, face } = links;
  const back = h ^ 1;
  const from = target[back]!;
  const toLeft = face[h] === NONE ? NONE : next[h]!;
  const fromRight = face[back] === NONE ? NONE : previous[back]!;
  for (let spoke = links.turn(h); spoke !== h; spoke = links.turn(spoke)) {
    target[spoke ^ 1] = target[h]!;
  }
  links.link(previous[h]!, next[h]!);
  links.link(previous[back]!, next[back]!);
  if (toLeft !== NONE) closeUp(store, toLeft, next[toLeft]!);
  if (fromRight !== NONE) closeUp(store, fromRight, next[fromRight]!);
  links.dropEdgeOf(h);
  links.dropVertex(from);
  for (const kept of [toLeft, fromRight]) {
    if (kept === NONE) continue;
    links.resetLeaving(kept);
    links.resetLeaving(kept ^ 1);
  }
}
