// The proof that a simplified mesh is within a bound of the original, both ways.
//
// Each edge of the simplified mesh has a path between its ends on the original surface: the
// boundary itself, or else the cut of a plane through the edge. The three paths of a face enclose
// its patch. We require that each path be within the bound of its edge, that each patch be within
// the bound of its face, and that the patches tile the original. Distance to a segment or a
// triangle is convex, so it is enough to measure the bends of paths and the vertices in patches.
//
// That bounds the way from the original. For the way back, project a patch onto its face. A point
// of the face is then either under the patch, or between an edge and its path, and so no further
// from that path than the edge is. As all is measured against the original, no error adds up.
import { cross, type Vec3 } from "../../geometry/vec3.js";
import type { Links } from "../editable/links.js";
import { NONE } from "../topology.js";
import { between, offsetAlong, squaredToSegment, squaredToTriangle } from "./distances.js";

/**
 * The original half-edges that a path crosses, in no order, pointing to its left. So that each
 * vertex is on one side or the other, a path passes the vertices in its way on their left, and
 * starts and ends just beside its own, in the face of their `leaving` half-edge. A path along the
 * boundary thus runs just outside the surface, and crosses nothing.
 */
export type Path = readonly number[];

export class Patches {
  private readonly squaredBound: number;
  /** Per edge, while a patch is filled: how often its outline crosses, with signs. */
  private readonly crossings: Int8Array;
  /** Per vertex: `visit` if it is in the patch being filled, `-visit` if just outside. */
  private readonly marks: Int32Array;
  private visit = 0;

  constructor(
    private readonly original: Links,
    maxError: number,
  ) {
    this.squaredBound = maxError ** 2;
    this.crossings = new Int8Array(original.edgeSlots);
    this.marks = new Int32Array(original.vertexSlots);
  }

  /**
   * The path of an inner edge, in the plane that also holds `up`; undefined if it strays or meets
   * the boundary. It is the same path whichever way round the ends are given.
   */
  trace(from: number, to: number, up: Vec3): Path | undefined {
    const path = from < to ? this.cut(from, to, up) : this.cut(to, from, up);
    if (path && from > to) for (let i = 0; i < path.length; i++) path[i]! ^= 1;
    return path;
  }

  /**
   * The original vertices to the left of `outline`, the paths round the face `a`, `b`, `c`.
   * Undefined if one is too far from the face, or if the paths are tangled.
   */
  fill(a: number, b: number, c: number, outline: readonly Path[]): number[] | undefined {
    const { crossings } = this;
    for (const path of outline) for (const h of path) crossings[h >> 1]! += h & 1 ? -1 : 1;
    const inside = this.verticesAlong(outline);
    const isSound = inside && this.spread(inside, a, b, c);
    for (const path of outline) for (const h of path) crossings[h >> 1] = 0;
    return isSound ? inside : undefined;
  }

  private cut(from: number, to: number, up: Vec3): number[] | undefined {
    const { original } = this;
    const { positions, next, previous, target, face } = original;
    const path: number[] = [];
    const direct = original.find(from, to);
    if (direct !== NONE) return this.withEnds(path, direct, next[direct]!);

    const along = between(positions, from, to);
    const leftward = cross(up, along);
    const start = this.startOfCut(from, along, leftward);
    if (start === NONE) return undefined;
    let h = next[start]!;
    let right = offsetAlong(positions, from, leftward, original.source(h));
    let left = offsetAlong(positions, from, leftward, target[h]!);
    for (;;) {
      if (face[h ^ 1] === NONE || !this.isNear(h, right / (right - left), from, to)) {
        return undefined;
      }
      path.push(h);
      const apex = original.apex(h ^ 1);
      if (apex === to) return this.withEnds(path, start, previous[h ^ 1]!);
      if (apex === from) return undefined;
      const side = offsetAlong(positions, from, leftward, apex);
      if (side > 0) left = side;
      else right = side;
      h = side > 0 ? next[h ^ 1]! : previous[h ^ 1]!;
    }
  }

  /** The half-edge from `v` in whose face the cut sets off in the direction `along`. */
  private startOfCut(v: number, along: Vec3, leftward: Vec3): number {
    const { original } = this;
    const { positions, target, face } = original;
    const first = original.leaving[v]!;
    let h = first;
    let right = offsetAlong(positions, v, leftward, target[h]!);
    do {
      const following = original.turn(h);
      const left = offsetAlong(positions, v, leftward, target[following]!);
      if (right <= 0 && left > 0 && face[h] !== NONE) {
        const ahead =
          left * offsetAlong(positions, v, along, target[h]!) -
          right * offsetAlong(positions, v, along, target[following]!);
        if (ahead > 0) return h;
      }
      h = following;
      right = left;
    } while (h !== first);
    return NONE;
  }

  /** Whether the point at the fraction `t` of `h` is within the bound of the segment `a`, `b`. */
  private isNear(h: number, t: number, a: number, b: number): boolean {
    const { positions, target } = this.original;
    const p = 3 * target[h ^ 1]!;
    const q = 3 * target[h]!;
    const x = positions[p]! + t * (positions[q]! - positions[p]!);
    const y = positions[p + 1]! + t * (positions[q + 1]! - positions[p + 1]!);
    const z = positions[p + 2]! + t * (positions[q + 2]! - positions[p + 2]!);
    return squaredToSegment(positions, a, b, x, y, z) <= this.squaredBound;
  }

  /** Adds the turns round both ends, whose half-edges `start` and `end` are in the path's faces. */
  private withEnds(path: number[], start: number, end: number): number[] {
    const { original } = this;
    const firstAtStart = original.leaving[original.source(start)]!;
    const firstAtEnd = original.leaving[original.source(end)]!;
    for (let h = start; h !== firstAtStart; h = original.next[h ^ 1]!) path.push(h ^ 1);
    for (let h = end; h !== firstAtEnd; h = original.next[h ^ 1]!) path.push(h);
    return path;
  }

  /** Marks the vertices on both sides of the outline, and returns those on its left. */
  private verticesAlong(outline: readonly Path[]): number[] | undefined {
    const { crossings, marks } = this;
    const { target } = this.original;
    const visit = ++this.visit;
    const inside: number[] = [];
    for (const path of outline) {
      for (const h of path) {
        const net = h & 1 ? -crossings[h >> 1]! : crossings[h >> 1]!;
        if (net <= 0) continue;
        const left = target[h]!;
        const right = target[h ^ 1]!;
        if (net > 1 || marks[left] === -visit || marks[right] === visit) return undefined;
        if (marks[left] !== visit) inside.push(left);
        marks[left] = visit;
        marks[right] = -visit;
      }
    }
    return inside;
  }

  /** Adds to `inside` all that can be reached without crossing the outline. */
  private spread(inside: number[], a: number, b: number, c: number): boolean {
    const { original, crossings, marks, visit } = this;
    const squaredTo = squaredToTriangle(original.positions, a, b, c);
    for (const v of inside) {
      if (!(squaredTo(v) <= this.squaredBound)) return false;
      const first = original.leaving[v]!;
      let h = first;
      do {
        const neighbour = original.target[h]!;
        if (marks[neighbour] !== visit && crossings[h >> 1] === 0) {
          if (marks[neighbour] === -visit) return false;
          marks[neighbour] = visit;
          inside.push(neighbour);
        }
        h = original.turn(h);
      } while (h !== first);
    }
    return true;
  }
}
