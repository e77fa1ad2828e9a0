import { boxOf, type Box } from "../mesh/bounds.js";
import type { Triangles } from "../mesh/topology.js";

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
