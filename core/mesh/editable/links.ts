// The arrays behind an editable mesh. Nothing here checks its arguments; EditableMesh does.
import type { Vec3 } from "../../geometry/vec3.js";
import { NONE } from "../topology.js";

/** Marks the slot of a removed element, in `leaving`, `target` or `firstSide`. */
export const REMOVED = -2;

/** `array` itself if it holds `length` numbers, or else a copy with room to spare. */
function withRoom<A extends Int32Array | Float64Array>(array: A, length: number): A {
  if (length <= array.length) return array;
  const size = Math.max(length, Math.ceil(1.5 * array.length));
  const grown = new (array.constructor as new (length: number) => A)(size);
  grown.set(array);
  return grown;
}

/**
 * The opposite of half-edge `h` is `h ^ 1`. Half-edges without a face are linked too, along the
 * boundary, in such a way that `turn` visits all that leave a vertex, even where several fans meet.
 */
export class Links {
  positions = new Float64Array(0);
  /** Per vertex: a half-edge that leaves it, one without a face if there is any; else NONE. */
  leaving = new Int32Array(0);
  // Per half-edge.
  target = new Int32Array(0);
  next = new Int32Array(0);
  previous = new Int32Array(0);
  face = new Int32Array(0);
  /** Per face: the half-edge that leaves its first vertex. */
  firstSide = new Int32Array(0);

  vertexSlots = 0;
  edgeSlots = 0;
  faceSlots = 0;
  vertexCount = 0;
  edgeCount = 0;
  faceCount = 0;

  /** Makes room for this many more elements. It may replace the arrays. */
  reserve(vertices: number, edges: number, faces: number): void {
    if (this.vertexSlots + vertices > this.leaving.length) {
      this.leaving = withRoom(this.leaving, this.vertexSlots + vertices);
      this.positions = withRoom(this.positions, 3 * this.leaving.length);
    }
    const halfEdges = 2 * (this.edgeSlots + edges);
    if (halfEdges > this.target.length) {
      this.target = withRoom(this.target, halfEdges);
      this.next = withRoom(this.next, halfEdges);
      this.previous = withRoom(this.previous, halfEdges);
      this.face = withRoom(this.face, halfEdges);
    }
    if (this.faceSlots + faces > this.firstSide.length) {
      this.firstSide = withRoom(this.firstSide, this.faceSlots + faces);
    }
  }

  // The three that follow need room to have been reserved.

  newVertex(position: Vec3): number {
    const v = this.vertexSlots++;
    this.vertexCount++;
    this.leaving[v] = NONE;
    this.place(v, position);
    return v;
  }

  /** Returns the half-edge that leaves `from`. Neither half is linked yet. */
  newEdge(from: number, to: number): number {
    const h = 2 * this.edgeSlots++;
    this.edgeCount++;
    this.target[h] = to;
    this.target[h + 1] = from;
    this.face[h] = this.face[h + 1] = NONE;
    return h;
  }

  newFace(first: number, second: number, third: number): number {
    this.faceCount++;
    this.setFace(this.faceSlots, first, second, third);
    return this.faceSlots++;
  }

  setFace(f: number, first: number, second: number, third: number): void {
    this.firstSide[f] = first;
    this.face[first] = this.face[second] = this.face[third] = f;
    this.link(first, second);
    this.link(second, third);
    this.link(third, first);
  }

  place(v: number, position: Vec3): void {
    this.positions[3 * v] = position[0];
    this.positions[3 * v + 1] = position[1];
    this.positions[3 * v + 2] = position[2];
  }

  link(h: number, next: number): void {
    this.next[h] = next;
    this.previous[next] = h;
  }

  dropVertex(v: number): void {
    this.leaving[v] = REMOVED;
    this.vertexCount--;
  }

  dropEdgeOf(h: number): void {
    this.target[h] = this.target[h ^ 1] = REMOVED;
    this.edgeCount--;
  }

  dropFace(f: number): void {
    this.firstSide[f] = REMOVED;
    this.faceCount--;
  }

  hasVertex(v: number): boolean {
    return isSlot(v, this.vertexSlots) && this.leaving[v] !== REMOVED;
  }

  hasHalfEdge(h: number): boolean {
    return isSlot(h, 2 * this.edgeSlots) && this.target[h] !== REMOVED;
  }

  hasEdge(e: number): boolean {
    return isSlot(e, this.edgeSlots) && this.target[2 * e] !== REMOVED;
  }

  hasFace(f: number): boolean {
    return isSlot(f, this.faceSlots) && this.firstSide[f] !== REMOVED;
  }

  source(h: number): number {
    return this.target[h ^ 1]!;
  }

  /** The vertex across the face from `h`, or NONE where `h` has no face. */
  apex(h: number): number {
    return this.face[h] === NONE ? NONE : this.target[this.next[h]!]!;
  }

  /** The next half-edge anticlockwise that leaves the same vertex. */
  turn(h: number): number {
    return this.previous[h]! ^ 1;
  }

  /** The half-edges that leave `v`, anticlockwise. */
  ring(v: number): number[] {
    const first = this.leaving[v]!;
    if (first === NONE) return [];
    const ring = [first];
    for (let h = this.turn(first); h !== first; h = this.turn(h)) ring.push(h);
    return ring;
  }

  corners(f: number): [number, number, number] {
    const h = this.firstSide[f]!;
    return [this.source(h), this.target[h]!, this.target[this.next[h]!]!];
  }

  /** Turns round both ends at once, so that the end with fewer edges decides the cost. */
  find(from: number, to: number): number {
    const firstOut = this.leaving[from]!;
    const firstBack = this.leaving[to]!;
    if (firstOut === NONE || firstBack === NONE) return NONE;
    let out = firstOut;
    let back = firstBack;
    do {
      if (this.target[out] === to) return out;
      if (this.target[back] === from) return back ^ 1;
      out = this.turn(out);
      back = this.turn(back);
    } while (out !== firstOut && back !== firstBack);
    return NONE;
  }

  /** A vertex without edges counts too: it has room for a face. */
  isBoundaryVertex(v: number): boolean {
    const h = this.leaving[v]!;
    return h === NONE || this.face[h] === NONE;
  }

  isBoundaryEdgeOf(h: number): boolean {
    return this.face[h] === NONE || this.face[h ^ 1] === NONE;
  }

  /** Restores the rule of `leaving` for the vertex that `first` leaves. */
  resetLeaving(first: number): void {
    let h = first;
    while (this.face[h] !== NONE) {
      h = this.turn(h);
      if (h === first) break;
    }
    this.leaving[this.source(first)] = h;
  }
}

const isSlot = (handle: number, slots: number): boolean =>
  Number.isInteger(handle) && handle >= 0 && handle < slots;
