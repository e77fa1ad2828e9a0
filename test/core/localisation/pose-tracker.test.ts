import { expect, test } from "vitest";
import { velocity } from "../../../core/control/controller.js";
import { compose, fromYaw, headingOf, type Pose } from "../../../core/geometry/pose.js";
import { distance } from "../../../core/geometry/vec3.js";
import { PoseTracker } from "../../../core/localisation/pose-tracker.js";
import { Speedometer } from "../../../core/localisation/speedometer.js";
import { gaussian, seededRandom } from "../../../core/simulation/random.js";

/** On a circle of 2 m, after that many metres. */
const onCircle = (metres: number): Pose => ({
  position: [2 * Math.sin(metres / 2), 2 - 2 * Math.cos(metres / 2), 0],
  orientation: fromYaw(metres / 2),
});
const ELSEWHERE: Pose = { position: [7, -3, 0], orientation: fromYaw(2) };
const newTracker = () => new PoseTracker(() => ({ poseTimeout: 0.4, odometryTimeout: 3 }));
const odometry = (stamp: number, time = stamp) => ({
  stamp,
  pose: compose(ELSEWHERE, onCircle(time)),
  ...velocity(1, 0.5),
});

test.each([
  ["exact", 20, 1, 0, 0.5],
  ["fast", 200, 1, 0.01, 0.5],
  ["slow", 3, 1, 0, 0.5],
  ["noisy", 20, 1, 0.02, 0.5],
  ["noisy and creeping", 20, 1, 0.02, 0.1],
  ["each sent ten times", 50, 10, 0, 0.5],
  ["noisy, and each sent five times", 50, 5, 0.01, 0.5],
])("the speed from poses that are %s", (_, rate, repeats, noise, speed) => {
  const random = seededRandom(5);
  const speedometer = new Speedometer();
  const [moving, standing]: [number[], number[]] = [[], []];
  let pose = onCircle(0);
  for (let i = 0; i < 24 * rate; i++) {
    const time = i / rate;
    const position = [noise * gaussian(random), noise * gaussian(random), 0] as const;
    const error = { position, orientation: fromYaw(noise * gaussian(random)) };
    if (i % repeats === 0) pose = compose(onCircle(speed * Math.min(time, 14)), error);
    const { linear, angular } = speedometer.update(1.8e9 + time, pose);
    if (time > 2 && time < 14) moving.push(linear[0]);
    if (time > (noise > 0 ? 16 : 14.7)) standing.push(Math.hypot(...linear, ...angular));
  }
  expect(Math.min(...moving)).toBeGreaterThan(0);
  expect(moving.reduce((a, b) => a + b) / moving.length).toBeCloseTo(speed, 1);
  expect(standing.filter((each) => each !== 0)).toEqual([]);
});

test.each([0, 0.5, -0.05])("odometry carries fixes that are %d s late, but not for ever", (lag) => {
  const tracker = newTracker();
  let lastCarried = 0;
  for (let i = 0; i < 200; i++) {
    const now = i / 20;
    const state = tracker.addOdometry(odometry(now), now);
    expect(state !== undefined).toBe(i > 20 && now < Math.min(4, 4 - lag) + 3 - 1e-9);
    if (state) expect(distance(state.pose.position, onCircle(now).position)).toBeLessThan(1e-3);
    if (state) lastCarried = state.stamp;
    if (i % 20 === 0 && now >= 1 && now <= 4) {
      tracker.addFix({ stamp: now - lag, pose: onCircle(now - lag) }, now);
    }
  }
  expect(lastCarried).toBeGreaterThan(6);
  expect(tracker.addFix({ stamp: 5, pose: onCircle(5) }, 10)).toBe("late");
});

test("fixes stand alone beside odometry that goes by another clock", () => {
  const tracker = newTracker();
  tracker.addOdometry(odometry(1.8e9, 0), 0);
  expect(tracker.addFix({ stamp: 0, pose: onCircle(0) }, 0)).toMatchObject({
    velocity: velocity(1, 0.5),
  });
  expect(tracker.addOdometry(odometry(1.8e9 + 0.1, 0.1), 0.1)).toBeUndefined();
});

test.each(["commands", "odometry"])("positions and %s give the heading", (source) => {
  const tracker = newTracker();
  if (source === "commands") tracker.command = velocity(1, 0.5);
  for (let i = 0; i <= 20; i++) {
    const now = i / 20;
    if (source === "odometry") {
      tracker.addOdometry(
        { ...odometry(now), pose: { position: odometry(now).pose.position } },
        now,
      );
    }
    tracker.addFix({ stamp: now, pose: { position: onCircle(now + 4).position } }, now);
  }
  expect(headingOf(tracker.newest!.pose.orientation)).toBeCloseTo(2.5, 2);
  expect(tracker.isGuessingHeading).toBe(true);
});
