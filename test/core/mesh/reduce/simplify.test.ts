import { expect, test } from "vitest";
import { readMesh } from "../../../../core/formats/read-geometry.js";
import { areaVector, centroid, type Triangle } from "../../../../core/geometry/triangle.js";
import { dot, normalize, type Vec3 } from "../../../../core/geometry/vec3.js";
import { EditableMesh } from "../../../../core/mesh/editable/index.js";
import { simplify } from "../../../../core/mesh/reduce/simplify.js";
import type { Triangles } from "../../../../core/mesh/topology.js";
import {
  cornersOf,
  edgesOf,
  pointsOf,
  seededRandom,
  surfaceArea,
  tetrahedron,
  torus,
  trianglesOf,
  withAttributes,
} from "../../../support/mesh-shapes.js";
import { dataFile, testWithData } from "../../../support/needs.js";
import { box, terrain, triangles } from "../../../support/shapes.js";
import { deviation } from "./deviation.js";

const ROUNDING = 1e-8;

const faceCount = ({ faces }: Triangles) => faces.length / 3;
const moved = (shape: Triangles, move: (p: Vec3) => Vec3) =>
  triangles(pointsOf(shape).map(move), [...shape.faces]);

function survey(shape: Triangles) {
  const edges = edgesOf(shape);
  return {
    eulerNumber: new Set(shape.faces).size - edges.length + faceCount(shape),
    branchingEdges: edges.filter(({ faces }) => faces > 2).length,
    boundary: edges
      .filter(({ faces }) => faces === 1)
      .map(({ ends: [a, b] }): Triangle => [a, b, b]),
  };
}

/** Simplifies, and checks all that is promised for any mesh. */
function checked(shape: Triangles, maxError: number, samples?: number) {
  const vertexIds = { width: 1, values: Uint32Array.from(pointsOf(shape).keys()) };
  const faceIds = { width: 1, values: Float64Array.from(cornersOf(shape).keys()) };
  const result = simplify(withAttributes(shape, { id: vertexIds }, { id: faceIds }), maxError);

  const [before, after] = [trianglesOf(shape), trianglesOf(result)];
  const bound = maxError + ROUNDING;
  const error = deviation(before, after, bound, samples);
  expect(error).toBeLessThanOrEqual(bound);

  const { boundary: oldBoundary, ...oldTopology } = survey(shape);
  const { boundary, ...topology } = survey(result);
  expect(topology).toEqual(oldTopology);
  expect(boundary.length > 0).toBe(oldBoundary.length > 0);
  if (boundary.length > 0) {
    expect(deviation(oldBoundary, boundary, bound, 500)).toBeLessThanOrEqual(bound);
  }

  const normal = (face: Triangle) => normalize(areaVector(face));
  const origins = result.faceAttributes.get("id")!.values;
  expect(after.filter((face, f) => dot(normal(face), normal(before[origins[f]])) < 0.499)).toEqual(
    [],
  );
  const points = pointsOf(shape);
  const ids = result.vertexAttributes.get("id")!.values;
  expect(pointsOf(result).every((p, v) => p.join() === points[ids[v]].join())).toBe(true);
  return { ...result, error };
}

test("flat ground becomes two faces, tilted and far from the origin too", () => {
  const slope = terrain({ cell: 0.2, height: (x, y) => 0.3 * x - 0.1 * y });
  expect(faceCount(checked(terrain({ cell: 0.2 }), 0, 500))).toBe(2);
  expect(
    faceCount(
      checked(
        moved(slope, ([x, y, z]) => [x + 5e5, y + 6e6, z]),
        1e-4,
        500,
      ),
    ),
  ).toBe(2);
});

test("noise within the bound does not add up", () => {
  const random = seededRandom(1);
  const scan = terrain({ cell: 0.125, height: () => 0.01 * random() });
  expect(faceCount(checked(scan, 0.02))).toBeLessThan(faceCount(scan) / 1000);
});

test("hills use up the bound, and shrink more as it grows", () => {
  const hills = terrain({ cell: 0.2, height: (x, y) => 0.5 * Math.sin(x) * Math.cos(y) });
  let faces = faceCount(hills);
  for (const maxError of [0.01, 0.04, 0.16]) {
    const result = checked(hills, maxError);
    expect(result.error).toBeGreaterThan(0.8 * maxError);
    expect(faceCount(result)).toBeLessThan(faces / 2);
    expect(trianglesOf(result).every((face) => areaVector(face)[2] > 0)).toBe(true);
    faces = faceCount(result);
  }
});

test("a spike, a pit and a pinhole survive", () => {
  const height = (x: number, y: number) => (y !== 5 ? 0 : x === 3 ? 0.06 : x === 7 ? -0.06 : 0);
  const result = checked(terrain({ height, isHole: (x, y) => x === 1.125 && y === 1.125 }), 0.05);
  expect(pointsOf(result)).toEqual(
    expect.arrayContaining([
      [3, 5, 0.06],
      [7, 5, -0.06],
    ]),
  );
  expect(EditableMesh.fromMeshData(result).mesh.boundaryLoops()).toHaveLength(2);
  expect(faceCount(result)).toBeLessThan(60);
});

test("a finely divided box becomes the box again", () => {
  const plain = box([0, 0, 0], [4, 3, 2]);
  const { mesh } = EditableMesh.fromMeshData(plain);
  for (let round = 0; round < 4; round++) for (const e of mesh.edges) mesh.splitEdge(e);
  expect(pointsOf(checked(mesh.toMeshData(), 0.05))).toEqual(pointsOf(plain));
});

test("a winding ridge stays a sharp edge within the bound", () => {
  const roof = moved(terrain({ y: [-2, 2] }), ([x, y]) => [x, y + 0.3 * Math.sin(x), -Math.abs(y)]);
  const ridgeOf = (shape: Triangles) =>
    edgesOf(shape)
      .filter(({ ends }) => ends.every((p) => p[2] === 0))
      .map(({ ends: [a, b] }): Triangle => [a, b, b]);
  const ridge = ridgeOf(checked(roof, 0.05));
  expect(ridge.length).toBeLessThan(15);
  expect(deviation(ridgeOf(roof), ridge, 0.06, 500)).toBeLessThanOrEqual(0.05);
});

test("the borders between face labels stay", () => {
  const floor = terrain();
  const roomAt = ([x, y]: Vec3) => Number(x > 2 && x < 5 && y > 3 && y < 7) + 2 * Number(y > 9);
  const rooms = (shape: Triangles) => Uint8Array.from(trianglesOf(shape).map(centroid), roomAt);
  const result = simplify(
    withAttributes(floor, {}, { room: { width: 1, values: rooms(floor) } }),
    0.05,
  );
  const labels = result.faceAttributes.get("room")!.values;
  expect(labels).toEqual(rooms(result));
  const faces = result.faces.filter((_, corner) => labels[Math.floor(corner / 3)] === 1);
  expect(surfaceArea({ ...result, faces })).toBeCloseTo(12, 9);
  expect(faceCount(result)).toBeLessThan(20);
});

test("a bound larger than the shape leaves its topology", () => {
  expect(faceCount(checked(tetrahedron(), 100, 100))).toBe(4);
  expect(faceCount(checked(torus(24, 12), 100, 100))).toBeLessThan(150);
});

test("a fin stays joined to the floor", () => {
  const floor = terrain({ cell: 1 });
  const finned = triangles([...pointsOf(floor), [5, 5, 1]], [...floor.faces, 60, 61, 121]);
  expect(faceCount(checked(finned, 0.01))).toBeLessThan(20);
});

test("ground full of holes that touch at their corners keeps its topology", () => {
  const random = seededRandom(5);
  const lace = terrain({ cell: 0.5, isHole: () => random() < 0.25 });
  expect(faceCount(checked(lace, 1, 500))).toBeLessThan(faceCount(lace));
});

test("crumpled, torn and closed shapes stay within the bound", () => {
  for (let seed = 1; seed <= 24; seed++) {
    const random = seededRandom(seed);
    const isHole = () => random() < 0.03;
    const smooth = seed % 2 ? torus(20, 10) : terrain({ x: [0, 7], y: [0, 7], cell: 0.5, isHole });
    const roughness = 0.6 * random() ** 2;
    const shape = moved(smooth, (p) => p.map((x) => x + roughness * random()) as unknown as Vec3);
    expect(faceCount(checked(shape, 0.1 + 0.5 * random(), 1000))).toBeLessThan(faceCount(shape));
  }
});

test("an empty mesh stays empty, and a bad bound is refused", () => {
  const empty = withAttributes(triangles([], []));
  expect(simplify(empty, 1)).toEqual(empty);
  for (const bound of [-1, NaN, Infinity])
    expect(() => simplify(empty, bound)).toThrow(/0 or more/);
});

testWithData.for([
  ["tray.ply", 0.01, 100],
  ["floor_is_lava.ply", 0.01, 100],
  ["botanical_garden_gazebo.ply", 0.1, 2],
  ["inspection_world.dae", 0.3, 2],
  ["office.dae", 0.05, 1.2],
  ["undulating.obj", 0.3, 1.5],
] as const)("%s stays within %d m and shrinks %d times", async ([name, maxError, factor]) => {
  const { data } = await readMesh(dataFile("maps", name));
  expect(faceCount(checked(data, maxError, 10_000))).toBeLessThan(faceCount(data) / factor);
});
