import { expect, test } from "vitest";
import { velocity } from "../../../core/control/controller.js";
import { fromYaw } from "../../../core/geometry/pose.js";
import { Reckoning } from "../../../core/localisation/reckoning.js";

const pose = (x: number, y = 0, yaw = 0) =>
  ({ position: [x, y, 0], orientation: fromYaw(yaw) }) as const;
const state = (stamp: number, x: number, yaw = 0) => ({
  stamp,
  pose: pose(x, 0, yaw),
  velocity: velocity(1, 0),
});
const place = (reckoning: Reckoning) => reckoning.inMap(reckoning.newest!.pose).position;
const near = (x: number, y: number) => [x, y, 0].map((part) => expect.closeTo(part));

test("a pose that is set before the odometry begins is carried on by it", () => {
  const reckoning = new Reckoning();
  reckoning.set(pose(5, 5, Math.PI / 2));
  expect([state(0, 100), state(0.5, 100.5)].map((each) => reckoning.add(each))).toEqual([
    false,
    false,
  ]);
  expect(place(reckoning)).toEqual(near(5, 5.5));
});

test("a late correction counts from its own stamp", () => {
  const reckoning = new Reckoning();
  for (const time of [0, 0.5, 1]) reckoning.add(state(time, time));
  reckoning.correct(reckoning.odometryAt(0.25, 0)!, pose(10, 1));
  expect(place(reckoning)).toEqual(near(10.75, 1));
});

test.each([
  ["position", state(10.05, 0)],
  ["heading", state(10.05, 7, 2)],
  ["clock", state(0, 7)],
  ["position after a long silence", state(500, 0)],
])("a jump of the odometry's %s leaves the robot where it was", (_, jump) => {
  const reckoning = new Reckoning();
  reckoning.add(state(10, 7));
  const { epoch } = reckoning;
  expect(reckoning.add(jump)).toBe(true);
  expect(place(reckoning)).toEqual(near(7, 0));
  expect(reckoning.epoch).not.toBe(epoch);
});
