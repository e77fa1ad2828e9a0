import { add, dot, length, normalize, vec3At, type Vec3 } from "../../geometry/vec3.js";
import { collapse, whyNotCollapse } from "../editable/collapse.js";
import type { Links } from "../editable/links.js";
import type { Store } from "../editable/store.js";
import type { Attributes } from "../mesh-data.js";
import { NONE } from "../topology.js";
import { areaOf, between, offsetAlong } from "./distances.js";
import { Lines } from "./lines.js";
import { Patches, type Path } from "./patches.js";

/** No face turns more than 60 degrees from how it lay in the original. */
const LEAST_COSINE = 0.5;
/** A face's height over its longest side. One that is thinner already may stay half as thin. */
const LEAST_THICKNESS = 0.01;
/** On flat ground all collapses are free. This share of their size makes the small ones go first. */
const SIZE_WEIGHT = 1e-5;

const NO_DIRECTION: Vec3 = [0, 0, 0];

export interface Candidate {
  readonly halfEdge: number;
  readonly cost: number;
}

/** Collapses edges of a mesh where that keeps it within a bound of what it was at first. */
export class Collapser {
  private readonly links: Links;
  private readonly lines: Lines;
  private readonly patches: Patches;
  /** Per face, as it was in the original. Zero if it had no area. */
  private readonly normals: Float32Array;
  /** Per edge: with the edge, it spans the plane of the edge's path. */
  private readonly ups: Float32Array;

  /** `original` is a second copy of the mesh in `store`, and is only read. */
  constructor(
    private readonly store: Store,
    original: Links,
    faceAttributes: Attributes,
    maxError: number,
  ) {
    this.links = store.links;
    this.normals = new Float32Array(3 * original.faceSlots);
    for (let f = 0; f < original.faceSlots; f++) {
      const area = areaOf(original.positions, ...original.corners(f));
      this.normals.set(normalize(area, NO_DIRECTION), 3 * f);
    }
    this.ups = new Float32Array(3 * original.edgeSlots);
    this.lines = new Lines(original, this.normals, faceAttributes, maxError);
    this.patches = new Patches(original, maxError);
  }

  /**
   * The collapses that would remove `v`, cheapest first. The cost, which only sets the order, is
   * the sum of the squared volumes that the faces sweep, after Lindstrom and Turk.
   */
  candidates(v: number): Candidate[] {
    const { links, lines } = this;
    const { positions, target } = links;
    if (lines.isNode(v)) return [];
    const ring = links.ring(v);
    let [xx, xy, xz, yy, yz, zz] = [0, 0, 0, 0, 0, 0];
    for (const h of ring) {
      if (links.face[h] === NONE) continue;
      const area = areaOf(positions, v, target[h]!, links.apex(h));
      xx += area[0] * area[0];
      xy += area[0] * area[1];
      xz += area[0] * area[2];
      yy += area[1] * area[1];
      yz += area[1] * area[2];
      zz += area[2] * area[2];
    }
    const ends = lines.endsAround(v);
    const bend = ends ? length(areaOf(positions, v, ...ends)) ** 2 : 0;
    const candidates: Candidate[] = [];
    for (const halfEdge of ring) {
      if (ends && !ends.includes(target[halfEdge]!)) continue;
      const step = between(positions, v, target[halfEdge]!);
      const [x, y, z] = step;
      const swept = x * (xx * x + 2 * (xy * y + xz * z)) + y * (yy * y + 2 * yz * z) + zz * z * z;
      const cost = swept + dot(step, step) * (bend + SIZE_WEIGHT * (xx + yy + zz));
      let place = candidates.length;
      for (; place > 0 && candidates[place - 1]!.cost > cost; place--) {
        candidates[place] = candidates[place - 1]!;
      }
      candidates[place] = { halfEdge, cost };
    }
    return candidates;
  }

  /** Takes one of the candidates. Returns whether it collapsed it. */
  tryCollapse(h: number): boolean {
    const { links, lines } = this;
    const v = links.source(h);
    const ends = lines.endsAround(v);
    // With both ends in one face, the line would fall onto an edge that is there already.
    if (ends && (links.find(...ends) !== NONE || !lines.canSkip(v))) return false;
    if (whyNotCollapse(links, h)) return false;

    const spokes: number[] = [];
    for (let spoke = links.turn(h); spoke !== h; spoke = links.turn(spoke)) spokes.push(spoke);
    const normals = this.normalsAfter(h, spokes);
    if (!normals) return false;
    // Rounded as they will be stored, so that a path is traced again exactly as it was checked.
    const ups = spokes.map((_, i): Vec3 => {
      const up = add(normals[i - 1] ?? NO_DIRECTION, normals[i] ?? NO_DIRECTION);
      return [Math.fround(up[0]), Math.fround(up[1]), Math.fround(up[2])];
    });
    if (!this.staysWithinBound(h, spokes, ups)) return false;

    spokes.forEach((spoke, i) => this.ups.set(ups[i]!, 3 * (spoke >> 1)));
    lines.skip(v);
    collapse(this.store, h);
    return true;
  }

  /** Of the faces between `spokes`; undefined if one would turn too far or become too thin. */
  private normalsAfter(h: number, spokes: number[]): Vec3[] | undefined {
    const { links } = this;
    const { positions, target, face } = links;
    const normals: Vec3[] = [];
    for (let i = 0; i + 1 < spokes.length; i++) {
      const f = face[spokes[i]!]!;
      const b = target[spokes[i]!]!;
      const c = target[spokes[i + 1]!]!;
      // A boundary vertex moves along the boundary, so the gap is never between these spokes.
      const normal = normalize(areaOf(positions, target[h]!, b, c), NO_DIRECTION);
      if (dot(normal, vec3At(this.normals, f)) < LEAST_COSINE) return undefined;
      const after = thickness(positions, target[h]!, b, c);
      if (after < LEAST_THICKNESS && after < thickness(positions, links.source(h), b, c) / 2) {
        return undefined;
      }
      normals.push(normal);
    }
    return normals;
  }

  private staysWithinBound(h: number, spokes: number[], ups: Vec3[]): boolean {
    const { links, patches } = this;
    const { target, next, previous, face } = links;
    const removed = links.source(h);
    const kept = target[h]!;
    // The first and the last spoke fall onto edges of the kept vertex, unless at the boundary.
    const pathAlong = (i: number): Path | undefined => {
      if (i === 0 && face[h] !== NONE) return this.pathOf(next[h]!);
      if (i === spokes.length - 1 && face[h ^ 1] !== NONE) return this.pathOf(previous[h ^ 1]! ^ 1);
      return links.isBoundaryEdgeOf(spokes[i]!)
        ? []
        : patches.trace(kept, target[spokes[i]!]!, ups[i]!);
    };
    let timesCovered = 0;
    let out = pathAlong(0);
    for (let i = 0; i + 1 < spokes.length; i++) {
      const b = target[spokes[i]!]!;
      const c = target[spokes[i + 1]!]!;
      const nextOut = pathAlong(i + 1);
      const rim = this.pathOf(next[spokes[i]!]!);
      if (!out || !nextOut || !rim) return false;
      const inside = patches.fill(kept, b, c, [out, rim, nextOut.map((crossed) => crossed ^ 1)]);
      if (!inside) return false;
      for (const v of inside) {
        if (v === removed) timesCovered++;
        else if (v !== kept && v !== b && v !== c && links.hasVertex(v)) return false;
      }
      out = nextOut;
    }
    // Patches share their paths, so they cover all of a connected surface equally often. No patch
    // holds a remaining vertex but its own corners, so only these can hold the removed one.
    return timesCovered === 1;
  }

  private pathOf(h: number): Path | undefined {
    const { links } = this;
    if (links.isBoundaryEdgeOf(h)) return [];
    return this.patches.trace(links.source(h), links.target[h]!, vec3At(this.ups, h >> 1));
  }
}

function thickness(positions: Float64Array, a: number, b: number, c: number): number {
  const squared = (from: number, to: number): number =>
    offsetAlong(positions, from, between(positions, from, to), to);
  return length(areaOf(positions, a, b, c)) / Math.max(squared(a, b), squared(b, c), squared(c, a));
}
