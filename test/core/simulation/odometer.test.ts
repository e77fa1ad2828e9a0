import { expect, test } from "vitest";
import { headingOf, IDENTITY, standingOn, type Pose } from "../../../core/geometry/pose.js";
import { length } from "../../../core/geometry/vec3.js";
import { Odometer } from "../../../core/simulation/odometer.js";

/** After 20 m of a straight way that rises at `slope`. */
function reading(drift: number, seed: number, slope = 0) {
  const odometer = new Odometer(IDENTITY, drift, seed);
  const [cos, sin] = [Math.cos(slope), Math.sin(slope)];
  const orientation = standingOn([-sin, 0, cos], 0);
  let pose: Pose = IDENTITY;
  for (let step = 0; step <= 400; step++) {
    pose = odometer.follow({ position: [0.05 * step * cos, 0, 0.05 * step * sin], orientation });
  }
  return pose;
}

test("without drift it measures the way, and stays level on a ramp", () => {
  expect(reading(0, 1, 0.2).position).toEqual([expect.closeTo(20), 0, 0]);
});

test("with drift it veers by half of it for each metre, and the seed says how", () => {
  const poses = [1, 2, 3, 4, 5, 6].map((seed) => reading(0.02, seed));
  const headings = poses.map(({ orientation }) => headingOf(orientation));
  for (const heading of headings) expect(Math.abs(Math.abs(heading) - 0.2)).toBeLessThan(0.12);
  for (const { position } of poses) expect(Math.abs(length(position) - 20)).toBeGreaterThan(0.1);
  expect(new Set(headings.map(Math.sign)).size).toBe(2);
  expect(reading(0.02, 1)).toEqual(poses[0]);
});

test("it does not notice being carried", () => {
  const odometer = new Odometer(IDENTITY, 0, 1);
  odometer.carryTo({ ...IDENTITY, position: [5, 5, 0] });
  expect(odometer.follow({ ...IDENTITY, position: [5.5, 5, 0] }).position).toEqual([0.5, 0, 0]);
});
