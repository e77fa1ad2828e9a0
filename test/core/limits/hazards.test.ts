import { describe, expect, test } from "vitest";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { clearanceAt } from "../../../core/limits/clearance.js";
import { Hazard } from "../../../core/limits/hazards.js";
import { locate } from "../../../core/mesh/locate.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { builtInWorld } from "../../../core/simulation/world.js";
import { mapOf } from "../../support/maps.js";
import { distanceToArea } from "../../support/oracles.js";
import { box, quad, terrain, together } from "../../support/shapes.js";

function clearancesOn(shape, ...set: string[]) {
  const { mesh, hazards } = mapOf(shape, "mesh_map.layers=[]", ...set);
  return (...point: Vec3) => clearanceAt(mesh, hazards, locate(mesh, point, 0.5)!);
}

/** Level ground, a vertical step at x = 5, and level ground again. */
const stepOf = (rise: number) =>
  together(
    terrain({ x: [0, 5] }),
    terrain({ x: [5, 10], height: () => rise }),
    ...Array.from({ length: 40 }, (_, i) => {
      const [south, north] = [i / 4, (i + 1) / 4];
      return quad([5, south, 0], [5, south, rise], [5, north, rise], [5, north, 0]);
    }),
  );

describe("steep ground", () => {
  test.each([0.05, 0.25, 2])("is judged by its slope, with cells of %s m", (cell) => {
    const area = { x: [0, 4] as [number, number], y: [0, 4] as [number, number], cell };
    const hazardAt = (slope: number) =>
      clearancesOn(terrain({ ...area, height: (x) => (x - 2) * Math.tan(slope) }))(2, 2, 0).hazard;
    expect(hazardAt(0.59)).toBe(Hazard.none);
    expect(hazardAt(0.61)).toBe(Hazard.steep);
  });

  test("leaves out a kerb up to max_step", () => {
    expect(clearancesOn(stepOf(0.08))(4.9, 5, 0).hazard).toBe(Hazard.none);
    const higher = clearancesOn(stepOf(0.09));
    expect(higher(4.9, 5, 0).distance).toBeCloseTo(0.1, 6);
    expect(higher(5.2, 5, 0.09).distance).toBeCloseTo(0.2, 6);
  });
});

describe("geometry at body height", () => {
  const roofAt = (z: number) =>
    together(terrain(), quad([3, 3, z], [7, 3, z], [7, 7, z], [3, 7, z]));

  test("blocks ground with less headroom than the robot's height", () => {
    expect(clearancesOn(roofAt(0.69))(5, 5, 0).hazard).toBe(Hazard.overhead);
    expect(clearancesOn(roofAt(0.71))(5, 5, 0).hazard).toBe(Hazard.none);
  });

  test("blocks the ground round a thin post, which touches no vertex", () => {
    const clearance = clearancesOn(together(terrain(), box([5.1, 5.1, 0], [5.11, 5.11, 2])));
    expect(clearance(5.31, 5.105, 0).distance).toBeCloseTo(0.2, 6);
  });

  test("does not block a deck over it", () => {
    const deck = terrain({ height: () => 1 });
    const clearance = clearancesOn(together(terrain(), box([4, 4, 0], [6, 6, 0.95]), deck));
    expect(clearance(3.9, 5, 0).hazard).not.toBe(Hazard.none);
    expect(clearance(3.9, 5, 1).hazard).toBe(Hazard.none);
  });
});

test.each([0.1, 0.25, 1])(
  "clearance is the distance to the nearest obstacle, with cells of %s m",
  (cell) => {
    const random = seededRandom(3);
    const areas = Array.from({ length: 25 }, () => {
      const [x, y] = [1 + 7.5 * random(), 1 + 7.5 * random()];
      return [x, x + 0.6 * random(), y, y + 0.6 * random()];
    });
    const crates = areas.map(([west, east, south, north]) =>
      box([west, south, 0], [east, north, 0.5]),
    );
    const clearance = clearancesOn(together(terrain({ cell }), ...crates), "robot.radius=0.5");
    let near = 0;
    for (let i = 0; i < 3000; i++) {
      const point: Vec3 = [0.5 + 9 * random(), 0.5 + 9 * random(), 0];
      const truth = Math.min(0.5, ...areas.map((area) => distanceToArea(point, area)));
      const { distance } = clearance(...point);
      expect(Math.max(0, distance)).toBeCloseTo(truth, 2);
      near += Number(distance > 0 && distance < 0.5);
    }
    expect(near).toBeGreaterThan(500);
  },
);

test("the limits can be switched off", () => {
  const off = ["robot.max_slope=3.15", "robot.radius=0", "robot.height=0"];
  const { hazards } = mapOf(builtInWorld(), ...off);
  expect(new Set(hazards.faceKinds)).toEqual(new Set([Hazard.none]));
  expect(new Set(hazards.nearestRim)).toEqual(new Set([-1]));
});
