import { expect, test } from "vitest";
import { ObstacleFinder } from "../../../core/control/obstacle-points.js";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { cloudOf, fence } from "../../support/control.js";
import { mapOf } from "../../support/maps.js";
import { quad, terrain, together } from "../../support/shapes.js";

const height = (x: number) => 0.5 * Math.max(0, x - 3);
// A floor that becomes a ramp, a deck over it, and a wall that runs across the axes.
const map = mapOf(
  together(
    terrain({ x: [0, 5], y: [0, 4], cell: 1, height }),
    terrain({ x: [0, 2], y: [0, 4], cell: 1, height: () => 2 }),
    quad([0, 2, 0], [2, 4, 0], [2, 4, 1], [0, 2, 1]),
  ),
  "mesh_map.layers=[]",
);
const find = (...points: Vec3[]) => new ObstacleFinder(map).find(cloudOf(points), [2, 2, 0], 4);

test("returns from floors, ramps, walls and ceilings are no obstacles, also with noise", () => {
  const ramp = fence([0.1, 1], [4.9, 1]).map(([x, y], i): Vec3 => {
    return [x, y, height(x) + (i % 2 ? 0.04 : -0.04)];
  });
  const wall = fence([0.13, 2.1], [1.93, 3.9]);
  expect(find(...ramp, ...wall, ...fence([0, 1], [2, 1], 2.03))).toEqual([]);
});

test("what the robot would hit is one, on any storey; what it passes over or under is not", () => {
  const hit: Vec3[] = [
    [1, 1, 0.125],
    [1, 1, 2.25],
    [4, 1, 0.75],
    [1.125, 2.875, 0.5],
  ];
  expect(find(...hit, [1, 0.5, 0.07], [1, 0.5, 0.8], [1, -1, 0.3])).toEqual(hit);
});

test("a dense cloud is thinned, and ends at the range", () => {
  const dense = Array.from({ length: 1000 }, (_, i): Vec3 => [1 + i / 5000, 1, 0.3]);
  expect(find(...dense).length).toBeLessThanOrEqual(5);
  expect(new ObstacleFinder(map).find(cloudOf(dense), [4, 1, 0], 2)).toEqual([]);
});
