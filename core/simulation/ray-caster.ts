// A bounding-volume hierarchy for rays. The mesh's faces are already in a spatial order, so runs of
// them are the leaves of a complete binary tree, which takes one pass to build.
import type { Vec3 } from "../geometry/vec3.js";
import type { Mesh } from "../mesh/mesh.js";

const LEAF_SIZE = 4;
/** Widens each face a little, so that no ray slips between two. As a share of the face. */
const OVERLAP = 1e-9;

export class RayCaster {
  /** Node n has the children 2n and 2n + 1; the root is 1. */
  private readonly firstLeaf: number;
  /** Per node, the lowest x, y, z and then the highest. NaN for a node without faces. */
  private readonly bounds: Float64Array;
  private readonly stack = new Int32Array(64);

  constructor(private readonly mesh: Mesh) {
    const { positions, faces, faceIndex } = mesh;
    this.firstLeaf = 2 ** Math.ceil(Math.log2(Math.max(1, mesh.faceCount / LEAF_SIZE)));
    const bounds = (this.bounds = new Float64Array(12 * this.firstLeaf).fill(NaN));
    const cover = (slot: number, low: number, high: number): void => {
      if (Number.isNaN(low)) return;
      if (!(bounds[slot]! <= low)) bounds[slot] = low;
      if (!(bounds[slot + 3]! >= high)) bounds[slot + 3] = high;
    };
    for (let i = 0; i < mesh.faceCount; i++) {
      const leaf = this.firstLeaf + Math.floor(i / LEAF_SIZE);
      const first = 3 * faceIndex.order[i]!;
      for (let axis = 0; axis < 3; axis++) {
        const a = positions[3 * faces[first]! + axis]!;
        const b = positions[3 * faces[first + 1]! + axis]!;
        const c = positions[3 * faces[first + 2]! + axis]!;
        cover(6 * leaf + axis, Math.min(a, b, c), Math.max(a, b, c));
      }
    }
    for (let node = 2 * this.firstLeaf - 1; node > 1; node--) {
      for (let axis = 0; axis < 3; axis++) {
        cover(6 * (node >> 1) + axis, bounds[6 * node + axis]!, bounds[6 * node + axis + 3]!);
      }
    }
  }

  /** The distance to the first face, from either side, along the unit `direction`; else `reach`. */
  cast(origin: Vec3, direction: Vec3, reach: number): number {
    const { bounds, stack, firstLeaf } = this;
    const { order } = this.mesh.faceIndex;
    const [x, y, z] = origin;
    // Not infinite, since that would give NaN for a ray that starts in the plane of a bound.
    const perX = 1 / (direction[0] || 1e-30);
    const perY = 1 / (direction[1] || 1e-30);
    const perZ = 1 / (direction[2] || 1e-30);
    const nearX = perX > 0 ? 0 : 3;
    const nearY = perY > 0 ? 1 : 4;
    const nearZ = perZ > 0 ? 2 : 5;
    let nearest = reach;
    let depth = 0;
    stack[depth++] = 1;
    while (depth > 0) {
      const node = stack[--depth]!;
      const at = 6 * node;
      let enter = (bounds[at + nearZ]! - z) * perZ;
      let leave = (bounds[at + 7 - nearZ]! - z) * perZ;
      if (!(enter <= nearest && leave >= 0)) continue;
      const enterX = (bounds[at + nearX]! - x) * perX;
      const leaveX = (bounds[at + 3 - nearX]! - x) * perX;
      const enterY = (bounds[at + nearY]! - y) * perY;
      const leaveY = (bounds[at + 5 - nearY]! - y) * perY;
      if (enterX > enter) enter = enterX;
      if (enterY > enter) enter = enterY;
      if (leaveX < leave) leave = leaveX;
      if (leaveY < leave) leave = leaveY;
      if (enter > leave + 1e-9 || enter > nearest || leave < 0) continue;
      if (node < firstLeaf) {
        stack[depth++] = 2 * node;
        stack[depth++] = 2 * node + 1;
        continue;
      }
      const first = (node - firstLeaf) * LEAF_SIZE;
      for (let i = first; i < first + LEAF_SIZE && i < order.length; i++) {
        const range = rangeToFace(this.mesh, order[i]!, origin, direction);
        if (range < nearest) nearest = range;
      }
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
