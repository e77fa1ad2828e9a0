import { expect, test } from "vitest";
import { dropSmallIslands } from "../../../../core/mesh/reduce/islands.js";
import type { Triangles } from "../../../../core/mesh/topology.js";
import { pointsOf, trianglesOf, withAttributes } from "../../../support/mesh-shapes.js";
import { box, terrain, together } from "../../../support/shapes.js";

const withHeights = (shape: Triangles) =>
  withAttributes(
    shape,
    { z: { width: 1, values: Float32Array.from(pointsOf(shape), (p) => p[2]) } },
    { corner: { width: 3, values: Float32Array.from(trianglesOf(shape).flatMap(([p]) => p)) } },
  );

const speck = terrain({ x: [0, 0.5], y: [0, 0.5], cell: 0.05, height: () => 3 });
const floor = terrain({ cell: 10 });
const crate = box([0, 0, 1], [1, 1, 2]);
const data = withHeights(together(speck, floor, crate));

test.each([
  [0, 0, [speck, floor, crate]],
  [1, 1, [floor, crate]],
  [6, 1, [floor, crate]],
  [6.1, 2, [floor]],
  [Infinity, 3, []],
])("under %d m², %d go, with their vertices and attributes", (leastArea, dropped, kept) => {
  expect(dropSmallIslands(data, leastArea)).toEqual({
    data: withHeights(together(...kept)),
    dropped,
  });
});

test("faces that touch at a vertex are one island", () => {
  const squares = terrain({ x: [0, 3], y: [0, 3], cell: 1, isHole: (x, y) => x !== y });
  expect(dropSmallIslands(withAttributes(squares), 2.5).dropped).toBe(0);
  expect(dropSmallIslands(withAttributes(squares), 3.5).dropped).toBe(1);
});

test.each([-1, NaN])("refuses an area of %d", (area) => {
  expect(() => dropSmallIslands(data, area)).toThrow(/must be 0 or more/);
});
