import { expect, test } from "vitest";
import { distance } from "../../../core/geometry/vec3.js";
import { meshOf } from "../../../core/mapping/meshing/mesh-of.js";
import { ScanMapper } from "../../../core/mapping/scan-mapper.js";
import { buildMesh, normalOf, triangleOf, verticesOf } from "../../../core/mesh/mesh.js";
import { scanner } from "../../../tools/bench/scanner.js";
import { judgeGround, level, mapDrive, room, SMALL_SENSOR, stampsOf } from "../../support/scans.js";

const curve = (time: number) => level(2 * time, time ** 2, 0.8, time);

test("a room is tracked through, and becomes a manifold mesh whose floor faces up", () => {
  const { mapper, accuracy, placements } = mapDrive(room(), curve, stampsOf(6));
  expect(placements.map(({ status, weak }) => [status, weak])).toEqual(
    Array(6).fill(["mapped", []]),
  );
  expect(accuracy.worst).toBeLessThan(0.03);
  expect(accuracy.lastAngle).toBeLessThan(0.005);

  const data = meshOf(structuredClone(mapper.survey()));
  const { area, share } = judgeGround(data, room());
  expect(area).toBeGreaterThan(60);
  expect(share).toBeGreaterThan(0.95);
  const mesh = buildMesh(data);
  expect(mesh.positions.length).toBe(data.positions.length);
  const isFloor = (face: number) =>
    triangleOf(mesh, face).every(([x, y, z]) => Math.hypot(x, y) < 2.5 && Math.abs(z) < 0.1);
  const floor = [...Array(mesh.faceCount).keys()].filter(isFloor);
  expect(floor.filter((face) => normalOf(mesh, face)[2] < 0.9)).toEqual([]);
  // Without seams: a disc has two faces for each vertex.
  const vertices = new Set(floor.flatMap((face) => verticesOf(mesh, face)));
  expect(floor.length / vertices.size).toBeGreaterThan(1.75);
  expect(data.vertexAttributes.get("variance")!.values.every((v) => v > 0 && v < 0.1)).toBe(true);
});

test("bad points are counted and dropped, and a scan of nothing else changes nothing", () => {
  const { points } = scanner(room(), SMALL_SENSOR, () => level(0, 0, 1))(0);
  const bad = [NaN, 0, 0, 0, 0, 0, 1, Infinity, 1];
  const [clean, spoilt] = [new ScanMapper(), new ScanMapper()];
  expect(spoilt.add({ points: bad, stamp: 0 })).toMatchObject({ status: "empty", invalid: 3 });
  expect(spoilt.mesh().faces).toHaveLength(0);
  expect(spoilt.add({ points: [...bad, ...Array.from(points)], stamp: 0.1 }).invalid).toBe(3);
  clean.add({ points, stamp: 0 });
  expect(spoilt.size).toBe(clean.size);
});

test("known poses are taken as they are, and mapping goes on from an earlier survey", () => {
  const { mapper, placements, truth } = mapDrive(room(), curve, stampsOf(3), { given: "poses" });
  expect(placements.map(({ pose }) => pose)).toEqual(truth);
  const resumed = new ScanMapper({ start: curve(0.2) }, mapper.survey());
  const { status, pose } = resumed.add(scanner(room(), { ...SMALL_SENSOR, sweep: 0 }, curve)(0.3));
  expect(status).toBe("mapped");
  expect(distance(pose.position, curve(0.3).position)).toBeLessThan(0.05);
});
