import { NONE } from "../topology.js";
import type { Links } from "./links.js";

type Corners = readonly [number, number, number];

/** From the faceless half-edge that leaves a fan's vertex, to the one that arrives at its far side. */
function farSideOfFan(links: Links, out: number): number {
  let arriving = out ^ 1;
  while (links.face[arriving] !== NONE) arriving = links.next[arriving]! ^ 1;
  return arriving;
}

const sidesBetween = (links: Links, corners: Corners): number[] =>
  corners.map((v, i) => links.find(v, corners[(i + 1) % 3]!));

export function whyNotAddFace(links: Links, corners: Corners): string | undefined {
  const [a, b, c] = corners;
  if (a === b || b === c || c === a) return "it names a vertex twice";
  const sides = sidesBetween(links, corners);
  for (let i = 0; i < 3; i++) {
    const v = corners[i]!;
    const out = sides[i]!;
    if (out !== NONE && links.face[out] !== NONE) {
      return `a face already runs from vertex ${v} to ${links.target[out]}`;
    }
    if (!links.isBoundaryVertex(v)) return `faces already surround vertex ${v}`;
    if (out !== NONE && links.apex(out ^ 1) === corners[(i + 2) % 3]) {
      return "it is the back of an existing face";
    }
    const arriving = sides[(i + 2) % 3]!;
    if (out === NONE || arriving === NONE || links.next[arriving] === out) continue;
    if (farSideOfFan(links, out) === arriving) {
      return `it would close one of several fans round vertex ${v}`;
    }
  }
  return undefined;
}

/** Hangs the start of a new half-edge into a gap between the faces round its vertex. */
function attach(links: Links, h: number): void {
  const v = links.source(h);
  const gap = links.leaving[v]!;
  if (gap === NONE) {
    links.link(h ^ 1, h);
    links.leaving[v] = h;
  } else {
    links.link(links.previous[gap]!, h);
    links.link(h ^ 1, gap);
  }
}

/** Reorders the fans round a vertex so that `out` follows `arriving`. */
function bringTogether(links: Links, arriving: number, out: number): void {
  const displaced = links.next[arriving]!;
  if (displaced === out) return;
  const farSide = farSideOfFan(links, out);
  links.link(links.previous[out]!, links.next[farSide]!);
  links.link(farSide, displaced);
  links.link(arriving, out);
}

export function addFace(links: Links, corners: Corners): number {
  links.reserve(0, 3, 1);
  const sides = sidesBetween(links, corners).map((existing, i) => {
    if (existing !== NONE) return existing;
    const h = links.newEdge(corners[i]!, corners[(i + 1) % 3]!);
    attach(links, h);
    attach(links, h ^ 1);
    return h;
  });
  sides.forEach((h, i) => bringTogether(links, h, sides[(i + 1) % 3]!));
  const face = links.newFace(sides[0]!, sides[1]!, sides[2]!);
  for (const h of sides) links.resetLeaving(h);
  return face;
}

/** The reverse of `attach`. */
function detach(links: Links, h: number): void {
  const following = links.next[h ^ 1]!;
  links.leaving[links.source(h)] = following === h ? NONE : following;
  links.link(links.previous[h]!, following);
}

/** Edges that are left without a face go too. Vertices stay. */
export function removeFace(links: Links, f: number): void {
  const first = links.firstSide[f]!;
  const sides = [first, links.next[first]!, links.previous[first]!];
  for (const h of sides) {
    links.face[h] = NONE;
    links.leaving[links.source(h)] = h;
  }
  for (const h of sides) {
    if (links.face[h ^ 1] !== NONE) continue;
    detach(links, h);
    detach(links, h ^ 1);
    links.dropEdgeOf(h);
  }
  links.dropFace(f);
}
