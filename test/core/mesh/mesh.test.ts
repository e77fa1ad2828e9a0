import { expect, test } from "vitest";
import { distance, UP, type Vec3 } from "../../../core/geometry/vec3.js";
import { locate } from "../../../core/mesh/locate.js";
import { buildMesh } from "../../../core/mesh/mesh.js";
import { straightPath } from "../../../core/mesh/section.js";
import { nextCorner, NONE } from "../../../core/mesh/topology.js";
import { box, terrain, together, triangles } from "../../support/shapes.js";

test("pairs each inner edge with the same edge of the next face", () => {
  const { twins, faces } = buildMesh(terrain({ x: [0, 2], y: [0, 1] }));
  expect(twins.filter((twin) => twin === NONE)).toHaveLength(2 * (8 + 4));
  twins.forEach((twin, edge) => {
    if (twin !== NONE) expect([twins[twin], faces[nextCorner(twin)]]).toEqual([edge, faces[edge]]);
  });
  expect(buildMesh(box([0, 0, 0], [1, 1, 1])).twins).not.toContain(NONE);
});

test("parts two fans that touch at one vertex, and three faces that share one edge", () => {
  const points: Vec3[] = [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
    [0, -1, 0],
    [-1, 0, 0],
    [0, 0, 1],
  ];
  expect(buildMesh(triangles(points, [0, 1, 2, 0, 4, 3])).vertexCount).toBe(7);
  const { twins } = buildMesh(triangles(points, [0, 1, 2, 1, 0, 3, 0, 1, 5]));
  expect(new Set(twins)).toEqual(new Set([NONE]));
});

test("gives unit normals to a face without area and to an unused vertex", () => {
  const points: Vec3[] = [
    [0, 0, 0],
    [1, 0, 0],
    [2, 0, 0],
    [5, 5, 5],
  ];
  const { faceNormals, vertexNormals } = buildMesh(triangles(points, [0, 1, 2]));
  expect([...faceNormals, ...vertexNormals.subarray(9)]).toEqual([0, 0, 1, 0, 0, 1]);
});

test("locates a point on the nearest storey, and only within reach", () => {
  const mesh = buildMesh(together(terrain(), terrain({ cell: 5, height: () => 3 })));
  expect(locate(mesh, [4.1, 3.3, 3.05], 1)?.position).toEqual([4.1, 3.3, 3]);
  expect(locate(mesh, [4.1, 3.3, 0.9], 3)?.position).toEqual([4.1, 3.3, 0]);
  expect(locate(mesh, [4.1, 3.3, 1.5], 1)).toBeUndefined();
  expect(locate(mesh, [11, 3.3, 0], 1)).toBeUndefined();
});

test("locates a point over a slab on its top, not its underside", () => {
  const mesh = buildMesh(box([0, 0, 1], [5, 5, 1.2]));
  expect(locate(mesh, [2, 1, 0.9], 1)?.position).toEqual([2, 1, 1.2]);
});

test("walks straight through vertices and along edges, but not over a hole", () => {
  const mesh = buildMesh(terrain({ isHole: (x, y) => x > 4 && x < 5 && y < 2 }));
  const walk = (from: Vec3, to: Vec3) =>
    straightPath(mesh, locate(mesh, from, 1)!, locate(mesh, to, 1)!, UP, () => true);
  for (const to of [
    [9, 9, 0],
    [9, 3, 0],
    [3, 9, 0],
    [1, 5, 0],
  ] as Vec3[]) {
    const path = walk([3, 3, 0], to)!;
    const detours = path.map(
      ({ position }) => distance([3, 3, 0], position) + distance(position, to),
    );
    expect(Math.max(...detours)).toBeCloseTo(distance([3, 3, 0], to), 6);
  }
  expect(walk([3, 1, 0], [6, 1, 0])).toBeUndefined();
});
