import { expect, test } from "vitest";
import { ScanMapper } from "../../../core/mapping/scan-mapper.js";
import { scanner, SENSORS } from "../../../tools/bench/scanner.js";
import { alongStreet, ring, street } from "../../../tools/bench/street.js";
import { judgeGround, level, mapDrive, room, SMALL_SENSOR, stampsOf } from "../../support/scans.js";

const SENSOR = { ...SENSORS.rings32, columns: 450, range: 50 };
/** From rest to 12 m/s. */
const setOff = (time: number) => (time < 5 ? 1.2 * time ** 2 : 30 + 12 * (time - 5));

test("round a block, with noisy scans and drifting odometry, the path and the ground are true", () => {
  const line = ring(50);
  const world = street(2 * Math.PI * 50, line);
  const drive = { sensor: SENSOR, given: "odometry" } as const;
  const course = alongStreet(setOff, line);
  const { accuracy, skipped, mapper } = mapDrive(world, course, stampsOf(280), drive);
  const ground = judgeGround(mapper.mesh(), world);
  console.log({ ...accuracy, ground });
  expect(skipped).toBe(0);
  expect(accuracy.travelled).toBeGreaterThan(300);
  expect(accuracy.drift!.translation).toBeLessThan(0.007);
  expect(ground.area).toBeGreaterThan(20 * accuracy.travelled);
  expect(ground.share).toBeGreaterThan(0.95);
}, 600_000);

test("going round and round adds next to nothing to the map", () => {
  const circle = (time: number) =>
    level(2 * Math.sin(2 * time), -2 * Math.cos(2 * time), 0.8, 2 * time);
  const [mapper, scan] = [new ScanMapper(), scanner(room(), SMALL_SENSOR, circle)];
  const sizes = stampsOf(126).map((stamp) => (mapper.add(scan(stamp)), mapper.size));
  expect(sizes[125]! / sizes[62]!).toBeLessThan(1.1);
});
