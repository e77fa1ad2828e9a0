import type { Mesh } from "../mesh/mesh.js";
import { faceOf, nextCorner, NONE } from "../mesh/topology.js";

/** Further than this, the index is faster. */
const MOST_STEPS = 24;

/**
 * Finds the face under a point by walking from that of the point before, which for neighbouring
 * points is many times faster than the index.
 */
export class GroundWalk {
  face = NONE;

  constructor(private readonly mesh: Mesh) {}

  /** How far the point is over the sheet that the walk is on; NaN if it cannot get there. */
  heightOf(x: number, y: number, z: number): number {
    const { positions, faces, twins, faceNormals: normals } = this.mesh;
    for (let face = this.face, step = 0; face !== NONE && step < MOST_STEPS; step++) {
      if (normals[3 * face + 2]! < 0.3) break;
      let exit = NONE;
      let furthest = 0;
      for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
        const a = 3 * faces[edge]!;
        const b = 3 * faces[nextCorner(edge)]!;
        const left =
          (positions[b]! - positions[a]!) * (y - positions[a + 1]!) -
          (positions[b + 1]! - positions[a + 1]!) * (x - positions[a]!);
        if (left >= furthest) continue;
        exit = edge;
        furthest = left;
      }
      if (exit === NONE) {
        this.face = face;
        const a = 3 * faces[3 * face]!;
        const sideways =
          (x - positions[a]!) * normals[3 * face]! +
          (y - positions[a + 1]!) * normals[3 * face + 1]!;
        return z - positions[a + 2]! + sideways / normals[3 * face + 2]!;
      }
      face = twins[exit] === NONE ? NONE : faceOf(twins[exit]!);
    }
    return NaN;
  }
}
