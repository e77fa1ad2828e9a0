// A stored mesh, as something to register scans with.
import type { Vec3 } from "../geometry/vec3.js";
import type { Match, Surface } from "../mapping/registration.js";
import { LEAF_SIZE, type FaceNode } from "../mesh/face-tree.js";
import type { Mesh } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";
import { RayCaster } from "../simulation/ray-caster.js";

export class MeshSurface implements Surface {
  private readonly caster: RayCaster;
  private readonly stack: FaceNode[] = [];

  constructor(readonly mesh: Mesh) {
    this.caster = new RayCaster(mesh);
  }

  match(x: number, y: number, z: number, reach: number, sensor: Vec3, match: Match): boolean {
    const face = this.nearestFace(x, y, z, reach);
    if (face === NONE) return false;
    this.fill(match, face, x, y, z);
    const dx = x - sensor[0];
    const dy = y - sensor[1];
    const dz = z - sensor[2];
    if (match.nx * dx + match.ny * dy + match.nz * dz <= 0) return true;
    // It faces away: the far side of a wall, if the ray meets another first, and else a mere sheet.
    const range = Math.sqrt(dx * dx + dy * dy + dz * dz);
    const back = Math.min(reach, range);
    const along: Vec3 = [dx / range, dy / range, dz / range];
    this.caster.cast([x - back * along[0], y - back * along[1], z - back * along[2]], along, back);
    if (this.caster.face !== NONE) this.fill(match, this.caster.face, x, y, z);
    return true;
  }

  private fill(match: Match, face: number, x: number, y: number, z: number): void {
    const { positions, faces, faceNormals } = this.mesh;
    const corner = 3 * faces[3 * face]!;
    match.nx = faceNormals[3 * face]!;
    match.ny = faceNormals[3 * face + 1]!;
    match.nz = faceNormals[3 * face + 2]!;
    match.distance =
      match.nx * (x - positions[corner]!) +
      match.ny * (y - positions[corner + 1]!) +
      match.nz * (z - positions[corner + 2]!);
    match.weight = 1;
  }

  private nearestFace(x: number, y: number, z: number, reach: number): number {
    const { stack, mesh } = this;
    const { tree } = this.caster;
    let nearest: number = NONE;
    let least = reach * reach;
    let depth = 0;
    stack[depth++] = tree.root;
    while (depth > 0) {
      const node = stack[--depth]!;
      if (squaredToBox(node, x, y, z) >= least) continue;
      if (node.end - node.first <= LEAF_SIZE) {
        for (let i = node.first; i < node.end; i++) {
          const squared = squaredToFace(mesh, tree.order[i]!, x, y, z);
          if (squared >= least) continue;
          least = squared;
          nearest = tree.order[i]!;
        }
        continue;
      }
      if (!node.lower) tree.split(node);
      const isLowerNearer = squaredToBox(node.lower!, x, y, z) < squaredToBox(node.upper!, x, y, z);
      stack[depth++] = isLowerNearer ? node.upper! : node.lower!;
      stack[depth++] = isLowerNearer ? node.lower! : node.upper!;
    }
    return nearest;
  }
}

const beyond = (value: number, low: number, high: number): number =>
  value < low ? low - value : value > high ? value - high : 0;

function squaredToBox(node: FaceNode, x: number, y: number, z: number): number {
  const dx = beyond(x, node.lowX, node.highX);
  const dy = beyond(y, node.lowY, node.highY);
  const dz = beyond(z, node.lowZ, node.highZ);
  return dx * dx + dy * dy + dz * dz;
}

/** To the nearest edge that the point is outside of, or else to the plane. Allocates nothing. */
function squaredToFace(mesh: Mesh, face: number, x: number, y: number, z: number): number {
  const { positions, faces, faceNormals } = mesh;
  const nx = faceNormals[3 * face]!;
  const ny = faceNormals[3 * face + 1]!;
  const nz = faceNormals[3 * face + 2]!;
  let least = Infinity;
  let height = 0;
  for (let side = 0; side < 3; side++) {
    const from = 3 * faces[3 * face + side]!;
    const to = 3 * faces[3 * face + (side === 2 ? 0 : side + 1)]!;
    const ex = positions[to]! - positions[from]!;
    const ey = positions[to + 1]! - positions[from + 1]!;
    const ez = positions[to + 2]! - positions[from + 2]!;
    const px = x - positions[from]!;
    const py = y - positions[from + 1]!;
    const pz = z - positions[from + 2]!;
    height = nx * px + ny * py + nz * pz;
    if (nx * (ey * pz - ez * py) + ny * (ez * px - ex * pz) + nz * (ex * py - ey * px) > 0)
      continue;
    const along = (px * ex + py * ey + pz * ez) / (ex * ex + ey * ey + ez * ez || 1);
    const share = along < 0 ? 0 : along > 1 ? 1 : along;
    const squared = (px - share * ex) ** 2 + (py - share * ey) ** 2 + (pz - share * ez) ** 2;
    if (squared < least) least = squared;
  }
  return least < Infinity ? least : height * height;
}
