// A bounding-volume hierarchy for rays. A node is split when the first ray enters it, so on a large
// map only the part near the robot is ever sorted.
import type { Vec3 } from "../geometry/vec3.js";
import type { Mesh } from "../mesh/mesh.js";

const LEAF_SIZE = 4;
/** Widens each face and node a little, so that no ray slips between two. */
const OVERLAP = 1e-9;

/** A run of `order`, and the box around its faces. */
class Node {
  lowX = Infinity;
  lowY = Infinity;
  lowZ = Infinity;
  highX = -Infinity;
  highY = -Infinity;
  highZ = -Infinity;
  /** Once it has been split, `lower` holds the faces that lie lower along `axis`. */
  axis = 0;
  lower: Node | undefined;
  upper: Node | undefined;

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

export class RayCaster {
  private readonly order: Uint32Array;
  private readonly root: Node;
  private readonly stack: Node[] = [];

  constructor(private readonly mesh: Mesh) {
    this.order = mesh.faceIndex.order.slice();
    this.root = new Node(mesh, this.order, 0, mesh.faceCount);
  }

  /** The distance to the first face, from either side, along the unit `direction`; else `reach`. */
  cast(origin: Vec3, direction: Vec3, reach: number): number {
    const { stack, order, mesh } = this;
    const [x, y, z] = origin;
    // Not infinite, since that would give NaN for a ray that starts in the plane of a bound.
    const perX = 1 / (direction[0] || 1e-30);
    const perY = 1 / (direction[1] || 1e-30);
    const perZ = 1 / (direction[2] || 1e-30);
    let nearest = reach;
    let depth = 0;
    stack[depth++] = this.root;
    while (depth > 0) {
      const node = stack[--depth]!;
      let enter = ((perX > 0 ? node.lowX : node.highX) - x) * perX;
      let leave = ((perX > 0 ? node.highX : node.lowX) - x) * perX;
      const enterY = ((perY > 0 ? node.lowY : node.highY) - y) * perY;
      const leaveY = ((perY > 0 ? node.highY : node.lowY) - y) * perY;
      const enterZ = ((perZ > 0 ? node.lowZ : node.highZ) - z) * perZ;
      const leaveZ = ((perZ > 0 ? node.highZ : node.lowZ) - z) * perZ;
      if (enterY > enter) enter = enterY;
      if (enterZ > enter) enter = enterZ;
      if (leaveY < leave) leave = leaveY;
      if (leaveZ < leave) leave = leaveZ;
      if (enter > leave || enter > nearest || leave < 0) continue;
      if (node.end - node.first <= LEAF_SIZE) {
        for (let i = node.first; i < node.end; i++) {
          const range = rangeToFace(mesh, order[i]!, origin, direction);
          if (range < nearest) nearest = range;
        }
        continue;
      }
      if (!node.lower) this.split(node);
      // The nearer half first, since a hit there rules out most of the other.
      const isRising = direction[node.axis]! > 0;
      stack[depth++] = isRising ? node.upper! : node.lower!;
      stack[depth++] = isRising ? node.lower! : node.upper!;
    }
    return nearest;
  }

  /** Across the middle of its longest side. */
  private split(node: Node): void {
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
    node.lower = new Node(mesh, order, node.first, cut);
    node.upper = new Node(mesh, order, cut, node.end);
  }
}

/** Möller and Trumbore's test. Infinite for a miss. */
function rangeToFace({ positions: p, faces }: Mesh, face: number, from: Vec3, d: Vec3): number {
  const a = 3 * faces[3 * face]!;
  const b = 3 * faces[3 * face + 1]!;
  const c = 3 * faces[3 * face + 2]!;
  const bx = p[b]! - p[a]!;
  const by = p[b + 1]! - p[a + 1]!;
  const bz = p[b + 2]! - p[a + 2]!;
  const cx = p[c]! - p[a]!;
  const cy = p[c + 1]! - p[a + 1]!;
  const cz = p[c + 2]! - p[a + 2]!;
  const hx = d[1] * cz - d[2] * cy;
  const hy = d[2] * cx - d[0] * cz;
  const hz = d[0] * cy - d[1] * cx;
  const factor = 1 / (bx * hx + by * hy + bz * hz);
  const sx = from[0] - p[a]!;
  const sy = from[1] - p[a + 1]!;
  const sz = from[2] - p[a + 2]!;
  const u = factor * (sx * hx + sy * hy + sz * hz);
  if (!(u >= -OVERLAP && u <= 1 + OVERLAP)) return Infinity;
  const qx = sy * bz - sz * by;
  const qy = sz * bx - sx * bz;
  const qz = sx * by - sy * bx;
  const v = factor * (d[0] * qx + d[1] * qy + d[2] * qz);
  if (!(v >= -OVERLAP && u + v <= 1 + OVERLAP)) return Infinity;
  const range = factor * (cx * qx + cy * qy + cz * qz);
  return range > 0 ? range : Infinity;
}
