import { expect, test } from "vitest";
import { levelDistance } from "../../../core/geometry/plan-view.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { scanner, SENSORS } from "../../../tools/bench/scanner.js";
import { alongStreet, street } from "../../../tools/bench/street.js";
import { largest } from "../../support/oracles.js";
import { level, mapDrive, room, SMALL_SENSOR, stampsOf } from "../../support/scans.js";
import { box, together, triangles } from "../../support/shapes.js";

const PLAIN = box([-200, -200, -1], [200, 200, 0]);
const CORRIDOR = box([-200, -1, 0], [200, 1.2, 2.6]);
const SPARSE = { ...SENSORS.rings16, columns: 400 };
const weaving = (time: number) => level(time, 0.1 * Math.sin(time), 0.5, 0.1 * Math.cos(time));
const withGap = (before: number, missing: number, after: number) =>
  stampsOf(before + missing + after).filter((_, i) => i < before || i >= before + missing);

test.each([
  ["skewed, with odometry", 0.1, "odometry"],
  ["skewed", 0.1, undefined],
  ["without skew", 0, undefined],
] as const)("the first scan is taken at 25 m/s: %s", (_, sweep, given) => {
  const course = alongStreet((time) => 25 * time);
  const sensor = { ...SENSORS.rings32, columns: 400, sweep };
  const { placements, truth, skipped } = mapDrive(street(20), course, stampsOf(4), {
    sensor,
    given,
  });
  expect(skipped).toBe(0);
  // As seen from above: how the car rocked during the first sweep is unknown, and tilts the map.
  const errors = placements.map(({ pose }, i) => levelDistance(pose.position, truth[i]!.position));
  expect(largest(errors)).toBeLessThan(0.05);
});

test("a bare corridor is flagged, and the pose follows odometry along it", () => {
  const drive = { sensor: SPARSE, given: "odometry" } as const;
  const { placements, accuracy } = mapDrive(CORRIDOR, weaving, stampsOf(25), drive);
  for (const { weak, status } of placements.slice(1)) {
    expect(status).toBe("mapped");
    expect(weak.map(({ kind }) => kind)).toEqual(["translation"]);
    expect(Math.abs(weak[0]!.axis[0])).toBeGreaterThan(0.99);
  }
  expect(accuracy.worst).toBeLessThan(0.05 * accuracy.travelled);
});

test("without odometry, the pose keeps its pace into a bare corridor", () => {
  const world = box([-3, -1, 0], [200, 1.2, 2.6]);
  const sensor = { ...SPARSE, range: 6 };
  const { placements, accuracy } = mapDrive(world, weaving, stampsOf(60), { sensor });
  expect(placements[5]!.weak).toEqual([]);
  expect(placements.slice(40).every(({ weak }) => weak.length === 1)).toBe(true);
  const places = placements.map(({ pose }) => pose.position);
  expect(largest(places.slice(1).map((p, i) => distance(p, places[i]!)))).toBeLessThan(0.15);
  expect(accuracy.last).toBeLessThan(0.5);
});

test("an open plain tells only height and tilt", () => {
  const drive = { sensor: SPARSE, given: "odometry" } as const;
  const { placements, accuracy } = mapDrive(PLAIN, weaving, stampsOf(8), drive);
  const kinds = placements.at(-1)!.weak.map(({ kind }) => kind);
  expect(kinds).toEqual(["translation", "translation", "rotation"]);
  expect(accuracy.worst).toBeLessThan(0.05);
});

test("bushes, which have no planes, are enough", () => {
  const random = seededRandom(4);
  const near = (place: Vec3, size: number) =>
    place.map((value) => value + size * (random() - 0.5)) as unknown as Vec3;
  const corners = Array.from({ length: 30 }, (_, i) => {
    const bush: Vec3 = [40 * random() - 18, (i % 2 ? 1 : -1) * (2 + 14 * random()), 0.8];
    const leaves = Array.from({ length: 150 }, () => near(bush, 1.6));
    return leaves.flatMap((leaf) => [near(leaf, 0.3), near(leaf, 0.3), near(leaf, 0.3)]);
  }).flat();
  const world = together(PLAIN, triangles(corners, [...corners.keys()]));
  const course = (time: number) => level(time + 0.4 * time ** 2, 0, 0.8, 0.2 * Math.sin(time));
  const { accuracy } = mapDrive(world, course, stampsOf(15), { sensor: SENSORS.rings16 });
  expect(accuracy.worst).toBeLessThan(0.08);
});

test("a sensor that looks only ahead is tracked", () => {
  const sensor = { ...SPARSE, rings: 48, columns: 150, width: 70, elevation: [-30, 30] as const };
  const course = alongStreet((time) => 3 * time);
  expect(mapDrive(street(30), course, stampsOf(15), { sensor }).accuracy.worst).toBeLessThan(0.05);
});

test("the place is found again after three seconds without scans, braking through a bend", () => {
  const course = alongStreet((time) => 10 * time - 0.3 * time ** 2);
  const sensor = { ...SENSORS.rings32, columns: 400 };
  const { accuracy, skipped } = mapDrive(street(60), course, withGap(6, 30, 4), { sensor });
  expect(skipped).toBeLessThan(3);
  expect(accuracy.last).toBeLessThan(0.2);
});

test("and after a gap in which the robot turned a corner", () => {
  const course = (time: number) => {
    const turn = Math.max(0, Math.min(1.5, time - 0.6));
    return level(Math.min(time, 0.6) + Math.sin(turn), 1 - Math.cos(turn), 0.6, turn);
  };
  const { accuracy, placements } = mapDrive(room(), course, withGap(6, 20, 6));
  expect(placements.at(-1)!.status).toBe("mapped");
  expect(accuracy.worst).toBeLessThan(0.1);
});

test("scans of some other place are not mapped", () => {
  const course = alongStreet((time) => 5 * time);
  const { mapper } = mapDrive(street(20), course, stampsOf(4));
  const size = mapper.size;
  const elsewhere = scanner(room(), SMALL_SENSOR, () => level(0, 0, 1.7));
  for (const stamp of stampsOf(8).slice(4))
    expect(mapper.add(elsewhere(stamp)).status).toBe("lost");
  expect(mapper.size).toBe(size);
});
