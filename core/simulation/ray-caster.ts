import type { Vec3 } from "../geometry/vec3.js";
import { FaceTree, LEAF_SIZE, OVERLAP, type FaceNode } from "../mesh/face-tree.js";
import type { Mesh } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";

export class RayCaster {
  readonly tree: FaceTree;
  /** The one that the last ray hit. */
  face: number = NONE;
  private readonly stack: FaceNode[] = [];

  constructor(mesh: Mesh) {
    this.tree = new FaceTree(mesh);
  }

  /** The distance to the first face, from either side, along the unit `direction`; else `reach`. */
  cast(origin: Vec3, direction: Vec3, reach: number): number {
    const { stack, tree } = this;
    const { order, mesh } = tree;
    const [x, y, z] = origin;
    // Not infinite, since that would give NaN for a ray that starts in the plane of a bound.
    const perX = 1 / (direction[0] || 1e-30);
    const perY = 1 / (direction[1] || 1e-30);
    const perZ = 1 / (direction[2] || 1e-30);
    let nearest = reach;
    this.face = NONE;
    let depth = 0;
    stack[depth++] = tree.root;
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
          if (range >= nearest) continue;
          nearest = range;
          this.face = order[i]!;
        }
        continue;
      }
      if (!node.lower) tree.split(node);
      // The nearer half first, since a hit there rules out most of the other.
      const isRising = direction[node.axis]! > 0;
      stack[depth++] = isRising ? node.upper! : node.lower!;
      stack[depth++] = isRising ? node.lower! : node.upper!;
    }
    return nearest;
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
