import { expect, test } from "vitest";
import { headingOf } from "../../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { fence, recoverBy, withObstacle } from "../../support/control.js";
import { configOf, mapOf } from "../../support/maps.js";
import { filesOf } from "../../support/parameters.js";
import { terrain } from "../../support/shapes.js";

const floor = mapOf(terrain({ x: [0, 6], y: [0, 4] }), "mesh_map.layers=[]");
const from: Vec3 = [3, 2, 0];

function expectRefusal({ outcome, message, commands }, cause: RegExp) {
  expect([outcome, message]).toEqual([158, expect.stringMatching(cause)]);
  expect(
    commands.flatMap(({ linear, angular }) => [...linear, ...angular]).filter(Boolean),
  ).toEqual([]);
}

test("the four are the default, unless a file has the key", () => {
  expect(configOf().server.recovery_behaviors).toEqual([
    "clear_obstacles",
    "back_up",
    "turn",
    "wait",
  ]);
  expect(configOf({ config: filesOf("recovery_behaviors: []") }).recoveries).toEqual([]);
});

test("backing up looks at the ground, the costs and the points first", () => {
  const { outcome, end } = recoverBy(floor, { from }, "back_up");
  expect([outcome, end[0]]).toEqual([0, expect.closeTo(2.7, 1)]);
  expectRefusal(recoverBy(floor, { from: [0.45, 2, 0] }, "back_up"), /open edge/);
  expectRefusal(recoverBy(withObstacle(floor, [2, 2], 0.25, 0.75), { from }, "back_up"), /costs/);
  const points = () => fence([2.55, 1], [2.55, 3]);
  expectRefusal(recoverBy(floor, { from, points }, "back_up"), /obstacle/);
});

test("backing up ends for what steps into the way, and does not begin blind", () => {
  const points = (time: number) => (time > 0.3 ? fence([2.55, 1], [2.55, 3]) : []);
  const { outcome, end } = recoverBy(floor, { from, points }, "back_up");
  expect([outcome, end[0] > 2.85]).toEqual([158, true]);
  const silent = {
    from,
    points: (time) => (time === 0 ? [] : undefined),
    set: ["sensor_timeout=0.3"],
  };
  expect(recoverBy(floor, silent, "back_up").outcome).toBe(153);
});

test.each([
  ["inflated ground, backwards", 3.5, 2.35],
  ["lethal ground, backwards", 3.25, 2.1],
  ["inflated ground, forwards from an obstacle behind", 2.5, 3.65],
])("backing up leaves %s", (_, obstacle, beyond) => {
  const { outcome, end } = recoverBy(
    withObstacle(floor, [obstacle, 2], 0.25, 1),
    { from },
    "back_up",
  );
  expect(outcome).toBe(0);
  expect(Math.abs(end[0] - obstacle)).toBeGreaterThan(Math.abs(beyond - obstacle));
});

test.each(["differential", "ackermann", "omnidirectional"])(
  "a %s robot turns where it can",
  (kind) => {
    const set = [`robot.kinematics=${kind}`];
    const { outcome, end, poses, seconds } = recoverBy(floor, { from, set }, "turn");
    expect([outcome, headingOf(poses.at(-1)!.orientation)]).toEqual([0, expect.closeTo(1.57, 0.8)]);
    expect(distance(end, from)).toBeLessThan(kind === "ackermann" ? 0.4 : 0.01);
    expect(seconds).toBeLessThan(configOf().server.recovery_patience);
    const points = () => [...fence([2.77, 1], [2.77, 3]), ...fence([3.23, 1], [3.23, 3])];
    expectRefusal(recoverBy(floor, { from, set, points }, "turn"), /obstacle/);
  },
);

test("a robot that does not move gives up early", () => {
  const set = ["simulation.inertia=5", "simulation.latency=2", "back_up.speed=0.02"];
  expect(recoverBy(floor, { from, set }, "back_up")).toMatchObject({
    outcome: 158,
    seconds: expect.closeTo(3, 0),
  });
});
