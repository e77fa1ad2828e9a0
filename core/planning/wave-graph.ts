// The free ground, laid out for the wave's inner loop: vertices renumbered so that near ones are
// near in memory, and all that a step needs of a vertex in one run of numbers.
import { subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import { vertexDistance, verticesOf, type Mesh } from "../mesh/mesh.js";
import { cornerAcross, faceOf, nextCorner, NONE, previousCorner } from "../mesh/topology.js";
import type { FreeSpace } from "./free-space.js";

/** x, y, z from the graph's origin, and the weight of a metre there. */
export const NODE_STRIDE = 4;
/**
 * The neighbour's node; the length of the edge to it, infinite if no free face has that edge; and
 * its distance from the spoke before, 0 if no free face lies between the two.
 */
export const SPOKE_STRIDE = 3;

export type GraphData = Pick<
  WaveGraph,
  "size" | "nodeOf" | "nodes" | "firstSpoke" | "neighbours" | "lengths"
>;

export class WaveGraph {
  /** Per vertex of the mesh. The reverse is `mesh.vertexOrder`. */
  readonly nodeOf: Uint32Array;
  nodes: Float32Array;
  /** Where each node's spokes begin. They are in order round it, and the last precedes the first. */
  readonly firstSpoke: Uint32Array;
  /** Two views of the same spokes. */
  neighbours: Int32Array;
  lengths: Float32Array;
  private readonly origin: Vec3;
  private isLent = false;

  constructor({ mesh, weights, freeFaces }: FreeSpace) {
    const { vertexCount, vertexOrder, positions } = mesh;
    this.origin = vec3At(positions, mesh.faces[0]!);
    this.nodeOf = new Uint32Array(vertexCount);
    for (let node = 0; node < vertexCount; node++) this.nodeOf[vertexOrder[node]!] = node;
    this.nodes = new Float32Array(NODE_STRIDE * vertexCount);
    this.firstSpoke = new Uint32Array(vertexCount + 1);
    const openEdges = mesh.twins.reduce((count, twin) => count + Number(twin === NONE), 0);
    this.neighbours = new Int32Array(SPOKE_STRIDE * (mesh.faces.length + openEdges));
    this.lengths = new Float32Array(this.neighbours.buffer);
    for (let node = 0; node < vertexCount; node++) {
      const v = vertexOrder[node]!;
      for (let axis = 0; axis < 3; axis++) {
        this.nodes[NODE_STRIDE * node + axis] = positions[3 * v + axis]! - this.origin[axis]!;
      }
      this.nodes[NODE_STRIDE * node + 3] = weights[v]!;
      this.firstSpoke[node + 1] = this.writeSpokes(mesh, freeFaces, v, this.firstSpoke[node]!);
    }
  }

  get size(): number {
    return this.nodeOf.length;
  }

  /** The graph as it is now, whatever is updated later. That costs a copy only at the first update. */
  lend(): GraphData {
    this.isLent = true;
    const { size, nodeOf, nodes, firstSpoke, neighbours, lengths } = this;
    return { size, nodeOf, nodes, firstSpoke, neighbours, lengths };
  }

  /** Says that what was lent is no longer used. */
  takeBack(): void {
    this.isLent = false;
  }

  /** Follows `space.update`, which was given the vertices and has returned the faces. */
  update(
    { mesh, weights, freeFaces }: FreeSpace,
    vertices: Iterable<number>,
    faces: readonly number[],
  ): void {
    if (this.isLent) {
      [this.nodes, this.neighbours] = [this.nodes.slice(), this.neighbours.slice()];
      this.lengths = new Float32Array(this.neighbours.buffer);
      this.isLent = false;
    }
    for (const v of vertices) this.nodes[NODE_STRIDE * this.nodeOf[v]! + 3] = weights[v]!;
    for (const v of new Set(faces.flatMap((face) => verticesOf(mesh, face)))) {
      this.writeSpokes(mesh, freeFaces, v, this.firstSpoke[this.nodeOf[v]!]!);
    }
  }

  toLocal(position: Vec3): Vec3 {
    return subtract(position, this.origin);
  }

  /** Returns where the next node's spokes begin. */
  private writeSpokes(mesh: Mesh, freeFaces: Uint8Array, v: number, first: number): number {
    const { faces, twins, corners } = mesh;
    const { neighbours, lengths, nodeOf } = this;
    const [begin, end] = [corners.start[v]!, corners.start[v + 1]!];
    if (begin === end) return first;
    // The walk goes from face to face, and must start at an end of the fan if it has one.
    let entry = corners.items[begin]!;
    let corner = entry;
    for (let i = begin; i < end && twins[entry] !== NONE; i++) {
      corner = corners.items[i]!;
      entry = twins[corner] === NONE ? corner : previousCorner(corner);
    }

    let at = first;
    let behind = faces[entry === corner ? nextCorner(corner) : entry]!;
    if (twins[entry] === NONE) {
      neighbours[at] = nodeOf[behind]!;
      lengths[at + 1] = freeFaces[faceOf(corner)] ? vertexDistance(mesh, v, behind) : Infinity;
      at += SPOKE_STRIDE;
    }
    for (let i = begin; i < end; i++, at += SPOKE_STRIDE) {
      const exit = entry === corner ? previousCorner(corner) : corner;
      const ahead = faces[exit === corner ? nextCorner(corner) : exit]!;
      entry = twins[exit]!;
      const isFree = freeFaces[faceOf(corner)] === 1;
      const isOpen = isFree || (entry !== NONE && freeFaces[faceOf(entry)] === 1);
      neighbours[at] = nodeOf[ahead]!;
      lengths[at + 1] = isOpen ? vertexDistance(mesh, v, ahead) : Infinity;
      lengths[at + 2] = isFree ? vertexDistance(mesh, behind, ahead) : 0;
      behind = ahead;
      if (entry !== NONE) corner = cornerAcross(faces, entry, v);
    }
    return at;
  }
}
