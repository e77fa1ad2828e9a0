import { expect, test } from "vitest";
import { PathCursor } from "../../../actors/navigator/path-cursor.js";
import { lerp, type Vec3 } from "../../../core/geometry/vec3.js";

const pathOf = (...xy: number[][]) => xy.map(([x, y]) => ({ position: [x!, y!, 0] as Vec3 }));

/** The poses left in the middle of each piece, for a robot that drives 3 cm beside the path. */
function posesLeft(path: { position: Vec3 }[]) {
  const cursor = new PathCursor(path);
  return path.slice(1).map(({ position }, i) => {
    let left = 0;
    for (let step = 0; step < 100; step++) {
      const [x, y] = lerp(path[i]!.position, position, step / 100);
      cursor.follow([x + 0.03, y + 0.03, 0]);
      if (step === 50) left = cursor.rest.length;
    }
    return left;
  });
}

test("it keeps its place on a path that crosses itself, doubles back or laps", () => {
  expect(posesLeft(pathOf([0, 0], [4, 4], [4, 0], [0, 4]))).toEqual([4, 3, 2]);
  expect(posesLeft(pathOf([0, 0], [4, 0], [0, 0], [4, 0]))).toEqual([4, 3, 2]);
  const lap = pathOf([0, 0], [2, 0], [2, 2], [0, 2]);
  expect(posesLeft([...lap, ...lap])).toEqual([8, 7, 6, 5, 4, 3, 2]);
});

test("the rest begins on the robot's ground, with the speed limit that holds there", () => {
  const [start, end] = pathOf([0, 0], [8, 0]);
  const cursor = new PathCursor([{ ...start!, max_speed: 0.2 }, end!]);
  expect(cursor.rest).toHaveLength(2);
  for (const x of [0, 1, 2, 3, 4]) cursor.follow([x, 0.1, x / 2]);
  expect(cursor.rest).toEqual([{ position: [4, 0, 2], max_speed: 0.2 }, end]);
});
