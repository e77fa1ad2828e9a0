import { expect, test } from "vitest";
import { fromYaw } from "../../../core/geometry/pose.js";
import { add, normalize, vec3At, type Vec3 } from "../../../core/geometry/vec3.js";
import { buildMesh } from "../../../core/mesh/mesh.js";
import { boxesAt, rangeToBox } from "../../../core/simulation/boxes.js";
import { Lidar } from "../../../core/simulation/lidar.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { RayCaster } from "../../../core/simulation/ray-caster.js";
import { configOf } from "../../support/maps.js";
import { box, terrain, together } from "../../support/shapes.js";

const settings = configOf({}).simulation.lidar;
const pose = { position: [5, 5, 0], orientation: fromYaw(1) } as const;
const pointsOf = ({ sensor, points }) =>
  Array.from({ length: points.length / 3 }, (_, i) => add(sensor, vec3At(points, i)));

test("rays meet boxes of triangles where they meet the same boxes as solids", () => {
  const random = seededRandom(3);
  const within = (size: number): Vec3 => [size * random(), size * random(), size * random()];
  const corners = Array.from({ length: 37 }, () => [within(8), within(2)] as const);
  const mesh = buildMesh(together(...corners.map(([low, size]) => box(low, add(low, size)))));
  const solids = boxesAt(
    corners.map(([low, size]) => ({ position: add(low, [size[0] / 2, size[1] / 2, 0]), size })),
    0,
  );
  const caster = new RayCaster(mesh);
  let hits = 0;
  for (let ray = 0; ray < 1000; ray++) {
    const origin = within(9);
    const direction: Vec3 = ray % 10 ? normalize(add(within(2), [-1, -1, -1])) : [0, -1, 0];
    const expected = Math.min(6, ...solids.map((solid) => rangeToBox(solid, origin, direction)));
    expect(caster.cast(origin, direction, 6)).toBeCloseTo(expected, 6);
    if (expected < 6) hits++;
  }
  expect(hits).toBeGreaterThan(100);
});

test("sees the ground and the near side of a box, and nothing in its shadow", () => {
  const boxes = boxesAt([{ position: [7, 5, 0], size: [2, 1, 2], yaw: Math.PI / 2 }], 0);
  const points = pointsOf(new Lidar(buildMesh(terrain()), 1).scan(settings, boxes, pose, pose));
  const raised = points.filter(([, , z]) => Math.abs(z) > 1e-5);
  expect(raised.length).toBeGreaterThan(100);
  expect(points.length - raised.length).toBeGreaterThan(1000);
  expect(raised.every(([x, y]) => Math.abs(x - 6.5) < 1e-5 && Math.abs(y - 5) <= 1)).toBe(true);
  expect(points.filter(([x, y]) => x > 6.51 && Math.abs(y - 5) < 1)).toEqual([]);
});

test("repeats for the same seed, and is placed by the pose that the robot believes", () => {
  const mesh = buildMesh(terrain());
  const scan = (seed: number, believed = pose as any) =>
    new Lidar(mesh, seed).scan({ ...settings, columns: 9, noise: 0.01 }, [], pose, believed);
  expect(scan(1)).toEqual(scan(1));
  expect(scan(2)).not.toEqual(scan(1));
  const shifted = scan(1, { ...pose, position: [6, 5, 0] });
  expect(shifted).toEqual({ sensor: [6, 5, settings.height], points: scan(1).points });
});
