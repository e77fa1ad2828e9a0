import fc from "fast-check";
import { expect, test } from "vitest";
import { areaVector, centroid, clipPolygon } from "../../../../core/geometry/triangle.js";
import { distance, length, type Vec3 } from "../../../../core/geometry/vec3.js";
import { crop } from "../../../../core/mesh/reduce/crop.js";
import {
  edgesOf,
  pointsOf,
  surfaceArea,
  torus,
  trianglesOf,
  withAttributes,
} from "../../../support/mesh-shapes.js";
import { box, terrain, triangles } from "../../../support/shapes.js";

const ALL = Infinity;
const AXES = [0, 1, 2];

test("keeps exactly the surface in the box, open only at its sides", () => {
  const shape = torus(12, 8);
  const span = fc.tuple(fc.integer({ min: -45, max: 5 }), fc.integer({ min: 0, max: 60 }));
  fc.assert(
    fc.property(fc.tuple(span, span, span), (spans) => {
      const low = spans.map(([from]) => from / 10 + 0.013) as unknown as Vec3;
      const high = spans.map(([from, size]) => (from + size) / 10 + 0.027) as unknown as Vec3;
      let expected = 0;
      for (let polygon of trianglesOf(shape) as Vec3[][]) {
        for (const i of AXES) {
          polygon = clipPolygon(
            clipPolygon(polygon, (p) => p[i] - low[i]),
            (p) => high[i] - p[i],
          );
        }
        for (let i = 2; i < polygon.length; i++) {
          expected += length(areaVector([polygon[0], polygon[i - 1], polygon[i]])) / 2;
        }
      }
      const cropped = crop(withAttributes(shape), low, high);
      expect(surfaceArea(cropped)).toBeCloseTo(expected, 6);
      const isInside = (p: Vec3) => AXES.every((i) => p[i] >= low[i] && p[i] <= high[i]);
      expect(pointsOf(cropped).every(isInside)).toBe(true);
      const isOnSide = (ends: Vec3[]) =>
        AXES.some((i) => [low, high].some((side) => ends.every((p) => p[i] === side[i])));
      expect(edgesOf(cropped).filter(({ ends, faces }) => faces !== 2 && !isOnSide(ends))).toEqual(
        [],
      );
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("interpolates the attributes of vertices and keeps those of faces", () => {
  const shape = terrain({ cell: 1 });
  const cost = ([x, y]: Vec3) => 2 * x - y;
  const cellOf = ([x, y]: Vec3) => 10 * Math.floor(y) + Math.floor(x);
  const data = withAttributes(
    shape,
    { cost: { width: 1, values: Float64Array.from(pointsOf(shape), cost) } },
    { cell: { width: 1, values: Uint8Array.from(trianglesOf(shape).map(centroid), cellOf) } },
  );
  const cropped = crop(data, [1.3, -ALL, -ALL], [ALL, 4.45, ALL]);
  expect(surfaceArea(cropped)).toBeCloseTo(8.7 * 4.45, 9);
  expect([...cropped.vertexAttributes.get("cost")!.values]).toEqual(
    pointsOf(cropped).map((p) => expect.closeTo(cost(p), 9)),
  );
  expect([...cropped.faceAttributes.get("cell")!.values]).toEqual(
    trianglesOf(cropped).map(centroid).map(cellOf),
  );
});

test("a box that holds everything changes nothing, and one that holds nothing leaves nothing", () => {
  const data = withAttributes(box([0, 0, 0], [1, 2, 3]));
  expect(crop(data, [-ALL, -ALL, -ALL], [ALL, ALL, ALL])).toEqual(data);
  expect(crop(data, [0, 0, 0], [1, 2, 3])).toEqual(data);
  for (const from of [5, ALL]) {
    expect(crop(data, [from, 0, 0], [ALL, 2, 3])).toEqual(withAttributes(triangles([], [])));
  }
});

test("a side that misses vertices by a rounding error makes no slivers", () => {
  const data = withAttributes(terrain({ x: [0, 1], y: [0, 1], cell: 0.1 }));
  expect(crop(data, [0.3, 0, 0], [0.7, 1, 0]).faces).toHaveLength(3 * 80);
});

test("three faces on one edge stay joined there", () => {
  const points: Vec3[] = [
    [0, 0, 0],
    [4, 0, 0],
    [0, 1, 0],
    [0, -1, 0],
    [0, 0, 1],
  ];
  const data = withAttributes(triangles(points, [0, 1, 2, 1, 0, 3, 0, 1, 4]));
  const spine = edgesOf(crop(data, [1, -1, -1], [3, 1, 1])).filter(({ faces }) => faces === 3);
  expect(spine.map(({ ends }) => distance(...ends))).toEqual([2]);
});

test("refuses a box that is inside out or not a number", () => {
  const data = withAttributes(terrain({ cell: 5 }));
  expect(() => crop(data, [2, 0, 0], [1, 1, 1])).toThrow(/not from \(2, 0, 0\) to \(1, 1, 1\)/);
  expect(() => crop(data, [0, NaN, 0], [1, 1, 1])).toThrow(/from low to high/);
});
