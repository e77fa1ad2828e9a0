import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { describeGeometry } from "../../../core/formats/describe.js";
import { distance, polylineLength, vec3At, type Vec3 } from "../../../core/geometry/vec3.js";
import { addLayers, prepareGround } from "../../../core/loading/build.js";
import { EditableMesh } from "../../../core/mesh/editable/index.js";
import { dropUnusedVertices, withoutAttributes } from "../../../core/mesh/mesh-data.js";
import { buildMesh, triangleOf, vertexDistance } from "../../../core/mesh/mesh.js";
import { nextCorner, type Triangles } from "../../../core/mesh/topology.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { follow, plannerOf } from "../../support/driving.js";
import { configOf } from "../../support/maps.js";
import { distanceToMesh, largest, randomPointOn } from "../../support/oracles.js";
import { box, quad, terrain, together, triangles } from "../../support/shapes.js";

const config = configOf({ set: ["mesh_map.layers=[]"] });
const prepared = (shape) => prepareGround({ ...withoutAttributes(shape), ...shape }, config.map);
const level = (west: number, east: number, z = 0, south = 0, north = 6) =>
  quad([west, south, z], [east, south, z], [east, north, z], [west, north, z]);
const slope = (west: number, low: number, east: number, high: number) =>
  quad([west, 2, low], [east, 2, high], [east, 4, high], [west, 4, low]);
const asSoup = ({ positions, faces }: Triangles): Triangles => ({
  positions: Float64Array.from([...faces].flatMap((v) => vec3At(positions, v))),
  faces: faces.map((_, corner) => corner),
});

/** A solid ramp, with its sides and its bottom. */
const wedge = (west: number, east: number, bottom: number, top: number) =>
  triangles(
    [2, 4].flatMap((y): Vec3[] => [
      [west, y, bottom],
      [east, y, bottom],
      [east, y, top],
    ]),
    [0, 1, 2, 3, 5, 4, 0, 2, 5, 0, 5, 3, 1, 4, 5, 1, 5, 2, 0, 3, 4, 0, 4, 1],
  );

describe("cleaning", () => {
  test("leaves a good mesh as it is", () => {
    const shape = terrain({
      cell: 0.5,
      height: (x, y) => Math.sin(x) * Math.cos(y) * 0.3,
      isHole: (x, y) => Math.hypot(x - 5, y - 5) < 1,
    });
    const source = dropUnusedVertices(withoutAttributes(shape));
    const { data, repairs } = prepareGround(source, config.map);
    expect(data).toEqual(source);
    expect(new Set(Object.values(repairs))).toEqual(new Set([0]));
  });

  test("makes the same floor of a soup with repeated, flat and overturned faces", () => {
    const floor = terrain({ x: [0, 2], y: [0, 2], cell: 0.5 });
    const soup = asSoup(floor);
    for (let face = 0; face < 32; face++)
      if (face % 4 > 0) soup.faces.subarray(3 * face, 3 * face + 3).reverse();
    const extras = triangles(
      [
        [0, 0, 0],
        [0.5, 0, 0],
        [1, 0, 0],
        [0.5, 0.5, 0],
      ],
      [0, 1, 2, 0, 0, 1, 3, 1, 0],
    );
    const { mesh, repairs } = prepared(together(soup, extras));
    expect([mesh.vertexCount, mesh.faceCount]).toEqual([25, 32]);
    expect(new Set(mesh.faceNormals.filter((_, i) => i % 3 === 2))).toEqual(new Set([1]));
    expect(repairs).toMatchObject({
      welded_vertices: 75,
      degenerate_faces: 2,
      duplicate_faces: 1,
      flipped_faces: 24,
    });
  });

  test("turns a slab that is inside out, but not a room", () => {
    const insideOut = (shape) => ({ ...shape, faces: shape.faces.reverse() });
    expect(prepared(insideOut(box([0, 0, 0], [0.7, 0.7, 0.2]))).repairs.flipped_faces).toBe(12);
    expect(prepared(insideOut(box([0, 0, 0], [3, 3, 2.5]))).repairs.flipped_faces).toBe(0);
  });

  test("makes a manifold of any heap of faces", () => {
    const random = seededRandom(4);
    for (let heap = 0; heap < 40; heap++) {
      const points = Array.from({ length: 9 }, (): Vec3 => [random(), random(), 0.2 * random()]);
      const faces = Array.from({ length: 90 }, () => Math.floor(9 * random()));
      const { data, mesh } = prepared(triangles(points, faces));
      expect(buildMesh(data)).toEqual(mesh);
      expect([...mesh.vertexNormals].every(Number.isFinite)).toBe(true);
      expect(EditableMesh.fromMeshData(data).mesh.checkIntegrity()).toEqual([]);
    }
  });
});

describe("refining", () => {
  const coarse = together(
    terrain({ cell: 5, height: (x, y) => (x * y) / 50 }),
    box([20, 0, 0], [50, 0.1, 3]),
  );

  test("bounds the edges without moving the surface, or many needless faces", () => {
    const { data, mesh } = prepared(coarse);
    const lengths = [...mesh.faces].map((v, edge) =>
      vertexDistance(mesh, v, mesh.faces[nextCorner(edge)]),
    );
    expect(largest(lengths)).toBeLessThanOrEqual(1);
    expect(describeGeometry({ data }).area).toBeCloseTo(describeGeometry({ data: coarse }).area, 6);
    const [source, random] = [buildMesh(coarse), seededRandom(1)];
    for (let i = 0; i < 500; i++)
      expect(distanceToMesh(source, randomPointOn(mesh, random))).toBeLessThan(1e-9);
    expect(mesh.faceCount).toBeLessThan(7000);
  });

  test("carries attributes along, and keeps the border between labels", () => {
    const shape = together(level(0, 1.5), level(1.5, 9));
    const { data } = prepared({
      ...shape,
      vertexAttributes: new Map([
        ["east", { width: 1, values: shape.positions.filter((_, i) => i % 3 === 0) }],
      ]),
      faceAttributes: new Map([["room", { width: 1, values: Uint8Array.of(1, 1, 2, 2) }]]),
    });
    data.vertexAttributes
      .get("east")!
      .values.forEach((x, v) => expect(x).toBeCloseTo(data.positions[3 * v], 9));
    data.faceAttributes.get("room")!.values.forEach((room, face) => {
      expect(room).toBe(triangleOf(data, face).every(([x]) => x <= 1.5) ? 1 : 2);
    });
  });

  test("gives up at once on a map in millimetres, and says so", () => {
    const { mesh, warnings } = prepared(level(0, 90_000, 0, 0, 90_000));
    expect(mesh.faceCount).toBeLessThan(20_000);
    expect(warnings).toEqual([expect.stringContaining("--scale")]);
  });
});

const wallWithDoor = (width: number) =>
  together(box([5, 0, 0], [5.1, 3 - width / 2, 2]), box([5, 3 + width / 2, 0], [5.1, 6, 2]));

/** Each leads from (1, 3, 0) to (9, 3, z). */
const JOINED: [string, Triangles, number][] = [
  ["a T-junction", together(level(0, 5), terrain({ x: [5, 10], y: [0.3, 5.9], cell: 0.35 })), 0],
  ["a gap of 7 cm", together(level(0, 5), level(5.07, 10)), 0],
  ["a ledge of 7 cm with no face", together(level(0, 5), level(5, 10, 0.07)), 0.07],
  ["a gap and a ledge", together(level(0, 5), level(5.04, 10, -0.05, 0.4, 7)), -0.05],
  ["floors that overlap in one plane", together(level(0, 6), level(4.3, 10, 0, 0.5, 5.2)), 0],
  [
    "floors that overlap, one a little higher",
    together(level(0, 6), level(4.3, 10, 0.03, 0.5, 5.2)),
    0.03,
  ],
  [
    "solid slabs side by side",
    together(box([0, 0, -0.3], [5, 6, 0]), box([5, 0, -0.3], [10, 6, 0])),
    0,
  ],
  [
    "thin slabs that overlap",
    together(box([0, 0, -0.05], [5.5, 6, 0]), box([5, 1, -0.05], [10, 7, 0.02])),
    0.02,
  ],
  ["a rug", together(level(0, 11), box([4, 1, 0], [10, 5, 0.02])), 0.02],
  [
    "a plate over a trench",
    together(level(0, 4), level(6, 10), box([3.6, 2, 0], [6.4, 4, 0.04])),
    0,
  ],
  ["a ramp laid on a floor", together(level(0, 11), slope(3, 0, 7, 1), level(7, 10, 1, 1, 5)), 1],
  [
    "a ramp that starts under the floor",
    together(level(0, 11), slope(2, -0.25, 7, 1), level(7, 10, 1, 1, 5)),
    1,
  ],
  [
    "a ramp that starts in the air",
    together(level(0, 11), slope(3, 0.05, 7, 1), level(7, 10, 1, 1, 5)),
    1,
  ],
  [
    "a ramp on an edge of the floor's own",
    together(
      terrain({ x: [0, 11], y: [0, 6], cell: 1 }),
      terrain({ x: [3, 10], y: [2, 4], cell: 1, height: (x) => Math.min(1, (x - 3) / 4) }),
    ),
    1,
  ],
  [
    "a solid ramp to a solid platform",
    together(box([0, 0, -0.2], [11, 6, 0]), wedge(3, 7, 0, 1), box([7, 1, 0], [10, 5, 1])),
    1,
  ],
  [
    "a solid ramp sunk into floor and platform",
    together(level(0, 11), wedge(2.6, 7.2, -0.1, 1.05), box([7, 1, 0], [10, 5, 1])),
    1,
  ],
  ["a doorway with 10 cm to spare", together(level(0, 10), wallWithDoor(0.7)), 0],
];

const PARTED: [string, Triangles, number][] = [
  ["a gap of 9 cm", together(level(0, 5), level(5.09, 10)), 0],
  ["a ledge of 9 cm", together(level(0, 5), level(5, 10, 0.09)), 0.09],
  [
    "a sheet of wall that stands on the floor",
    together(level(0, 10), quad([5, 0, 0], [5, 6, 0], [5, 6, 1], [5, 0, 1])),
    0,
  ],
  ["a wall through the floor", together(level(0, 10), box([5, -1, -1], [5.02, 7, 0.1])), 0],
  ["a wall in a gap", together(level(0, 5), level(5.05, 10), box([5.01, 0, 0], [5.04, 6, 1])), 0],
  [
    "a wall on an edge of the floor's own",
    together(level(0, 5), level(5, 10), quad([5, 0, 0], [5, 6, 0], [5, 6, 1], [5, 0, 1])),
    0,
  ],
  [
    "a ramp that starts too high",
    together(level(0, 11), slope(3, 0.1, 7, 1), level(7, 10, 1, 1, 5)),
    1,
  ],
  ["a doorway that is too narrow", together(level(0, 10), wallWithDoor(0.58)), 0],
];

/** Turned, moved and rounded, as in a file. */
const placer =
  (turn: number, shift: number) =>
  ([x, y, z]: Vec3): Vec3 => [
    Math.fround(shift + x * Math.cos(turn) - y * Math.sin(turn)),
    Math.fround(shift + x * Math.sin(turn) + y * Math.cos(turn)),
    Math.fround(z),
  ];

describe.each([
  [0, 0],
  [0.7, 0],
  [2.1, 300],
])("turned by %s and moved by %s", (turn, shift) => {
  const place = placer(turn, shift);
  const attempt = ({ positions, faces }: Triangles, z: number) => {
    const points = Array.from({ length: positions.length / 3 }, (_, v) =>
      place(vec3At(positions, v)),
    );
    const map = addLayers(prepared(triangles(points, [...faces])), config.map);
    const [start, goal] = [place([1, 3, 0]), place([9, 3, z])];
    return { map, goal, result: plannerOf(map, config)(start, goal) };
  };

  test.each(JOINED)("the robot drives straight over %s", (_, shape, z) => {
    const { map, goal, result } = attempt(shape, z);
    const { path } = Result.getOrThrow(result);
    expect(polylineLength(path.map(({ position: [x, y] }) => [x, y, 0]))).toBeLessThan(8.02);
    const { ending, message, poses } = follow(map, config, path, turn);
    expect(ending, message).toBe("arrived");
    expect(distance(poses.at(-1)!.position, goal)).toBeLessThan(0.05);
  });

  test.each(PARTED)("there is no path over %s", (_, shape, z) => {
    expect(attempt(shape, z).result).toMatchObject({ failure: { _tag: "NoPath" } });
  });
});

test("fills a hole that is narrower than a step, and no wider one", () => {
  const holed = (cell: number) =>
    prepared(
      terrain({
        x: [0, 9 * cell],
        y: [0, 9 * cell],
        cell,
        isHole: (x, y) => Math.hypot(x - 4.5 * cell, y - 4.5 * cell) < cell / 2,
      }),
    );
  expect(holed(0.07).repairs.filled_holes).toBe(1);
  expect(holed(0.09).mesh.faceCount).toBe(160);
});

test.each([0.5, 0.2, 0.1])("opens a doorway that cells of %s m would close", (cell) => {
  for (const turn of [0.1, 0.5, 0.9]) {
    const place = ([x, y, z]: Vec3) => placer(turn, 5)([x - 5, 3 * (y - 3), z]);
    const { positions, faces } = wallWithDoor(0.24);
    const wall = Array.from({ length: 16 }, (_, v) => place(vec3At(positions, v)));
    const map = addLayers(
      prepared(together(terrain({ cell }), triangles(wall, [...faces]))),
      config.map,
    );
    expect(Result.isSuccess(plannerOf(map, config)(place([3, 3.3, 0]), place([7, 3.3, 0])))).toBe(
      true,
    );
  }
});
