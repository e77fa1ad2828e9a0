// A bounding-volume hierarchy of faces. A node is split when the first query enters it, so on a
// large map only the part near the robot is ever sorted.
import type { Mesh } from "./mesh.js";

export const LEAF_SIZE = 4;
/** Widens each face and node a little, so that no ray slips between two. */
export const OVERLAP = 1e-9;

/** A run of `order`, and the box around its faces. */
export class FaceNode {
  lowX = Infinity;
  lowY = Infinity;
  lowZ = Infinity;
  highX = -Infinity;
  highY = -Infinity;
  highZ = -Infinity;
  /** Once it has been split, `lower` holds the faces that lie lower along `axis`. */
  axis = 0;
  lower: FaceNode | undefined;
  upper: FaceNode | undefined;

  constructor(
    { positions, faces }: Mesh,
    order: Uint32Array,
    readonly first: number,
    readonly end: number,
  ) {
    for (let i = first; i < end; i++) {
      for (let corner = 3 * order[i]!; corner < 3 * order[i]! + 3; corner++) {
        const at = 3 * faces[corner]!;
        this.lowX = Math.min(this.lowX, positions[at]! - OVERLAP);
        this.lowY = Math.min(this.lowY, positions[at + 1]! - OVERLAP);
        this.lowZ = Math.min(this.lowZ, positions[at + 2]! - OVERLAP);
        this.highX = Math.max(this.highX, positions[at]! + OVERLAP);
        this.highY = Math.max(this.highY, positions[at + 1]! + OVERLAP);
        this.highZ = Math.max(this.highZ, positions[at + 2]! + OVERLAP);
      }
    }
  }
}

export class FaceTree {
  readonly order: Uint32Array;
  readonly root: FaceNode;

  constructor(readonly mesh: Mesh) {
    this.order = mesh.faceIndex.order.slice();
    this.root = new FaceNode(mesh, this.order, 0, mesh.faceCount);
  }

  /** Across the middle of its longest side. */
  split(node: FaceNode): void {
    const { order, mesh } = this;
    const { positions, faces } = mesh;
    const sides = [node.highX - node.lowX, node.highY - node.lowY, node.highZ - node.lowZ];
    const axis = (node.axis = sides.indexOf(Math.max(...sides)));
    const middle = [node.lowX, node.lowY, node.lowZ][axis]! + sides[axis]! / 2;
    let cut = node.first;
    for (let i = node.first; i < node.end; i++) {
      const face = order[i]!;
      let sum = 0;
      for (let corner = 0; corner < 3; corner++)
        sum += positions[3 * faces[3 * face + corner]! + axis]!;
      if (sum >= 3 * middle) continue;
      order[i] = order[cut]!;
      order[cut++] = face;
    }
    if (cut === node.first || cut === node.end) cut = (node.first + node.end) >>> 1;
    node.lower = new FaceNode(mesh, order, node.first, cut);
    node.upper = new FaceNode(mesh, order, cut, node.end);
  }
}
