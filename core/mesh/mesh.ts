import Flatbush from "flatbush";
import { areaVector, type Triangle } from "../geometry/triangle.js";
import { normalize, vec3At, type Vec3 } from "../geometry/vec3.js";
import { MapError } from "../map-error.js";
import { sharedArray } from "../shared-array.js";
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
  /** A serialised Flatbush of the faces as seen from above. */
  readonly faceIndex: Uint8Array;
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

export function vertexDistance({ positions }: Triangles, a: number, b: number): number {
  const x = positions[3 * a]! - positions[3 * b]!;
  const y = positions[3 * a + 1]! - positions[3 * b + 1]!;
  const z = positions[3 * a + 2]! - positions[3 * b + 2]!;
  return Math.sqrt(x * x + y * y + z * z);
}

/** A face that names a vertex twice is a line or a point. */
export function isCollapsed(triangles: Triangles, face: number): boolean {
  const [a, b, c] = verticesOf(triangles, face);
  return a === b || b === c || c === a;
}

/** Vertices keep their numbers. */
export function buildMesh(source: Triangles): Mesh {
  const proper = keepFaces(source, (face) => !isCollapsed(source, face));
  if (proper.faces.length === 0) throw new MapError({ message: "it has no usable triangle" });
  const twins = findTwins(proper.faces, cornersByVertex(proper));
  const triangles = separateFans(proper, twins);
  const corners = cornersByVertex(triangles);
  return {
    ...triangles,
    ...normalsOf(triangles),
    vertexCount: triangles.positions.length / 3,
    faceCount: triangles.faces.length / 3,
    twins,
    corners,
    neighbours: neighboursByVertex(triangles.faces, corners),
    faceIndex: indexFaces(triangles),
  };
}

function normalsOf(triangles: Triangles): Pick<Mesh, "faceNormals" | "vertexNormals"> {
  const { positions, faces } = triangles;
  const faceNormals = sharedArray(Float32Array, faces.length);
  const vertexNormals = sharedArray(Float32Array, positions.length);
  for (let face = 0; face < faces.length / 3; face++) {
    const normal = normalize(areaVector(triangleOf(triangles, face)));
    for (let axis = 0; axis < 3; axis++) {
      faceNormals[3 * face + axis] = normal[axis]!;
      for (let i = 0; i < 3; i++) vertexNormals[3 * faces[3 * face + i]! + axis]! += normal[axis]!;
    }
  }
  for (let v = 0; v < positions.length / 3; v++) {
    vertexNormals.set(normalize(vec3At(vertexNormals, v)), 3 * v);
  }
  return { faceNormals, vertexNormals };
}

function indexFaces(triangles: Triangles): Uint8Array {
  const faceCount = triangles.faces.length / 3;
  const index = new Flatbush(faceCount, 16, Float64Array, SharedArrayBuffer);
  for (let face = 0; face < faceCount; face++) {
    const [a, b, c] = triangleOf(triangles, face);
    index.add(
      Math.min(a[0], b[0], c[0]),
      Math.min(a[1], b[1], c[1]),
      Math.max(a[0], b[0], c[0]),
      Math.max(a[1], b[1], c[1]),
    );
  }
  index.finish();
  return new Uint8Array(index.data);
}
