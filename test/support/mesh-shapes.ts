// Shapes and measures for tests of mesh edits.
import { areaVector } from "../../core/geometry/triangle.js";
import { length, vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import type { Attribute, MeshData } from "../../core/mesh/mesh-data.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { triangles } from "./shapes.js";

export const tetrahedron = () =>
  triangles(
    [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
    [0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3],
  );

/** Round the z axis, with radii of 3 and 1. */
export function torus(around: number, across: number) {
  const points: Vec3[] = [];
  const faces: number[] = [];
  const at = (i: number, j: number) => (i % around) * across + (j % across);
  for (let i = 0; i < around; i++) {
    for (let j = 0; j < across; j++) {
      const [u, v] = [(2 * Math.PI * i) / around, (2 * Math.PI * j) / across];
      points.push([(3 + Math.cos(v)) * Math.cos(u), (3 + Math.cos(v)) * Math.sin(u), Math.sin(v)]);
      faces.push(
        at(i, j),
        at(i + 1, j),
        at(i + 1, j + 1),
        at(i, j),
        at(i + 1, j + 1),
        at(i, j + 1),
      );
    }
  }
  return triangles(points, faces);
}

/** Numbers from 0 to 1. */
export function seededRandom(seed: number) {
  let state = seed * 7919 + 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

export const pointsOf = ({ positions }: Triangles) =>
  Array.from({ length: positions.length / 3 }, (_, v) => vec3At(positions, v));

export const cornersOf = ({ faces }: Triangles) =>
  Array.from({ length: faces.length / 3 }, (_, f) => vec3At(faces, f));

export const trianglesOf = (shape: Triangles) =>
  cornersOf(shape).map((face) => face.map((v) => vec3At(shape.positions, v)) as [Vec3, Vec3, Vec3]);

export const surfaceArea = (shape: Triangles) =>
  trianglesOf(shape).reduce((sum, triangle) => sum + length(areaVector(triangle)) / 2, 0);

/** Each edge's ends, and how many faces it has. */
export function edgesOf(shape: Triangles) {
  const edges = new Map<number, { ends: [Vec3, Vec3]; faces: number }>();
  for (const face of cornersOf(shape)) {
    face.forEach((a, i) => {
      const b = face[(i + 1) % 3];
      const key = Math.min(a, b) * shape.positions.length + Math.max(a, b);
      const ends: [Vec3, Vec3] = [vec3At(shape.positions, a), vec3At(shape.positions, b)];
      edges.set(key, { ends, faces: (edges.get(key)?.faces ?? 0) + 1 });
    });
  }
  return [...edges.values()];
}

export const withAttributes = (
  shape: Triangles,
  vertex: Record<string, Attribute> = {},
  face: Record<string, Attribute> = {},
): MeshData => ({
  ...shape,
  vertexAttributes: new Map(Object.entries(vertex)),
  faceAttributes: new Map(Object.entries(face)),
});
