import { expect, test } from "vitest";
import { preparePlanning } from "../../../actors/planner/planning.js";
import { fromYaw } from "../../../core/geometry/pose.js";
import { polylineLength, type Vec3 } from "../../../core/geometry/vec3.js";
import { mapOf } from "../../support/maps.js";
import { configWith } from "../../support/modules.js";
import { distanceToArea, distanceToMesh, largest } from "../../support/oracles.js";
import { samplesAlong, smallest } from "../../support/oracles.js";
import { terrain } from "../../support/shapes.js";

const SOURCE = `const planner = (name, create) => ({ kind: "planner", type: name, create });
export default [
  planner("flood", ({ map }) => ({ start, goal }) => {
    const first = map.groundAt(start).vertex;
    const last = map.groundAt(goal.position).vertex;
    const ways = new Map([[first, [map.position(first)]]]);
    for (const [v, way] of ways) {
      if (v === last) return way;
      for (const next of map.neighbours(v))
        if (!ways.has(next) && map.canDrive(map.position(v), map.position(next)))
          ways.set(next, [...way, map.position(next)]);
    }
  }),
  planner("straight", () => ({ goal }) => [goal.position]),
  planner("none", () => () => undefined),
  planner("nan", () => () => [[1, NaN, 0]]),
  planner("flying", () => () => [[1, 1, 0], [2, 1, 5]]),
  planner("stillborn", () => 7),
  planner("hanging", () => { for (;;); }),
];`;
const NAMES = ["flood", "straight", "none", "nan", "flying", "stillborn", "hanging"];
const HOLE = [2, 3, 1.5, 4];

test("a planner's path is completed, laid on the surface and checked", async () => {
  const yaml = `planners: [${NAMES.join()}]\n${NAMES.map((name) => `${name}.type: ${name}`).join("\n")}`;
  const { planners } = await configWith(SOURCE, yaml);
  const height = (x: number) => 0.2 * Math.sin(2 * x);
  const isHole = (x: number, y: number) => distanceToArea([x, y, 0], HOLE) === 0;
  const map = mapOf(terrain({ x: [0, 5], y: [0, 4], height, isHole }));
  const hasty = (each) => ({ ...each, module: { ...each.module, timeout: 0.1 } });
  const planning = await preparePlanning(
    map,
    planners.map((each) => (each.name === "hanging" ? hasty(each) : each)),
  );
  const plan = (name: string, position: Vec3 = [4.1, 3.1, 0]) => {
    const goal = { position, orientation: fromYaw(1) };
    return planning.plan(name, { start: [1.1, 3.1, 0], goal, tolerance: 0 }, () => false);
  };

  const { path, cost } = plan("flood").plan!;
  const points = path.map(({ position }) => position);
  expect([points[0].slice(0, 2), points.at(-1)!.slice(0, 2)]).toEqual([
    [1.1, 3.1],
    [4.1, 3.1],
  ]);
  expect(path.at(-1)!.orientation).toEqual(fromYaw(1));
  expect(cost).toBeGreaterThanOrEqual(polylineLength(points));
  expect(smallest(samplesAlong(points).map((p) => distanceToArea(p, HOLE)))).toBeGreaterThan(0.29);
  const overHill = plan("straight", [1.6, 0.7, 0]).plan!.path.map(({ position }) => position);
  for (const each of [points, overHill])
    expect(largest(samplesAlong(each).map((p) => distanceToMesh(map.mesh, p)))).toBeLessThan(1e-5);

  expect(plan("straight")).toMatchObject({
    outcome: 56,
    message: expect.stringMatching(/cannot be driven: .* from an open edge/),
  });
  expect(plan("none")).toMatchObject({ outcome: 56, permanent: false });
  expect([plan("none", [9, 9, 0]).outcome, plan("none", [4.9, 2, 0]).outcome]).toEqual([53, 55]);
  expect(() => plan("nan")).toThrow(/three finite numbers as point 0, but gave \[ 1, NaN, 0 \]/);
  expect(() => plan("flying")).toThrow(/a place on the map as point 1/);
  expect(() => plan("stillborn")).toThrow(/a function from create, but gave 7/);
  expect(() => plan("hanging")).toThrow(/within plugin_timeout/);
});
