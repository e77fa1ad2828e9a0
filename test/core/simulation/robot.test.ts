import { expect, test } from "vitest";
import { velocity } from "../../../core/control/controller.js";
import { headingOf } from "../../../core/geometry/pose.js";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { buildMesh } from "../../../core/mesh/mesh.js";
import { SimulatedRobot } from "../../../core/simulation/robot.js";
import { configOf } from "../../support/maps.js";
import { box, quad, terrain, together } from "../../support/shapes.js";

function robotOn(shape, { from = [2, 5, 0] as Vec3, set = [] as string[] } = {}) {
  return new SimulatedRobot(buildMesh(shape), configOf({ set }).simulation, from, 0, 0);
}

function driveEast(shape, speed = 1) {
  const robot = robotOn(shape);
  robot.command(velocity(speed, 0), 0);
  const incident = robot.advanceTo(6);
  return { kind: incident?.kind, position: robot.truePose.position };
}

test("follows a command after its latency, and with inertia", () => {
  const robot = robotOn(terrain(), { set: ["simulation.latency=0.2", "simulation.inertia=0.5"] });
  robot.command(velocity(1, 0), 0);
  robot.advanceTo(0.2);
  expect(robot.sense().velocity.linear[0]).toBe(0);
  robot.advanceTo(0.7);
  expect(robot.sense().velocity.linear[0]).toBeCloseTo(1 - 1 / Math.E, 6);
});

test("drives a circle of the radius that its two speeds give", () => {
  const robot = robotOn(terrain(), { from: [5, 3, 0], set: ["simulation.latency=0"] });
  robot.command(velocity(0.2, 0.1), 0);
  for (let time = 1; time < 40; time++) {
    robot.advanceTo(time);
    const [x, y] = robot.truePose.position;
    expect(Math.hypot(x - 5, y - 5)).toBeCloseTo(2, 2);
  }
});

test("climbs a ramp at its speed along the ground", () => {
  const { kind, position } = driveEast(terrain({ height: (x) => Math.max(0, x - 3) * 0.5 }));
  expect(kind).toBeUndefined();
  expect(1 + Math.hypot(position[0] - 3, position[2])).toBeCloseTo(5.85, 1);
});

test.each([
  ["fall", "off an open edge", terrain({ x: [0, 5] }), 1],
  [
    "fall",
    "into a narrow gap, however fast",
    together(terrain({ x: [0, 5] }), terrain({ x: [5.25, 90] })),
    15,
  ],
  [
    "fall",
    "down a high step",
    together(terrain({ x: [0, 5] }), terrain({ x: [5, 10], height: () => -0.5 })),
    1,
  ],
  ["collision", "into a box", together(terrain(), box([5, 4, 0], [6, 6, 1])), 1],
  [
    "collision",
    "into a thin wall, however fast",
    together(terrain(), quad([5, 0, 0], [5, 9, 0], [5, 9, 1], [5, 0, 1])),
    15,
  ],
  ["collision", "under a low beam", together(terrain(), box([5, 0, 0.5], [6, 10, 0.6])), 1],
  [
    "tip_over",
    "up ever steeper ground",
    terrain({ cell: 0.1, height: (x) => Math.max(0, x - 3) ** 2 / 3.6 }),
    1,
  ],
])("reports a %s when it drives %s", (expected, _, shape, speed) => {
  const { kind, position } = driveEast(shape, speed);
  expect(kind).toBe(expected);
  expect(position[0]).toBeGreaterThan(4.5);
  expect(position[0]).toBeLessThan(5.1);
});

test.each([
  ["over a low kerb", together(terrain(), box([4, 0, 0], [10, 10, 0.07])), 0.07],
  ["under a high deck", together(terrain(), terrain({ height: () => 0.75 })), 0],
])("drives %s", (_, shape, height) => {
  expect(driveEast(shape)).toEqual({
    kind: undefined,
    position: [expect.closeTo(7.85, 1), 5, height],
  });
});

test("has no noise unless asked, and then the same for the same seed", () => {
  const readings = (...set: string[]) => {
    const robot = robotOn(terrain(), { set });
    return Array.from({ length: 2000 }, () => robot.sense().pose);
  };
  const spread = (values: number[]) => Math.hypot(...values) / Math.sqrt(values.length);
  expect(spread(readings().map(({ position }) => position[0] - 2))).toBe(0);
  const noisy = ["simulation.position_noise=0.05", "simulation.heading_noise=0.1"];
  const poses = readings(...noisy);
  expect(spread(poses.map(({ position }) => position[0] - 2))).toBeCloseTo(0.05, 2);
  expect(spread(poses.map(({ orientation }) => headingOf(orientation)))).toBeCloseTo(0.1, 2);
  expect(readings(...noisy)).toEqual(poses);
  expect(readings(...noisy, "simulation.seed=2")).not.toEqual(poses);
});

test.each([
  ["differential", [0, 0], 1],
  ["ackermann", [0, 0], 0],
  ["omnidirectional", [0, 0.5], 1],
])("what a standing %s robot makes of going sideways and turning", (kind, [x, y], turn) => {
  const robot = robotOn(terrain(), { set: [`robot.kinematics=${kind}`] });
  robot.command({ linear: [0, 0.5, 0], angular: [0, 0, 0] }, 0);
  robot.command(velocity(0, 0), 1);
  robot.command(velocity(0, 1), 2);
  robot.command(velocity(0, 0), 3);
  robot.advanceTo(5);
  const { position, orientation } = robot.truePose;
  expect(position).toEqual([expect.closeTo(2 + x!, 2), expect.closeTo(5 + y!, 2), 0]);
  expect(headingOf(orientation)).toBeCloseTo(turn, 2);
});

test.each([0.3, -0.3])("an Ackermann robot at %d m/s keeps to its steering limit", (speed) => {
  const set = ["kinematics=ackermann", "wheelbase=1", `max_steering_angle=${Math.atan(0.5)}`];
  const robot = robotOn(terrain(), { from: [5, 3, 0], set: set.map((key) => `robot.${key}`) });
  robot.command(velocity(speed, 9 * speed), 0);
  for (let time = 1; time < 15; time++) {
    robot.advanceTo(time);
    const [x, y] = robot.truePose.position;
    expect(Math.hypot(x - 5, y - 5)).toBeCloseTo(2, 1);
  }
});

test.each([
  ["that stands", "", "standing", 4.3],
  ["that is turned", `yaw: ${Math.PI / 4}`, "standing", 4.8 - Math.SQRT1_2],
  ["that comes nearer", "velocity: [-1, 0, 0]", "moving", 3.08],
  ["that has come nearer", "velocity: [-1, 0, 0], appear_at: 0.5, stop_at: 1", "standing", 3.8],
  ["that has gone", "vanish_at: 2", undefined, 7.85],
  ["that comes too late", "appear_at: 4.5", undefined, 7.85],
])("drives at a box %s", (_, keys, kind, x) => {
  const boxes = `simulation.boxes=[{position: [5, 5, 0], size: [1, 1, 1], ${keys}}]`;
  const robot = robotOn(terrain(), { set: [boxes] });
  robot.command(velocity(1, 0), 0);
  expect(robot.advanceTo(6)?.box).toBe(kind);
  expect(robot.truePose.position[0]).toBeCloseTo(x, 1);
});

test("a box that runs into the robot is one collision; the robot may back away, not push on", () => {
  const robot = robotOn(terrain());
  const flat = { position: [2, 5, 0], size: [1, 1, 0.05] } as const;
  const overhead = { position: [2, 5, 0.8], size: [1, 1, 1] } as const;
  const coming = { position: [4, 5, 0], size: [1, 1, 1], velocity: [-1, 0, 0] } as const;
  robot.setBoxes([flat, overhead, { ...coming, stop_at: 1.4 }], 0);
  expect(robot.advanceTo(2)).toMatchObject({ kind: "collision", box: "moving" });
  expect(robot.advanceTo(2)).toBeUndefined();
  robot.command(velocity(0.5, 0), 2);
  expect(robot.advanceTo(3)).toMatchObject({ box: "standing" });
  robot.command(velocity(-0.5, 0), 3);
  expect(robot.advanceTo(5)).toBeUndefined();
  expect(robot.truePose.position[0]).toBeLessThan(1.2);
});
