import * as Result from "effect/Result";
import { expect, test } from "vitest";
import { standingOn } from "../../../core/geometry/pose.js";
import { add, normalize, polylineLength, scale, type Vec3 } from "../../../core/geometry/vec3.js";
import type { MeshData } from "../../../core/mesh/mesh-data.js";
import type { Box } from "../../../core/simulation/boxes.js";
import { SENSORS } from "../../../tools/bench/scanner.js";
import { plannerOf } from "../../support/driving.js";
import { configOf, mapOf } from "../../support/maps.js";
import { distanceToArea, largest, samplesAlong, smallest } from "../../support/oracles.js";
import { judgeGround, level, mapDrive, room, stampsOf, verticesIn } from "../../support/scans.js";
import { box, quad, together } from "../../support/shapes.js";

const ahead = (time: number) => level(time, 0, 0.6);
const KNOWN = { given: "poses" } as const;

/** It gives the path, or undefined. */
function plannerOn(mesh: MeshData, ...set: string[]) {
  const plan = plannerOf(mapOf(mesh, ...set), configOf({ set }));
  return (from: Vec3, to: Vec3) =>
    Result.getOrUndefined<any, any>(plan(from, to))?.path.map(({ position }) => position);
}

test("paths lead through a door and round a post, never through a thin wall", () => {
  const world = room(
    box([3, -4.1, 0], [3.08, -0.55, 2.7]),
    box([3, 0.55, 0], [3.08, 4, 2.7]),
    box([0.97, 1.97, 0], [1.03, 2.03, 2.7]),
  );
  const mesh = mapDrive(world, ahead, stampsOf(60), KNOWN).mapper.mesh();
  expect(judgeGround(mesh, world).share).toBeGreaterThan(0.95);
  const plan = plannerOn(mesh);
  const clearance = (path: Vec3[], area: number[]) =>
    smallest(samplesAlong(path).map((point) => distanceToArea(point, area)));
  expect(clearance(plan([1.5, -2, 0], [5, -2, 0]), [3, 3.08, -4, -0.55])).toBeGreaterThan(0.25);
  expect(clearance(plan([0, 2, 0], [2, 2, 0]), [0.97, 1.03, 1.97, 2.03])).toBeGreaterThan(0.25);
});

test("a kerb and a pit are not driven into", () => {
  const world = together(
    box([-8, -8, -1], [12, -3.5, 0]),
    box([-8, -2.5, -1], [12, 8, 0]),
    box([-8, 2.1, 0], [12, 8, 0.15]),
  );
  const sensor = { ...SENSORS.rings32, columns: 400, range: 8 };
  const course = (time: number) => level(2 * time, 0, 1);
  const plan = plannerOn(mapDrive(world, course, stampsOf(25), { ...KNOWN, sensor }).mapper.mesh());
  expect(plan([0, 1, 0], [4, -1.5, 0])).toBeDefined();
  expect(plan([1, 3.2, 0.15], [3, 3.2, 0.15])).toBeDefined();
  expect(plan([2, 0, 0], [2, 3.2, 0.15])).toBeUndefined();
  expect(plan([2, 0, 0], [2, -4.3, 0])).toBeUndefined();
});

test("a ramp leads to a deck over the floor, and both can be planned on", () => {
  const world = together(
    box([-6, -5, 0], [16, 5, 4.5]),
    quad([2, -1.5, 0], [9, -1.5, 1.4], [9, 1.5, 1.4], [2, 1.5, 0]),
    quad([9, -5, 1.4], [16, -5, 1.4], [16, 5, 1.4], [9, 5, 1.4]),
  );
  const height = (x: number) => Math.max(0, Math.min(1.4, 0.2 * (x - 2)));
  const course = (time: number) => {
    const x = 2 * time - 2;
    const [front, back] = [height(x + 0.3), height(x - 0.3)];
    const up = normalize([back - front, 0, 0.6]);
    return {
      position: add([x, 0, (front + back) / 2], scale(up, 0.6)),
      orientation: standingOn(up, 0),
    };
  };
  const { mapper, accuracy } = mapDrive(world, course, stampsOf(70));
  expect(accuracy.worst).toBeLessThan(0.08);
  const mesh = mapper.mesh();
  expect(judgeGround(mesh, world).share).toBeGreaterThan(0.95);
  const path = plannerOn(mesh)([-1, 0, 0], [11, 2, 1.4]);
  expect(path.at(-1)[2]).toBeCloseTo(1.4, 1);
  expect(verticesIn(mesh, [9, -5, -0.05], [12, 5, 0.05]).length).toBeGreaterThan(0);
});

const walker = (position: Vec3, velocity: Vec3): Box => ({
  position,
  velocity,
  size: [0.5, 0.5, 1.7],
});

test.each<[string, Box, Vec3, Vec3]>([
  ["crosses the way", walker([6, -3, 0], [0, 1.5, 0]), [5, -2.9, 0.08], [7, 1.5, 2]],
  ["walks ahead", walker([2, 1, 0], [1.5, 0, 0]), [1, 0, 0.08], [6.5, 2, 2]],
  // A follower's first metre was never seen to be empty, and stays hidden behind them.
  ["follows", walker([-2.5, 0, 0], [1, 0, 0]), [-1.5, -1, 0.08], [0.5, 1, 2]],
  [
    "stands, then has gone",
    { ...walker([3, 2, 0], [0, 0, 0]), vanish_at: 2.5 },
    [2, 1, 0.08],
    [4, 3, 2],
  ],
])("someone who %s leaves no trail", (_, someone, low, high) => {
  const { mapper, accuracy } = mapDrive(room(), ahead, stampsOf(40), { boxes: [someone] });
  const mesh = mapper.mesh();
  expect(accuracy.worst).toBeLessThan(0.05);
  expect(verticesIn(mesh, low, high)).toEqual([]);
  expect(verticesIn(mesh, [6.2, -3.2, 0.3], [7.6, -3, 1.3]).length).toBeGreaterThan(20);
});

test("what comes and stays is mapped", () => {
  const parked = { ...walker([3, 2, 0], [0, 0, 0]), appear_at: 1 };
  const { mapper } = mapDrive(room(), ahead, stampsOf(20), { ...KNOWN, boxes: [parked] });
  expect(verticesIn(mapper.mesh(), [2.6, 1.6, 0.1], [3.4, 2.4, 1.7]).length).toBeGreaterThan(8);
});

test("ground that was only driven over can be planned on, and a layer can read how unsure it is", () => {
  // This sensor looks ahead, and from 1.5 m up sees no ground within 5.6 m.
  const sensor = { ...SENSORS.rings16, range: 12, width: 120, columns: 300 };
  const world = box([-50, -50, -1], [50, 50, 0]);
  const course = (time: number) => level(3 * time, 0, 1.5);
  const mesh = mapDrive(world, course, stampsOf(22), { ...KNOWN, sensor }).mapper.mesh();
  const path = plannerOn(mesh)([0, 0, 0], [7, 0, 0]);
  expect(polylineLength(path)).toBeCloseTo(7, 0);
  expect(largest(path.map(([, , z]) => Math.abs(z)))).toBeLessThan(0.05);

  const layer = { type: "meshpilot/AttributeLayer", attribute: "variance", threshold: 0.03 ** 2 };
  const plan = plannerOn(mesh, "mesh_map.layers=[sure]", `mesh_map.sure=${JSON.stringify(layer)}`);
  expect(plan([0, 0, 0], [7, 0, 0])).toBeUndefined();
  expect(plan([6.5, 0, 0], [8, 0, 0])).toBeDefined();
});
