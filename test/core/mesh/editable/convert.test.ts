import fc from "fast-check";
import { expect, test } from "vitest";
import { EditableMesh, type Face, type Vertex } from "../../../../core/mesh/editable/index.js";
import { pointsOf, torus, trianglesOf, withAttributes } from "../../../support/mesh-shapes.js";
import { terrain, triangles } from "../../../support/shapes.js";

const POINTS = pointsOf(torus(3, 3));

test("a manifold comes back as it went in, with its attributes and its millimetres", () => {
  const shape = terrain({ x: [5e6 + 0.001, 5e6 + 1.001], y: [0, 1], cell: 1 });
  const data = withAttributes(
    shape,
    {
      colors: { width: 3, values: Uint8Array.from({ length: 12 }, (_, i) => 20 * i) },
      ["__proto__"]: { width: 1, values: Float64Array.of(0.1, NaN, Infinity, -4) },
    },
    { room: { width: 2, values: Int16Array.of(-1, 2, 3, 4) } },
  );
  const { mesh, copiedFrom } = EditableMesh.fromMeshData(data);
  expect(copiedFrom).toHaveLength(0);
  expect(mesh.faces.properties.get("room", "int16")!.getAll(1 as Face)).toEqual([3, 4]);
  expect(mesh.toMeshData()).toEqual(data);
  expect([...mesh.toMeshData().vertexAttributes.keys()]).toEqual(["colors", "__proto__"]);
});

test("edits leave the given arrays alone", () => {
  const cost = { width: 1, values: Buffer.from([1, 2, 3]) };
  const data = withAttributes(triangles(POINTS.slice(0, 3), [0, 1, 2]), { cost });
  const { mesh } = EditableMesh.fromMeshData(data);
  mesh.vertices.properties.get("cost", "uint8")!.set(0 as Vertex, 9);
  mesh.setPosition(0 as Vertex, [9, 9, 9]);
  expect([data.positions[0], cost.values[0]]).toEqual([4, 1]);
});

test.each([
  ["two faces that meet at a vertex", [0, 1, 2, 0, 3, 4], [0]],
  ["neighbours that are wound against each other", [0, 1, 2, 0, 1, 3], [0, 1]],
  ["three faces on an edge", [0, 1, 2, 1, 0, 3, 0, 1, 4], [1, 0, 0, 1]],
  ["a face and its back", [0, 1, 2, 2, 1, 0], [2, 1, 0]],
  ["a face with a repeated vertex, on an inner edge", [0, 1, 2, 1, 0, 3, 0, 0, 1], [0, 0, 1]],
])("cuts apart %s", (_name, faces, copied) => {
  const { mesh, copiedFrom } = EditableMesh.fromMeshData(triangles(POINTS, faces));
  expect([...copiedFrom]).toEqual(copied);
  expect(mesh.checkIntegrity()).toEqual([]);
});

test("a closed surface stays closed when a fin is cut off it", () => {
  const { positions, faces } = torus(4, 4);
  const finned = { positions, faces: [...faces, faces[0], faces[1], 10] };
  const { mesh } = EditableMesh.fromMeshData(finned);
  expect(mesh.boundaryLoops().map((loop) => loop.length)).toEqual([3]);
});

test("any list of faces becomes a sound manifold, and no face is lost or moved", () => {
  const corner = fc.nat(6);
  fc.assert(
    fc.property(
      fc.array(fc.tuple(corner, corner, corner), { maxLength: 25, size: "max" }),
      (faces) => {
        const id = { width: 1, values: Uint8Array.from(POINTS.keys()) };
        const data = withAttributes(triangles(POINTS, faces.flat()), { id });
        const { mesh, copiedFrom } = EditableMesh.fromMeshData(data);
        expect(mesh.checkIntegrity()).toEqual([]);
        expect(mesh.isManifold()).toBe(true);
        const back = mesh.toMeshData();
        expect(trianglesOf(back)).toEqual(trianglesOf(data));
        expect([...back.vertexAttributes.get("id")!.values]).toEqual([...id.values, ...copiedFrom]);
      },
    ),
    { seed: 1, numRuns: 400 },
  );
});

test("what was removed is left out, and the mesh keeps its handles", () => {
  const { mesh } = EditableMesh.fromMeshData(triangles(POINTS.slice(0, 4), [0, 1, 2, 2, 1, 3]));
  mesh.faces.properties.add("seen", "boolean", { sparse: true }).set(1 as Face, true);
  mesh.faces.properties.add("note", "string");
  mesh.removeVertex(0 as Vertex);
  const seen = { width: 1, values: Uint8Array.of(1) };
  expect(mesh.toMeshData()).toEqual(
    withAttributes(triangles(POINTS.slice(1, 4), [1, 0, 2]), {}, { seen }),
  );
  expect([...mesh.faces]).toEqual([1]);
});

const positions = [0, 0, 0, 1, 0, 0, 0, 1, 0];
const short = new Map([["cost", { width: 1, values: Float32Array.of(1, 2) }]]);

test.each([
  [{ positions, faces: [0, 1] }, /three vertices per face/],
  [{ positions, faces: [0, 1, 3] }, /Face 0 names vertex 3, but there are 3/],
  [{ positions, faces: [0, 1, -1] }, /names vertex -1/],
  [{ positions, faces: [0, 1, 1.5] }, /names vertex 1.5/],
  [{ positions: positions.with(4, NaN), faces: [0, 1, 2] }, /Vertex 1 has the coordinate NaN/],
  [{ positions, faces: [0, 1, 2], vertexAttributes: short }, /"cost" must be .* 3 rows/],
])("refuses bad data: %#", (data, message) => {
  expect(() => EditableMesh.fromMeshData(data)).toThrow(message);
});
