import type { Links } from "../editable/links.js";
import { NONE } from "../topology.js";

/** The vertices that are one in the data, and were parted to make a manifold of it. */
export class Copies {
  private readonly given: number;
  /** Leads round each vertex and its copies. */
  private readonly next: Uint32Array;

  constructor(
    private readonly links: Links,
    private readonly copiedFrom: Uint32Array,
  ) {
    this.given = links.vertexSlots - copiedFrom.length;
    this.next = new Uint32Array(links.vertexSlots).map((_, v) => v);
    copiedFrom.forEach((v, i) => {
      this.next[this.given + i] = this.next[v]!;
      this.next[v] = this.given + i;
    });
  }

  isParted(v: number): boolean {
    return this.next[v] !== v;
  }

  originalOf(v: number): number {
    return v < this.given ? v : this.copiedFrom[v - this.given]!;
  }

  /** Whether collapsing `h` makes an edge that falls onto another once copies are joined again. */
  wouldDoubleEdge(h: number): boolean {
    const { links } = this;
    const kept = links.target[h]!;
    for (let spoke = links.turn(h); spoke !== h; spoke = links.turn(spoke)) {
      const w = links.target[spoke]!;
      if (w === links.apex(h) || w === links.apex(h ^ 1)) continue;
      if ((this.isParted(kept) || this.isParted(w)) && this.areJoined(kept, w)) return true;
    }
    return false;
  }

  private areJoined(a: number, b: number): boolean {
    const ofB = this.groupOf(b);
    return this.groupOf(a).some((v) => ofB.some((w) => v === w || this.links.find(v, w) !== NONE));
  }

  private groupOf(v: number): number[] {
    const group = [v];
    for (let copy = this.next[v]!; copy !== v; copy = this.next[copy]!) group.push(copy);
    return group;
  }
}
