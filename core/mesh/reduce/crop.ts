import { clamp, formatPoint, type Vec3 } from "../../geometry/vec3.js";
import { MapError } from "../../map-error.js";
import { EditableMesh } from "../editable/editable-mesh.js";
import type { Vertex } from "../editable/handles.js";
import type { MeshData } from "../mesh-data.js";
import { dropUnusedVertices } from "../mesh-data.js";

/** A vertex this near a side of the box is moved onto it: a cut would only make slivers. Metres. */
const SNAP = 1e-8;

interface Side {
  readonly axis: 0 | 1 | 2;
  readonly bound: number;
  readonly outward: 1 | -1;
}

/** Leads from the copies of a vertex, where a non-manifold mesh was cut apart, to one of them. */
type Originals = Map<number, number>;

function cutAt(mesh: EditableMesh, { axis, bound, outward }: Side, originals: Originals): void {
  const onSide = (p: Vec3): Vec3 => p.with(axis, bound) as unknown as Vec3;
  const beyond = new Float64Array(mesh.vertices.slots);
  for (const v of mesh.vertices) {
    const position = mesh.position(v);
    const offset = outward * (position[axis] - bound);
    if (Math.abs(offset) <= SNAP) mesh.setPosition(v, onSide(position));
    else beyond[v] = offset;
  }

  const cuts = new Map<string, Vertex>();
  for (const edge of mesh.edges) {
    const [a, b] = mesh.edgeVertices(edge);
    if (beyond[a]! * beyond[b]! >= 0) continue;
    const v = mesh.splitEdge(edge, beyond[a]! / (beyond[a]! - beyond[b]!));
    mesh.setPosition(v, onSide(mesh.position(v)));
    const [first, second] = [originals.get(a) ?? a, originals.get(b) ?? b];
    const key = `${Math.min(first, second)} ${Math.max(first, second)}`;
    if (cuts.has(key)) originals.set(v, cuts.get(key)!);
    else cuts.set(key, v);
  }

  for (const face of mesh.faces) {
    if (mesh.faceVertices(face).some((v) => (beyond[v] ?? 0) > 0)) mesh.removeFace(face);
  }
}

/** The part of the surface in the box, sides included. Bounds may be infinite. */
export function crop(data: MeshData, low: Vec3, high: Vec3): MeshData {
  const axes = [0, 1, 2] as const;
  if (!axes.every((axis) => low[axis] <= high[axis])) {
    throw new MapError({
      message: `the box to crop to must run from low to high, not from ${formatPoint(low)} to ${formatPoint(high)}`,
    });
  }
  const { mesh, copiedFrom } = EditableMesh.fromMeshData(data);
  const originals: Originals = new Map();
  copiedFrom.forEach((v, i) => originals.set(data.positions.length / 3 + i, v));
  for (const axis of axes) {
    if (low[axis] > -Infinity) cutAt(mesh, { axis, bound: low[axis], outward: -1 }, originals);
    if (high[axis] < Infinity) cutAt(mesh, { axis, bound: high[axis], outward: 1 }, originals);
  }
  // No vertex was removed, so handles are still indices.
  const cut = mesh.toMeshData();
  return dropUnusedVertices({
    ...cut,
    // Rounding in a later cut can leave a point just beyond an earlier side.
    positions: cut.positions.map((value, i) => clamp(value, low[i % 3]!, high[i % 3]!)),
    faces: cut.faces.map((v) => originals.get(v) ?? v),
  });
}
