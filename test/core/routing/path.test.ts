import { describe, expect, test } from "vitest";
import { headingOf, wrapAngle } from "../../../core/geometry/pose.js";
import { distance } from "../../../core/geometry/vec3.js";
import { chain, nodesAt, routerOf } from "../../support/graphs.js";

const gaps = (points) => points.slice(1).map((point, i) => distance(points[i], point));
const turns = ({ poses }) => {
  const headings = poses.map(({ orientation }) => headingOf(orientation));
  return headings.slice(1).map((heading, i) => wrapAngle(heading - headings[i]));
};
const through = (places, params = {}) =>
  routerOf([...nodesAt(...places), ...chain(...places.map((_, i) => i + 1))], { params }).find(
    1,
    places.length,
  );

test("each edge is cut into equal parts, and poses face the next", () => {
  const { points, path } = through(
    [
      [0, 0],
      [0.3, 0],
      [0.3, 0],
      [0.3, 0.25],
    ],
    { path_density: 0.1 },
  );
  expect(gaps(points)).toEqual(
    [0.1, 0.1, 0.1, 0.25 / 3, 0.25 / 3, 0.25 / 3].map((gap) => expect.closeTo(gap, 9)),
  );
  expect(turns(path)).toEqual([0, 0, Math.PI / 2, 0, 0, 0].map((turn) => expect.closeTo(turn, 9)));
  expect(path.steps).toEqual([0, 0, 0, 2, 2, 2, 2]);
});

test("a path of over a million poses is refused", () => {
  const { failure } = routerOf([...nodesAt([0, 0], [1e8, 0]), ...chain(1, 2)]);
  expect(failure(1, 2).message).toMatch(/over 1000000 poses/);
});

describe("rounded corners", () => {
  const smooth = { smooth_corners: true };

  test("bends of 1 and 90 degrees leave even spacing, no doubled points and no jitter", () => {
    const bend = Math.PI / 180;
    const second = [5 + 5 * Math.cos(bend), 5 * Math.sin(bend)];
    const end = [second[0] - 5 * Math.sin(bend), second[1] + 5 * Math.cos(bend)];
    const { points, path } = through([[0, 0], [5, 0], second, end], smooth);
    for (const gap of gaps(points)) expect(gap).toBeCloseTo(0.0498, 3);
    // It only ever turns left, and by no more than one step along a circle of 1 m.
    expect(Math.min(...turns(path))).toBeGreaterThan(-1e-9);
    expect(Math.max(...turns(path))).toBeLessThan(0.0501);
    const nearest = Math.min(...points.map((point) => distance(point, [...second, 0])));
    expect(nearest).toBeCloseTo(Math.SQRT2 - 1, 2);
    expect(points.at(-1)).toEqual([...end, 0]);
  });

  test("arcs shrink to fit short edges", () => {
    const { points, path } = through(
      [
        [0, 0],
        [1, 0],
        [1, 1],
        [2, 1],
      ],
      smooth,
    );
    expect(gaps(points).reduce((a, b) => a + b)).toBeCloseTo(1 + Math.PI / 2, 2);
    expect(Math.max(...turns(path).map(Math.abs))).toBeLessThan(0.101);
  });

  test("a way back stays a turn on the spot", () => {
    expect(
      through(
        [
          [0, 0],
          [2, 0],
          [1, 0],
        ],
        smooth,
      ).points,
    ).toContainEqual([2, 0, 0]);
  });
});

describe("pruning", () => {
  const LINE = [...nodesAt([0, 0], [10, 0], [20, 0], [30, 0]), ...chain(1, 2, 3, 4)];

  test.each([
    ["ends beyond their nodes", [-1, 0, 0], [31, 0, 0], {}, [1, 2, 3, 4]],
    ["ends within their edges", [1, 1, 0], [29, 1, 0], {}, [2, 3]],
    ["heights, on a graph that has none", [1, 1, 50], [29, 1, 50], {}, [2, 3]],
    ["ends close to their nodes", [0.09, 0, 0], [29.86, 0, 0], {}, [1, 2, 3, 4]],
    ["ends far from their edges", [1, 9, 0], [29, 9, 0], {}, [1, 2, 3, 4]],
    ["prune_goal off", [1, 1, 0], [29, 1, 0], { prune_goal: false }, [2, 3, 4]],
    ["one edge", [1, 0, 0], [9, 0, 0], {}, [2]],
  ])("%s", (_, start, goal, params, ids) => {
    const cost = 10 * (ids.length - 1);
    expect(routerOf(LINE, { params }).find(start, goal)).toMatchObject({ ids, cost });
  });

  test("a robot joins and leaves the edges beside it instead", () => {
    const { ids, points } = routerOf(LINE).find([1, 1, 0], [29, 1, 0], { forDriving: true });
    expect([ids, points[0], points.at(-1)]).toEqual([
      [1, 2, 3, 4],
      [1, 0, 0],
      [29, 0, 0],
    ]);
  });
});
