import { NONE } from "../topology.js";
import type { Links } from "./links.js";

export function whyNotFlip(links: Links, edge: number): string | undefined {
  const h = 2 * edge;
  if (links.isBoundaryEdgeOf(h)) return "it is on the boundary";
  if (links.find(links.apex(h), links.apex(h ^ 1)) !== NONE) {
    return "an edge already joins the vertices across from it";
  }
  return undefined;
}

export function flip(links: Links, edge: number): void {
  const { next, previous, target, face, leaving } = links;
  const ab = 2 * edge;
  const ba = ab + 1;
  const bc = next[ab]!;
  const ca = previous[ab]!;
  const ad = next[ba]!;
  const db = previous[ba]!;
  if (leaving[target[ba]!] === ab) leaving[target[ba]!] = ad;
  if (leaving[target[ab]!] === ba) leaving[target[ab]!] = bc;
  target[ab] = target[bc]!;
  target[ba] = target[ad]!;
  links.setFace(face[ab]!, ab, ca, ad);
  links.setFace(face[ba]!, ba, db, bc);
}
