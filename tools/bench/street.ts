// A generated street that winds over hills, and a drive along it.
import { compose, fromYaw, IDENTITY, seenFrom, standingOn } from "../../core/geometry/pose.js";
import type { Pose } from "../../core/geometry/pose.js";
import { add, length, normalize, scale } from "../../core/geometry/vec3.js";
import { fromRotationVector } from "../../core/mapping/rigid.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { gaussian, seededRandom } from "../../core/simulation/random.js";
import type { Course } from "./scanner.js";

const CELL = 2;
/** Metres that the ground goes on beside the street, and both beyond the ends of the drive. */
const MARGIN = 50;
const MOUNT = 1.7;
const BOX_SIDES = ["4576", "0154", "2673", "0462", "1375"];

const heightAt = (x: number, y: number): number =>
  1.5 * Math.sin(x / 35) + 0.4 * Math.sin(y / 14 + x / 50);

/** The middle of a street, about so many metres along it. */
export type Line = (along: number) => readonly [x: number, y: number, heading: number];

const WINDING: Line = (x) => [x, 14 * Math.sin(x / 28), Math.atan(0.5 * Math.cos(x / 28))];

export const ring =
  (radius: number): Line =>
  (along) => [
    radius * Math.sin(along / radius),
    radius * (1 - Math.cos(along / radius)),
    along / radius,
  ];

/** With houses, parked cars and posts on both sides. */
export function street(metres: number, line = WINDING): Triangles {
  const random = seededRandom(1);
  const within = (low: number, high: number): number => low + (high - low) * random();
  const positions: number[] = [];
  const faces: number[] = [];
  const middles = Array.from({ length: Math.ceil(metres) }, (_, along) => line(along));
  const [xs, ys] = [0, 1].map((axis) => {
    const values = middles.map((middle) => middle[axis]!);
    const [low, high] = [Math.min(...values) - MARGIN, Math.max(...values) + MARGIN];
    return Array.from({ length: Math.ceil((high - low) / CELL) }, (_, i) => low + CELL * i);
  }) as [number[], number[]];
  for (const x of xs) {
    for (const y of ys) {
      const v = positions.push(x, y, heightAt(x, y)) / 3 - 1;
      if (x > xs[0]! && y > ys[0]!)
        faces.push(v, v - ys.length, v - ys.length - 1, v, v - ys.length - 1, v - 1);
    }
  }
  const build = (along: number, aside: number, long: number, wide: number, high: number): void => {
    const [east, north, heading] = line(along);
    const [x, y] = [east - aside * Math.sin(heading), north + aside * Math.cos(heading)];
    const orientation = fromYaw(heading + within(-0.15, 0.15));
    const foot: Pose = { position: [x, y, heightAt(x, y)], orientation };
    const first = positions.length / 3;
    for (let i = 0; i < 8; i++) {
      const corner = [
        long * ((i & 1) - 0.5),
        wide * ((i & 2) / 2 - 0.5),
        i & 4 ? high : -1,
      ] as const;
      positions.push(...compose(foot, { ...IDENTITY, position: corner }).position);
    }
    for (const side of BOX_SIDES) faces.push(...[0, 1, 2, 0, 2, 3].map((i) => first + +side[i]!));
  };
  for (const side of [-1, 1]) {
    const every = (low: number, high: number, place: (x: number) => void): void => {
      for (let x = -MARGIN + within(5, high); x < metres + MARGIN; x += within(low, high)) place(x);
    };
    every(16, 34, (x) => build(x, side * within(15, 22), within(8, 15), 9, within(4, 11)));
    every(7, 30, (x) => build(x, side * 5, 4.3, 1.8, 1.5));
    every(12, 25, (x) => build(x, side * 7.5, 0.25, 0.25, 5));
  }
  return { positions: Float64Array.from(positions), faces: Uint32Array.from(faces) };
}

/** The sensor on a car that is so far along the street at each time, and rocks on its springs. */
export const alongStreet =
  (alongAt: (time: number) => number, line = WINDING): Course =>
  (time) => {
    const along = alongAt(time);
    const [x, y, heading] = line(along);
    const z = heightAt(x, y);
    const up = normalize([z - heightAt(x + 0.01, y), z - heightAt(x, y + 0.01), 0.01]);
    const rocking = fromRotationVector([
      0.006 * Math.sin(0.7 * along),
      0.008 * Math.sin(0.9 * along),
      0,
    ]);
    return compose(
      { position: add([x, y, z], scale(up, MOUNT)), orientation: standingOn(up, heading) },
      { ...IDENTITY, orientation: rocking },
    );
  };

/** Wheels that count 3 % too far and pull 0.1 degrees a metre to the left, with noise on both. */
export function driftingOdometry(truth: readonly Pose[]): Pose[] {
  const random = seededRandom(2);
  let believed = IDENTITY;
  return truth.map((pose, i) => {
    const { position, orientation } = seenFrom(truth[i - 1] ?? pose, pose);
    const step = { position: scale(position, 1.03 + 0.02 * gaussian(random)), orientation };
    const pull = fromYaw(length(position) * (0.00175 + 0.002 * gaussian(random)));
    return (believed = compose(compose(believed, step), { ...IDENTITY, orientation: pull }));
  });
}
