// Editing a few places of a large mesh, without making all of it an EditableMesh.
import { EditableMesh, type Edge } from "../mesh/editable/index.js";
import {
  dropUnusedVertices,
  type Attribute,
  type MeshData,
  type NumberArray,
} from "../mesh/mesh-data.js";
import { filterFaces } from "./clean.js";

/** How far a patch reaches beyond its seeds, in rings of faces. */
const RINGS = 10;

export class Patch {
  readonly mesh: EditableMesh;
  /** The seeds' handles. */
  readonly seeds: readonly number[];
  private readonly rest: MeshData;
  private readonly copiedFrom: Uint32Array;
  /** 1 for each vertex that a face outside the patch has too. */
  private readonly isShared: Uint8Array;

  constructor(data: MeshData, seeds: readonly number[]) {
    const isInside = grow(data, seeds);
    this.rest = filterFaces(data, (face) => !isInside[face]);
    this.isShared = new Uint8Array(data.positions.length / 3);
    for (let i = 0; i < this.rest.faces.length; i++) this.isShared[this.rest.faces[i]!] = 1;
    ({ mesh: this.mesh, copiedFrom: this.copiedFrom } = EditableMesh.fromMeshData(
      filterFaces(data, (face) => isInside[face] === 1),
    ));
    const handles = new Uint32Array(isInside.length);
    for (let face = 1; face < handles.length; face++)
      handles[face] = handles[face - 1]! + isInside[face - 1]!;
    this.seeds = seeds.map((face) => handles[face]!);
  }

  /** Such an edge must stay as it is. */
  joinsRest(edge: Edge): boolean {
    const { mesh } = this;
    return (
      mesh.isBoundaryEdge(edge) &&
      mesh.edgeVertices(edge).every((v) => this.isShared[this.original(v)])
    );
  }

  /** The whole mesh again. No vertex may have been removed. */
  merge(): MeshData {
    const edited = this.mesh.toMeshData();
    const faces = concat(
      this.rest.faces,
      edited.faces.map((v) => this.original(v)),
    );
    const faceAttributes = new Map<string, Attribute>();
    for (const [name, { width, values }] of edited.faceAttributes) {
      faceAttributes.set(name, {
        width,
        values: concat(this.rest.faceAttributes.get(name)!.values, values),
      });
    }
    return dropUnusedVertices({ ...edited, faces, faceAttributes });
  }

  /** Where the patch's outline touches itself, the editable mesh has a copy of the vertex. */
  private original(v: number): number {
    return v < this.isShared.length ? v : (this.copiedFrom[v - this.isShared.length] ?? v);
  }
}

function grow({ positions, faces }: MeshData, seeds: readonly number[]): Uint8Array {
  const isInside = new Uint8Array(faces.length / 3);
  const isReached = new Uint8Array(positions.length / 3);
  let newest = seeds;
  for (let ring = 0; ring <= RINGS; ring++) {
    for (const face of newest) {
      isInside[face] =
        isReached[faces[3 * face]!] =
        isReached[faces[3 * face + 1]!] =
        isReached[faces[3 * face + 2]!] =
          1;
    }
    const next: number[] = [];
    for (let face = 0, at = 0; at < faces.length && ring < RINGS; face++, at += 3) {
      if (
        isReached[faces[at]!]! | isReached[faces[at + 1]!]! | isReached[faces[at + 2]!]! &&
        !isInside[face]
      )
        next.push(face);
    }
    newest = next;
  }
  return isInside;
}

function concat<T extends NumberArray>(first: T, second: T): T {
  const both = new (first.constructor as new (length: number) => T)(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
