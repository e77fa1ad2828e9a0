import { areaVector, type Triangle } from "../geometry/triangle.js";
import { length, vec3At, type Vec3 } from "../geometry/vec3.js";
import { MapError } from "../map-error.js";
import { shared, sharedArray, sharedCopy } from "../shared-array.js";
import { indexFaces, type FaceIndex } from "./face-index.js";
import { spatialOrder } from "./spatial-order.js";
import {
  cornersByVertex,
  faceOf,
  findTwins,
  keepFaces,
  neighboursByVertex,
  NONE,
  separateFans,
  type Triangles,
  type VertexLists,
} from "./topology.js";

/** A read-only triangle mesh. Plain data in shared memory: every thread reads the one copy. */
export interface Mesh extends Triangles {
  readonly vertexCount: number;
  readonly faceCount: number;
  /** Per edge, its twin in the neighbouring face, or NONE at an open edge. */
  readonly twins: Int32Array;
  readonly corners: VertexLists;
  readonly neighbours: VertexLists;
  /** Unit length; x, y, z per face. */
  readonly faceNormals: Float32Array;
  /** The normalised, unweighted sum of the normals of the faces round each vertex. */
  readonly vertexNormals: Float32Array;
  /** Every vertex once, in an order that keeps near ones together. */
  readonly vertexOrder: Uint32Array;
  readonly faceIndex: FaceIndex;
}

/** A point and the face that holds it. */
export interface SurfacePoint {
  readonly face: number;
  readonly position: Vec3;
}

export const triangleOf = ({ positions, faces }: Triangles, face: number): Triangle => [
  vec3At(positions, faces[3 * face]!),
  vec3At(positions, faces[3 * face + 1]!),
  vec3At(positions, faces[3 * face + 2]!),
];

export const verticesOf = ({ faces }: Triangles, face: number): readonly [number, number, number] =>
  vec3At(faces, face);

export const normalOf = (mesh: Mesh, face: number): Vec3 => vec3At(mesh.faceNormals, face);

export const faceAcross = ({ twins }: Mesh, edge: number): number =>
  twins[edge] === NONE ? NONE : faceOf(twins[edge]!);

export function facesAround({ corners }: Mesh, v: number): number[] {
  const around: number[] = [];
  for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
    around.push(faceOf(corners.items[i]!));
  }
  return around;
}

/** The faces that share a vertex with this one, itself too; some come more than once. */
export function facesTouching(mesh: Mesh, face: number): number[] {
  const [a, b, c] = verticesOf(mesh, face);
  return facesAround(mesh, a).concat(facesAround(mesh, b), facesAround(mesh, c));
}

export function vertexDistance({ positions }: Triangles, a: number, b: number): number {
  const x = positions[3 * a]! - positions[3 * b]!;
  const y = positions[3 * a + 1]! - positions[3 * b + 1]!;
  const z = positions[3 * a + 2]! - positions[3 * b + 2]!;
  return Math.sqrt(x * x + y * y + z * z);
}

/** A face that names a vertex twice is a line or a point. */
export function isCollapsed({ faces }: Triangles, face: number): boolean {
  const a = faces[3 * face]!;
  const b = faces[3 * face + 1]!;
  return a === b || b === faces[3 * face + 2] || a === faces[3 * face + 2];
}

/** Whether the face's height over its longest side is less than `width`. */
export function isThinnerThan(triangles: Triangles, face: number, width: number): boolean {
  const { faces } = triangles;
  const a = vertexDistance(triangles, faces[3 * face]!, faces[3 * face + 1]!);
  const b = vertexDistance(triangles, faces[3 * face + 1]!, faces[3 * face + 2]!);
  const c = vertexDistance(triangles, faces[3 * face + 2]!, faces[3 * face]!);
  const longest = Math.max(a, b, c);
  // Most faces are so much shorter straight across than round their third corner that this tells.
  if (a + b + c - 2 * longest > 2 * width) return false;
  return length(areaVector(triangleOf(triangles, face))) <= width * longest;
}

/** Vertices keep their numbers; see `separateFans` for those that are added. */
export function buildMesh(source: Triangles): Mesh {
  const proper = keepFaces(source, (face) => !isCollapsed(source, face));
  const twins = findTwins(proper.faces, cornersByVertex(proper));
  return buildManifold(separateFans(proper, twins), twins);
}

/** For faces that each have three vertices, and vertices that each have one fan at most. */
export function buildManifold(source: Triangles, knownTwins?: Int32Array): Mesh {
  if (source.faces.length === 0) throw new MapError({ message: "it has no usable triangle" });
  const positions = shared(Float64Array, source.positions);
  const faces = shared(Uint32Array, source.faces);
  const triangles = { positions, faces };
  const corners = cornersByVertex(triangles);
  const twins = knownTwins ?? findTwins(faces, corners);
  const vertexOrder = sharedCopy(Uint32Array, spatialOrder(positions));
  return {
    ...triangles,
    ...normalsOf(triangles),
    vertexCount: positions.length / 3,
    faceCount: faces.length / 3,
    twins,
    corners,
    neighbours: neighboursByVertex(faces, corners),
    vertexOrder,
    faceIndex: indexFaces(triangles, corners, vertexOrder),
  };
}

function normalsOf(triangles: Triangles): Pick<Mesh, "faceNormals" | "vertexNormals"> {
  const { positions, faces } = triangles;
  const faceNormals = sharedArray(Float32Array, faces.length);
  const vertexNormals = sharedArray(Float32Array, positions.length);
  writeAreaVectors(triangles, faceNormals);
  normalizeAll(faceNormals);
  for (let corner = 0; corner < faces.length; corner++) {
    const to = 3 * faces[corner]!;
    const from = 3 * faceOf(corner);
    vertexNormals[to]! += faceNormals[from]!;
    vertexNormals[to + 1]! += faceNormals[from + 1]!;
    vertexNormals[to + 2]! += faceNormals[from + 2]!;
  }
  normalizeAll(vertexNormals);
  return { faceNormals, vertexNormals };
}

/** Per face, the normal by the right-hand rule, with twice the area as its length. */
export function writeAreaVectors({ positions, faces }: Triangles, vectors: Float32Array): void {
  for (let at = 0; at < faces.length; at += 3) {
    const a = 3 * faces[at]!;
    const b = 3 * faces[at + 1]!;
    const c = 3 * faces[at + 2]!;
    const bx = positions[b]! - positions[a]!;
    const by = positions[b + 1]! - positions[a + 1]!;
    const bz = positions[b + 2]! - positions[a + 2]!;
    const cx = positions[c]! - positions[a]!;
    const cy = positions[c + 1]! - positions[a + 1]!;
    const cz = positions[c + 2]! - positions[a + 2]!;
    vectors[at] = by * cz - bz * cy;
    vectors[at + 1] = bz * cx - bx * cz;
    vectors[at + 2] = bx * cy - by * cx;
  }
}

/** A vector without length comes to point up. */
function normalizeAll(vectors: Float32Array): void {
  for (let at = 0; at < vectors.length; at += 3) {
    const size = Math.sqrt(vectors[at]! ** 2 + vectors[at + 1]! ** 2 + vectors[at + 2]! ** 2);
    const factor = size > 1e-20 ? 1 / size : 0;
    vectors[at]! *= factor;
    vectors[at + 1]! *= factor;
    vectors[at + 2] = factor > 0 ? vectors[at + 2]! * factor : 1;
  }
}
