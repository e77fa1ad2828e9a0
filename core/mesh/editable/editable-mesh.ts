import { barycentric, centroid, type Triangle } from "../../geometry/triangle.js";
import { lerp, nearestOnSegment, scale, vec3At, type Vec3 } from "../../geometry/vec3.js";
import type { MeshData } from "../mesh-data.js";
import { NONE } from "../topology.js";
import { addFace, removeFace, whyNotAddFace } from "./add-remove.js";
import { collapse, whyNotCollapse } from "./collapse.js";
import { load, toMeshData, type MeshSource } from "./convert.js";
import { elementsOf, missingElement, type Elements } from "./elements.js";
import { flip, whyNotFlip } from "./flip.js";
import type { Edge, Face, HalfEdge, HandleMaps, Vertex } from "./handles.js";
import { findFaults } from "./integrity.js";
import type { Links } from "./links.js";
import { MeshError } from "./mesh-error.js";
import { propertiesOf, type Properties } from "./properties.js";
import { splitEdge, splitFace } from "./split.js";
import { Store } from "./store.js";
import { append, compact, copyParts } from "./transfer.js";

export interface MeshPart {
  readonly mesh: EditableMesh;
  /** For each handle of the part, the handle in the mesh that it came from. */
  readonly origins: HandleMaps;
}

const optional = <Handle extends number>(handle: number): Handle | undefined =>
  handle === NONE ? undefined : (handle as Handle);

function checkPoint(point: Vec3): Vec3 {
  const isFinite =
    Number.isFinite(point?.[0]) && Number.isFinite(point[1]) && Number.isFinite(point[2]);
  if (isFinite && point.length === 3) return point;
  throw new MeshError(`A position needs three finite numbers, not ${String(point)}.`);
}

/**
 * An oriented triangle mesh in which each edge has one or two faces. Several open fans of faces may
 * meet at a vertex. A call with a stale handle, or an illegal edit, throws a MeshError and changes
 * nothing. Legality is a matter of connections alone: no edit looks at what it does to the shape.
 */
export class EditableMesh {
  readonly #store = new Store();

  /** Of the mesh as a whole, which is their handle: `property.get(mesh)`. */
  readonly properties: Properties<EditableMesh> = propertiesOf(this.#store.mesh, (mesh) => {
    if (mesh !== this) throw new MeshError("The handle of a mesh's property is that mesh.");
    return 0;
  });

  readonly vertices: Elements<Vertex> = elementsOf("vertex", this.#store.vertices, {
    count: () => this.#links.vertexCount,
    slots: () => this.#links.vertexSlots,
    has: (v) => this.#links.hasVertex(v),
  });

  readonly halfEdges: Elements<HalfEdge> = elementsOf("half-edge", this.#store.halfEdges, {
    count: () => 2 * this.#links.edgeCount,
    slots: () => 2 * this.#links.edgeSlots,
    has: (h) => this.#links.hasHalfEdge(h),
  });

  readonly edges: Elements<Edge> = elementsOf("edge", this.#store.edges, {
    count: () => this.#links.edgeCount,
    slots: () => this.#links.edgeSlots,
    has: (e) => this.#links.hasEdge(e),
  });

  readonly faces: Elements<Face> = elementsOf("face", this.#store.faces, {
    count: () => this.#links.faceCount,
    slots: () => this.#links.faceSlots,
    has: (f) => this.#links.hasFace(f),
  });

  /**
   * Indices become handles, and attributes properties. No face is lost: what is not an oriented
   * manifold is cut apart. That adds vertices after the given ones, the i-th a copy of
   * `copiedFrom[i]`.
   */
  static fromMeshData(data: MeshSource): { mesh: EditableMesh; copiedFrom: Uint32Array } {
    const mesh = new EditableMesh();
    return { mesh, copiedFrom: load(mesh.#store, data) };
  }

  /** A copy, numbered as `compact` would, with the properties of vertices and faces but strings. */
  toMeshData(): MeshData {
    return toMeshData(this.#store);
  }

  // Geometry

  position(v: Vertex): Vec3 {
    return vec3At(this.#links.positions, this.#vertex(v));
  }

  setPosition(v: Vertex, position: Vec3): void {
    this.#links.place(this.#vertex(v), checkPoint(position));
  }

  triangle(f: Face): Triangle {
    const { positions } = this.#links;
    const [a, b, c] = this.faceVertices(f);
    return [vec3At(positions, a), vec3At(positions, b), vec3At(positions, c)];
  }

  edgeLength(e: Edge): number {
    const { positions, target } = this.#links;
    const a = 3 * target[2 * this.#edge(e)]!;
    const b = 3 * target[2 * e + 1]!;
    const x = positions[a]! - positions[b]!;
    const y = positions[a + 1]! - positions[b + 1]!;
    const z = positions[a + 2]! - positions[b + 2]!;
    return Math.sqrt(x * x + y * y + z * z);
  }

  // From a half-edge

  source(h: HalfEdge): Vertex {
    return this.#links.source(this.#halfEdge(h)) as Vertex;
  }

  target(h: HalfEdge): Vertex {
    return this.#links.target[this.#halfEdge(h)] as Vertex;
  }

  opposite(h: HalfEdge): HalfEdge {
    return (this.#halfEdge(h) ^ 1) as HalfEdge;
  }

  /** Round its face, or else along the boundary. */
  next(h: HalfEdge): HalfEdge {
    return this.#links.next[this.#halfEdge(h)] as HalfEdge;
  }

  previous(h: HalfEdge): HalfEdge {
    return this.#links.previous[this.#halfEdge(h)] as HalfEdge;
  }

  edge(h: HalfEdge): Edge {
    return (this.#halfEdge(h) >> 1) as Edge;
  }

  /** The face to its left; none on the boundary. */
  face(h: HalfEdge): Face | undefined {
    return optional(this.#links.face[this.#halfEdge(h)]!);
  }

  // Circulators. They go anticlockwise, and return arrays, so a loop over one may edit the mesh.

  /** Those that leave `v`. On the boundary, the first has no face. */
  vertexHalfEdges(v: Vertex): HalfEdge[] {
    return this.#links.ring(this.#vertex(v)) as HalfEdge[];
  }

  vertexNeighbors(v: Vertex): Vertex[] {
    return this.vertexHalfEdges(v).map((h) => this.#links.target[h] as Vertex);
  }

  vertexEdges(v: Vertex): Edge[] {
    return this.vertexHalfEdges(v).map((h) => (h >> 1) as Edge);
  }

  vertexFaces(v: Vertex): Face[] {
    return this.#facesOf(this.vertexHalfEdges(v));
  }

  /** The first runs from the edge's first vertex to its second. */
  edgeHalfEdges(e: Edge): [HalfEdge, HalfEdge] {
    return [(2 * this.#edge(e)) as HalfEdge, (2 * e + 1) as HalfEdge];
  }

  edgeVertices(e: Edge): [Vertex, Vertex] {
    const { target } = this.#links;
    return [target[2 * this.#edge(e) + 1] as Vertex, target[2 * e] as Vertex];
  }

  edgeFaces(e: Edge): Face[] {
    return this.#facesOf(this.edgeHalfEdges(e));
  }

  faceVertices(f: Face): [Vertex, Vertex, Vertex] {
    return this.#links.corners(this.#face(f)) as [Vertex, Vertex, Vertex];
  }

  /** The i-th leaves the face's i-th vertex. */
  faceHalfEdges(f: Face): [HalfEdge, HalfEdge, HalfEdge] {
    const { firstSide, next, previous } = this.#links;
    const h = firstSide[this.#face(f)]!;
    return [h, next[h], previous[h]] as [HalfEdge, HalfEdge, HalfEdge];
  }

  faceEdges(f: Face): [Edge, Edge, Edge] {
    return this.faceHalfEdges(f).map((h) => h >> 1) as [Edge, Edge, Edge];
  }

  /** The faces that share an edge with `f`. */
  faceNeighbors(f: Face): Face[] {
    return this.#facesOf(this.faceHalfEdges(f).map((h) => h ^ 1));
  }

  findHalfEdge(source: Vertex, target: Vertex): HalfEdge | undefined {
    return optional(this.#links.find(this.#vertex(source), this.#vertex(target)));
  }

  findEdge(a: Vertex, b: Vertex): Edge | undefined {
    const h = this.findHalfEdge(a, b);
    return h === undefined ? undefined : this.edge(h);
  }

  // Boundary and manifold

  isIsolated(v: Vertex): boolean {
    return this.#links.leaving[this.#vertex(v)] === NONE;
  }

  /** True of an isolated vertex too. */
  isBoundaryVertex(v: Vertex): boolean {
    return this.#links.isBoundaryVertex(this.#vertex(v));
  }

  isBoundaryEdge(e: Edge): boolean {
    return this.#links.isBoundaryEdgeOf(2 * this.#edge(e));
  }

  /** Whether one of its edges is on the boundary. */
  isBoundaryFace(f: Face): boolean {
    return this.faceNeighbors(f).length < 3;
  }

  /** False where several fans meet. */
  isManifoldVertex(v: Vertex): boolean {
    return this.vertexHalfEdges(v).filter((h) => this.#links.face[h] === NONE).length <= 1;
  }

  isManifold(): boolean {
    for (const v of this.vertices) {
      if (this.isBoundaryVertex(v) && !this.isManifoldVertex(v)) return false;
    }
    return true;
  }

  /** The half-edges without a face, in order round each hole and each outline. */
  boundaryLoops(): HalfEdge[][] {
    const { face, next } = this.#links;
    const seen = new Uint8Array(this.halfEdges.slots);
    const loops: HalfEdge[][] = [];
    for (const first of this.halfEdges) {
      if (face[first] !== NONE || seen[first]) continue;
      const loop: HalfEdge[] = [];
      for (let h = first; !seen[h]; h = next[h] as HalfEdge) {
        seen[h] = 1;
        loop.push(h);
      }
      loops.push(loop);
    }
    return loops;
  }

  // Adding and removing

  addVertex(position: Vec3): Vertex {
    this.#links.reserve(1, 0, 0);
    return this.#links.newVertex(checkPoint(position)) as Vertex;
  }

  canAddFace(a: Vertex, b: Vertex, c: Vertex): boolean {
    return !whyNotAddFace(this.#links, [this.#vertex(a), this.#vertex(b), this.#vertex(c)]);
  }

  /** The vertices go anticlockwise as seen from the front. */
  addFace(a: Vertex, b: Vertex, c: Vertex): Face {
    const corners = [this.#vertex(a), this.#vertex(b), this.#vertex(c)] as const;
    const reason = whyNotAddFace(this.#links, corners);
    if (reason) throw new MeshError(`Cannot add the face ${corners.join(", ")}: ${reason}.`);
    return addFace(this.#links, corners) as Face;
  }

  /** Edges that are left without a face go too. Vertices stay. */
  removeFace(f: Face): void {
    removeFace(this.#links, this.#face(f));
  }

  /** All or none. A face may be named twice. */
  removeFaces(faces: Iterable<Face>): void {
    const checked = Array.from(faces, (f) => this.#face(f));
    for (const f of checked) if (this.#links.hasFace(f)) removeFace(this.#links, f);
  }

  /** With its faces. */
  removeVertex(v: Vertex): void {
    this.removeFaces(this.vertexFaces(v));
    this.#links.dropVertex(v);
  }

  /** Returns how many went. */
  removeIsolatedVertices(): number {
    const before = this.vertices.count;
    for (const v of this.vertices) if (this.isIsolated(v)) this.#links.dropVertex(v);
    return before - this.vertices.count;
  }

  // Local edits

  /**
   * Puts a new vertex at a point, or at a fraction of the way from the edge's first vertex, and
   * halves the faces beside it. `e` becomes the part at its first vertex. Any edge can be split.
   */
  splitEdge(e: Edge, at: number | Vec3 = 0.5): Vertex {
    const { positions, target } = this.#links;
    const a = vec3At(positions, target[2 * this.#edge(e) + 1]!);
    const b = vec3At(positions, target[2 * e]!);
    if (typeof at !== "number") {
      return splitEdge(this.#store, e, at, nearestOnSegment(checkPoint(at), a, b)) as Vertex;
    }
    if (!(at >= 0 && at <= 1)) {
      throw new MeshError(`Cannot split edge ${e} at ${at}: the fraction must be from 0 to 1.`);
    }
    return splitEdge(this.#store, e, lerp(a, b, at), at) as Vertex;
  }

  /** Makes three faces round a new vertex, at the centroid unless a point is given. */
  splitFace(f: Face, at?: Vec3): Vertex {
    const triangle = this.triangle(f);
    if (at === undefined) {
      return splitFace(this.#store, f, centroid(triangle), [1 / 3, 1 / 3, 1 / 3]) as Vertex;
    }
    // A point beside the face must not push properties beyond the corners' values.
    const [a, b, c] = barycentric(triangle, checkPoint(at));
    const weights: Vec3 = [Math.max(a, 0), Math.max(b, 0), Math.max(c, 0)];
    const sum = weights[0] + weights[1] + weights[2];
    return splitFace(this.#store, f, at, scale(weights, 1 / sum)) as Vertex;
  }

  canFlip(e: Edge): boolean {
    return !whyNotFlip(this.#links, this.#edge(e));
  }

  /** Makes `e` the other diagonal of its two faces. */
  flip(e: Edge): void {
    const reason = whyNotFlip(this.#links, this.#edge(e));
    if (reason) throw new MeshError(`Cannot flip edge ${e}: ${reason}.`);
    flip(this.#links, e);
  }

  canCollapse(h: HalfEdge): boolean {
    return !whyNotCollapse(this.#links, this.#halfEdge(h));
  }

  /** Merges the source of `h` into its target, which stays as it is, and is returned. */
  collapse(h: HalfEdge): Vertex {
    const reason = whyNotCollapse(this.#links, this.#halfEdge(h));
    if (reason) throw new MeshError(`Cannot collapse half-edge ${h}: ${reason}.`);
    const kept = this.target(h);
    collapse(this.#store, h);
    return kept;
  }

  // The whole mesh

  /** Frees the slots of removed elements. The others keep their order, under new handles. */
  compact(): HandleMaps {
    return compact(this.#store);
  }

  /** Adds a copy of `other` with its properties. The maps lead from its handles to those here. */
  append(other: EditableMesh): HandleMaps {
    return append(this.#store, other.#store);
  }

  /** A copy of each connected part, by lowest vertex. Isolated vertices are in none. */
  splitIntoParts(): MeshPart[] {
    const meshes: EditableMesh[] = [];
    const parts = copyParts(this.#store, () => {
      const mesh = new EditableMesh();
      meshes.push(mesh);
      return mesh.#store;
    });
    return parts.map((origins, i) => ({ mesh: meshes[i]!, origins }));
  }

  /** Describes the first faults in the mesh's structure. A sound mesh has none. */
  checkIntegrity(): string[] {
    return findFaults(this.#links);
  }

  get #links(): Links {
    return this.#store.links;
  }

  #facesOf(halfEdges: number[]): Face[] {
    return halfEdges.map((h) => this.#links.face[h] as Face).filter((f) => f !== NONE);
  }

  #vertex(v: Vertex): number {
    return this.#links.hasVertex(v) ? v : missingElement("vertex", v);
  }

  #halfEdge(h: HalfEdge): number {
    return this.#links.hasHalfEdge(h) ? h : missingElement("half-edge", h);
  }

  #edge(e: Edge): number {
    return this.#links.hasEdge(e) ? e : missingElement("edge", e);
  }

  #face(f: Face): number {
    return this.#links.hasFace(f) ? f : missingElement("face", f);
  }
}
