const ABSENT = -1;

/** A wave's front: a 4-ary min-heap of nodes, in which a node's key can be lowered. */
export class Front {
  private readonly keys: Float64Array;
  private readonly nodes: Int32Array;
  private readonly slots: Int32Array;
  size = 0;

  constructor(nodeCount: number) {
    // Only the pages that are written take up memory.
    this.keys = new Float64Array(nodeCount + 4);
    this.nodes = new Int32Array(nodeCount);
    this.slots = new Int32Array(nodeCount).fill(ABSENT);
  }

  get lowestKey(): number {
    return this.size > 0 ? this.keys[0]! : Infinity;
  }

  /** Adds the node, or lowers its key. */
  offer(node: number, key: number): void {
    const { keys, nodes, slots } = this;
    let slot = slots[node] === ABSENT ? this.size++ : slots[node]!;
    while (slot > 0) {
      const parent = (slot - 1) >> 2;
      if (keys[parent]! <= key) break;
      keys[slot] = keys[parent]!;
      slots[(nodes[slot] = nodes[parent]!)] = slot;
      slot = parent;
    }
    keys[slot] = key;
    slots[(nodes[slot] = node)] = slot;
  }

  pop(): number {
    const { keys, nodes, slots } = this;
    const lowest = nodes[0]!;
    const size = --this.size;
    const key = keys[size]!;
    // With these, a slot's last children need no bounds check.
    keys[size] = keys[size + 1] = keys[size + 2] = Infinity;
    let slot = 0;
    for (let first = 1; first < size; first = 4 * slot + 1) {
      // Arithmetic in place of branches, which the processor could not predict.
      const left = first + +(keys[first + 1]! < keys[first]!);
      const right = first + 2 + +(keys[first + 3]! < keys[first + 2]!);
      const child = left + (right - left) * +(keys[right]! < keys[left]!);
      if (keys[child]! >= key) break;
      keys[slot] = keys[child]!;
      slots[(nodes[slot] = nodes[child]!)] = slot;
      slot = child;
    }
    keys[slot] = key;
    slots[(nodes[slot] = nodes[size]!)] = slot;
    slots[lowest] = ABSENT;
    return lowest;
  }

  clear(): void {
    while (this.size > 0) this.slots[this.nodes[--this.size]!] = ABSENT;
  }
}
