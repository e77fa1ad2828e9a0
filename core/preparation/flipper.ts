import { cross, dot, length, subtract, type Vec3 } from "../geometry/vec3.js";
import type { EditableMesh, Face, HalfEdge, Property, Vertex } from "../mesh/editable/index.js";

/** A flip may move the surface by this much, which is about the rounding in files. In metres. */
const FLATNESS = 2e-5;

/**
 * Flips edges within flat parts towards a Delaunay triangulation. Splitting alone would cut a long,
 * thin face into a number of thin ones that grows with the square of its length.
 */
export class Flipper {
  private readonly labels: Property<Face, unknown>[];

  constructor(private readonly mesh: EditableMesh) {
    this.labels = mesh.faces.properties.list().filter(({ name }) => name !== "normals");
  }

  /** Every face that this changes ends up with `v` as a corner. */
  fattenAround(v: Vertex): void {
    const { mesh } = this;
    const facing = mesh
      .vertexHalfEdges(v)
      .filter((h) => mesh.face(h) !== undefined)
      .map((h) => mesh.next(h));
    for (let side = facing.pop(); side !== undefined; side = facing.pop()) {
      if (!this.wantsFlip(side)) continue;
      const behind = mesh.opposite(side);
      facing.push(mesh.next(behind), mesh.previous(behind));
      mesh.flip(mesh.edge(side));
    }
  }

  private wantsFlip(side: HalfEdge): boolean {
    const { mesh } = this;
    const behind = mesh.opposite(side);
    const [near, far] = [mesh.face(side)!, mesh.face(behind)];
    if (far === undefined) return false;
    const [a, b] = [mesh.position(mesh.source(side)), mesh.position(mesh.target(side))];
    const apexOf = (h: HalfEdge): Vec3 => mesh.position(mesh.target(mesh.next(h)));
    const [c, d] = [apexOf(side), apexOf(behind)];
    const [ca, cb, da, db] = [subtract(a, c), subtract(b, c), subtract(a, d), subtract(b, d)];
    const [nearNormal, farNormal] = [cross(ca, cb), cross(db, da)];
    // The two angles that face the edge must add up to more than half a turn.
    const [nearSize, farSize] = [length(nearNormal), length(farNormal)];
    if (!(dot(ca, cb) / nearSize + dot(da, db) / farSize < -1e-3)) return false;
    const betweenDiagonals = cross(subtract(b, a), subtract(d, c));
    return (
      dot(nearNormal, farNormal) > 0.999 * nearSize * farSize &&
      Math.abs(dot(betweenDiagonals, ca)) <= FLATNESS * length(betweenDiagonals) &&
      this.labels.every((label) =>
        label.getAll(near).every((value, i) => value === label.get(far, i)),
      ) &&
      mesh.canFlip(mesh.edge(side))
    );
  }
}
