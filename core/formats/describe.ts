import type { Vec3 } from "../geometry/vec3.js";
import type { Triangles } from "../mesh/topology.js";

export interface Box {
  readonly min: Vec3;
  readonly max: Vec3;
}

export interface MeshDescription {
  readonly triangles: number;
  readonly area: number;
  /** Of the triangles' corners: unused vertices do not count. */
  readonly bbox: Box;
}

export interface CloudDescription {
  readonly points: number;
  /** Of the finite points; all zero if there is none. */
  readonly bbox: Box;
}

type Mesh = { readonly data: Triangles };
type Cloud = { readonly points: Float64Array };

export function describeGeometry(geometry: Mesh): MeshDescription;
export function describeGeometry(geometry: Cloud): CloudDescription;
export function describeGeometry(geometry: Mesh | Cloud): MeshDescription | CloudDescription;
export function describeGeometry(geometry: Mesh | Cloud): MeshDescription | CloudDescription {
  if ("points" in geometry) {
    return { points: geometry.points.length / 3, bbox: boxOf(geometry.points) };
  }
  const { positions, faces } = geometry.data;
  let area = 0;
  forEachArea(geometry.data, (x, y, z) => (area += Math.sqrt(x * x + y * y + z * z)));
  return { triangles: faces.length / 3, area, bbox: boxOf(positions, faces) };
}

/** The box of the finite points among `chosen`, or among all. */
export function boxOf(positions: ArrayLike<number>, chosen?: Uint32Array): Box {
  let [minX, minY, minZ] = [Infinity, Infinity, Infinity];
  let [maxX, maxY, maxZ] = [-Infinity, -Infinity, -Infinity];
  const count = chosen ? chosen.length : positions.length / 3;
  for (let i = 0; i < count; i++) {
    const at = 3 * (chosen ? chosen[i]! : i);
    const x = positions[at]!;
    const y = positions[at + 1]!;
    const z = positions[at + 2]!;
    if (!Number.isFinite(x + y + z)) continue;
    if (x < minX) minX = x;
    if (y < minY) minY = y;
    if (z < minZ) minZ = z;
    if (x > maxX) maxX = x;
    if (y > maxY) maxY = y;
    if (z > maxZ) maxZ = z;
  }
  if (minX > maxX) return { min: [0, 0, 0], max: [0, 0, 0] };
  return { min: [minX, minY, minZ], max: [maxX, maxY, maxZ] };
}

/** Visits each face's normal, whose length is the face's area. */
export function forEachArea(
  { positions, faces }: Triangles,
  visit: (x: number, y: number, z: number) => void,
): void {
  for (let corner = 0; corner < faces.length; corner += 3) {
    const a = 3 * faces[corner]!;
    const b = 3 * faces[corner + 1]!;
    const c = 3 * faces[corner + 2]!;
    const ux = positions[b]! - positions[a]!;
    const uy = positions[b + 1]! - positions[a + 1]!;
    const uz = positions[b + 2]! - positions[a + 2]!;
    const vx = positions[c]! - positions[a]!;
    const vy = positions[c + 1]! - positions[a + 1]!;
    const vz = positions[c + 2]! - positions[a + 2]!;
    visit((uy * vz - uz * vy) / 2, (uz * vx - ux * vz) / 2, (ux * vy - uy * vx) / 2);
  }
}
