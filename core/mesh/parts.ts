import { NONE, type Triangles } from "./topology.js";

/** Disjoint sets of the numbers from 0; each set is named by its lowest member. */
export class UnionFind {
  private readonly parents: Int32Array;

  constructor(size: number) {
    this.parents = new Int32Array(size);
    for (let item = 0; item < size; item++) this.parents[item] = item;
  }

  find(item: number): number {
    const { parents } = this;
    while (parents[item] !== item) item = parents[item] = parents[parents[item]!]!;
    return item;
  }

  join(a: number, b: number): void {
    const first = this.find(a);
    const second = this.find(b);
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }
}

/** Numbers the parts that the chosen faces form: per vertex, and NONE where it has no such face. */
export function labelParts(
  { positions, faces }: Triangles,
  isChosen: Uint8Array,
): { labels: Int32Array; count: number } {
  const labels = new Int32Array(positions.length / 3).fill(NONE);
  const sets = new UnionFind(labels.length);
  for (let at = 0; at < faces.length; at += 3) {
    if (!isChosen[at / 3]) continue;
    sets.join(faces[at]!, faces[at + 1]!);
    sets.join(faces[at]!, faces[at + 2]!);
    labels[faces[at]!] = labels[faces[at + 1]!] = labels[faces[at + 2]!] = 0;
  }
  let count = 0;
  for (let v = 0; v < labels.length; v++) {
    if (labels[v] !== NONE) labels[v] = sets.find(v) === v ? count++ : labels[sets.find(v)]!;
  }
  return { labels, count };
}
