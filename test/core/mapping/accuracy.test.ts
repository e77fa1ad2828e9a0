import { expect, test } from "vitest";
import { compose } from "../../../core/geometry/pose.js";
import { accuracyOf } from "../../../core/mapping/accuracy.js";
import { level } from "../../support/scans.js";

const line = (count: number, step: number, turn = 0) =>
  Array.from({ length: count }, (_, i) => level(step * i, 0, 0, turn * i));

test("a path that is 1 % too long drifts by that, in whichever frame it is", () => {
  const estimate = line(151, 1.01).map((pose) => compose(level(5, 6, 7, 2), pose));
  const { drift, travelled, worst, last, rms } = accuracyOf(estimate, line(151, 1));
  // A stretch ends at the first pose that is more than 100 m on.
  expect(drift!.translation).toBeCloseTo(0.0101, 9);
  expect(drift!.rotation).toBeCloseTo(0, 9);
  expect([travelled, worst, last]).toEqual([150, expect.closeTo(1.5), expect.closeTo(1.5)]);
  expect(rms).toBeCloseTo(1.5 / Math.sqrt(3), 2);
});

test("turning is counted per metre", () => {
  const { drift, lastAngle } = accuracyOf(line(151, 1, 0.001), line(151, 1));
  expect([drift!.rotation, lastAngle]).toEqual([expect.closeTo(0.00101, 9), expect.closeTo(0.15)]);
});

test("under 100 m there is no drift figure", () => {
  expect(accuracyOf(line(100, 1), line(100, 1)).drift).toBeUndefined();
});
