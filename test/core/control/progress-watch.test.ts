import { expect, test } from "vitest";
import { velocity } from "../../../core/control/controller.js";
import { ProgressWatch } from "../../../core/control/progress-watch.js";
import { fromYaw } from "../../../core/geometry/pose.js";

const LIMITS = {
  cmd_vel_ignored_tolerance: 2,
  oscillation_timeout: 5,
  oscillation_distance: 0.5,
  oscillation_angle: 1,
};

/** The first alarm within 20 s, for a robot that is always told to move. */
function firstAlarm(limits, motion: (time: number) => { x: number; yaw: number; speed: number }) {
  const watch = new ProgressWatch(limits);
  for (let time = 0; time < 20; time += 0.25) {
    const { x, yaw, speed } = motion(time);
    const pose = { position: [x, 0, 0] as const, orientation: fromYaw(yaw) };
    const alarm = watch.check({ pose, velocity: velocity(speed, 0) }, velocity(1, 0), time);
    if (alarm) return [alarm._tag, time];
  }
  return undefined;
}

const standing = () => ({ x: 0, yaw: 0, speed: 0 });

test("notices a robot that ignores its commands", () => {
  expect(firstAlarm(LIMITS, standing)).toEqual(["RobotStuck", 2.25]);
});

test("notices a robot that rocks to and fro", () => {
  const rocking = (time) => ({ x: 0.2 * Math.sin(time), yaw: 0, speed: 0.1 });
  expect(firstAlarm(LIMITS, rocking)).toEqual(["Oscillating", 5.25]);
});

test("counts slow driving and slow turning as progress", () => {
  expect(firstAlarm(LIMITS, (time) => ({ x: 0.11 * time, yaw: 0, speed: 0.11 }))).toBeUndefined();
  expect(firstAlarm(LIMITS, (time) => ({ x: 0, yaw: 0.25 * time, speed: 0.01 }))).toBeUndefined();
});

test("is switched off by times of 0", () => {
  const off = { ...LIMITS, cmd_vel_ignored_tolerance: 0, oscillation_timeout: 0 };
  expect(firstAlarm(off, standing)).toBeUndefined();
});
