import { describe, expect, test } from "vitest";
import { EditableMesh, MeshError } from "../../../../core/mesh/editable/index.js";
import type { Edge, Face, Vertex } from "../../../../core/mesh/editable/index.js";
import { terrain } from "../../../support/shapes.js";

function triangle() {
  const mesh = new EditableMesh();
  const [a, b, c] = [
    mesh.addVertex([0, 0, 0]),
    mesh.addVertex([4, 0, 0]),
    mesh.addVertex([0, 4, 0]),
  ];
  const face = mesh.addFace(a, b, c);
  return { mesh, a, b, c, face, ab: mesh.findEdge(a, b)!, properties: mesh.vertices.properties };
}

const sheet = (size: number, isHole?: (x: number, y: number) => boolean) =>
  EditableMesh.fromMeshData(terrain({ x: [0, size], y: [0, size], cell: 1, isHole })).mesh;

describe("queries", () => {
  test("circulators go anticlockwise, and start at the boundary", () => {
    const mesh = sheet(2);
    const ring = mesh.vertexNeighbors(4 as Vertex);
    expect([...ring, ...ring].join()).toContain("5,8,7,3,0,1");
    expect(mesh.vertexNeighbors(1 as Vertex)).toEqual([0, 2, 5, 4]);
    expect(mesh.vertexFaces(1 as Vertex)).toEqual([2, 3, 0]);
    expect(mesh.faceNeighbors(0 as Face)).toEqual([3, 1]);
    expect(mesh.faceEdges(0 as Face).map((e) => mesh.edgeLength(e))).toEqual([1, 1, Math.SQRT2]);
    expect([...mesh.faces].filter((f) => !mesh.isBoundaryFace(f))).toEqual([3, 4]);
  });

  test("there is a boundary loop for the outline and for each hole", () => {
    const mesh = sheet(3, (x, y) => x === 1.5 && y === 1.5);
    const loops = mesh.boundaryLoops();
    expect(loops.map((loop) => loop.length)).toEqual([12, 4]);
    expect(loops[1].map((h) => mesh.previous(mesh.next(h)))).toEqual(loops[1]);
    expect(mesh.isManifold()).toBe(true);
    mesh.removeVertex(0 as Vertex);
    expect(mesh.isManifold()).toBe(false);
  });

  test("a loop skips what it removes and stops short of what it adds", () => {
    const mesh = sheet(2);
    const visited: Face[] = [];
    for (const f of mesh.faces) {
      visited.push(f);
      mesh.splitFace(f);
      mesh.removeFace((f + 1) as Face);
    }
    expect(visited).toEqual([0, 2, 4, 6]);
  });
});

test("bad calls throw, and change nothing", () => {
  const { mesh, a, b, ab, face, properties } = triangle();
  const cost = properties.add("cost", "uint8");
  const gone = mesh.addVertex([1, 1, 1]);
  mesh.removeVertex(gone);
  const before = mesh.toMeshData();
  const calls: [() => unknown, RegExp][] = [
    [() => mesh.position(gone), /no vertex 3/],
    [() => cost.get(gone), /no vertex 3/],
    [() => mesh.addFace(b, a, gone), /no vertex 3/],
    [() => mesh.removeFaces([face, 1 as Face]), /no face 1/],
    [() => mesh.splitEdge(0.5 as Edge), /no edge 0.5/],
    [() => mesh.splitEdge(undefined as any), /no edge undefined/],
    [() => mesh.splitEdge(ab, 1.5), /from 0 to 1/],
    [() => mesh.splitEdge(ab, NaN), /from 0 to 1/],
    [() => mesh.splitEdge(ab, [1, NaN, 0]), /three finite numbers/],
    [() => mesh.splitFace(face, [1, 1] as any), /three finite numbers/],
    [() => mesh.addVertex(undefined as any), /three finite numbers/],
    [() => mesh.setPosition(a, [Infinity, 0, 0]), /three finite numbers/],
    [() => mesh.flip(ab), /on the boundary/],
    [() => cost.set(a, 256), /uint8 property "cost" cannot hold 256/],
    [() => cost.set(a, 1, 2), /width of 1, not 2/],
    [() => cost.get(a, 1), /no value at index 1/],
    [() => properties.add("cost", "int8"), /already/],
    [() => properties.get("cost", "float32"), /holds uint8, not float32/],
    [() => properties.add("x", "toString" as any), /no property type/],
    [() => properties.add("x", "int8", { width: 0 }), /above 0/],
    [() => properties.add("x", "int8", { default: 0.5 }), /cannot hold 0.5/],
  ];
  for (const [call, message] of calls) {
    expect(call).toThrow(MeshError);
    expect(call).toThrow(message);
  }
  expect(mesh.toMeshData()).toEqual(before);
});

describe.each([false, true])("properties with sparse: %s", (sparse) => {
  test("a split blends floats, colours and normals, and takes the rest from the nearer end", () => {
    const { mesh, a, b, ab, properties } = triangle();
    const add = (name: string, type: any, atA: any[], atB: any[]) => {
      const property = properties.add(name, type, { width: atA.length, sparse });
      property.set(a, ...atA);
      property.set(b, ...atB);
    };
    add("cost", "float32", [1, Infinity, 0.1], [5, 0, 0.1]);
    add("colors", "uint8", [0, 255, 10], [255, 0, 11]);
    add("normals", "float32", [1, 0, 0], [0, 1, 0]);
    add("label", "uint8", [10], [20]);
    add("name", "string", ["hall"], ["ramp"]);
    add("seen", "boolean", [true], [false]);
    const v = mesh.splitEdge(ab, [3, 0, 0.5]);
    expect(mesh.position(v)).toEqual([3, 0, 0.5]);
    expect(properties.list().map((property) => property.getAll(v))).toEqual([
      [4, Infinity, Math.fround(0.1)],
      [191, 64, 11],
      [expect.closeTo(1 / Math.sqrt(10), 6), expect.closeTo(3 / Math.sqrt(10), 6), 0],
      [20],
      ["ramp"],
      [false],
    ]);
  });

  test("a face split weighs the corners, and a point beside it stays in their range", () => {
    for (const [point, expected] of [
      [[1, 2, 0], 52.5],
      [[-4, 8, 0], 100],
    ] as const) {
      const { mesh, b, c, face, properties } = triangle();
      const cost = properties.add("cost", "float64", { sparse });
      cost.set(b, 10);
      cost.set(c, 100);
      expect(cost.get(mesh.splitFace(face, point))).toBe(expected);
    }
  });

  test("append fills in defaults, and refuses another type", () => {
    const [here, there] = [triangle(), triangle()];
    const ours = here.properties.add("ours", "int8", { default: [1, 2], sparse });
    there.properties.add("theirs", "string", { default: "none", sparse }).set(there.a, "door");
    there.mesh.properties.add("frame", "string", { sparse }).set(there.mesh, "map");
    const a = here.mesh.append(there.mesh).vertices[there.a] as Vertex;
    const theirs = here.properties.get("theirs", "string")!;
    expect([ours.getAll(a), theirs.get(a), theirs.get(here.a)]).toEqual([[1, 2], "door", "none"]);
    for (const { mesh } of [here, ...here.mesh.splitIntoParts()]) {
      expect(mesh.properties.get("frame", "string")!.get(mesh)).toBe("map");
    }

    there.properties.add("ours", "int8");
    expect(() => here.mesh.append(there.mesh)).toThrow(/2 int8 here and 1 int8 in the other/);
    expect(here.mesh.vertices.count).toBe(6);
  });

  test("a removed property is gone, and its name is free", () => {
    const { a, properties } = triangle();
    const old = properties.add("cost", "float32", { default: 3, sparse });
    expect([properties.remove("cost"), properties.remove("cost")]).toEqual([true, false]);
    expect(properties.get("cost", "float32")).toBeUndefined();
    expect(properties.add("cost", "int8").get(a)).toBe(0);
    expect(() => old.get(a)).toThrow(/has been removed/);
  });
});
