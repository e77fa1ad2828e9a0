import fc from "fast-check";
import { expect, test } from "vitest";
import { describeGeometry, forEachArea } from "../../../core/formats/describe.js";
import { Polygons } from "../../../core/formats/polygons.js";
import { TextScanner } from "../../../core/formats/text-scanner.js";
import { seededRandom } from "../../../core/simulation/random.js";

const scanned = (text: string) => new TextScanner(Buffer.from(text), { comments: true }).number();

test("numbers are read to the same double as JavaScript's own parser gives", () => {
  const sizes = fc.oneof(
    fc.double({ noNaN: true }),
    fc.integer().map((n) => n / 997),
  );
  fc.assert(
    fc.property(sizes, fc.integer({ min: 0, max: 20 }), (value, digits) => {
      const printed = value.toExponential(digits).replace(/e([+-])(\d)$/, "E$10$2");
      for (const text of [String(value), value.toFixed(digits), printed]) {
        expect(scanned(text), text).toBe(Number(text));
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
  const unusual = ["+1.", "-.5", "1e3", "-0", "2#x", "NaN", "-nan(ind)", "1.#QNAN0", "-1.#INF"];
  expect(unusual.map(scanned)).toEqual([1, -0.5, 1000, -0, 2, NaN, NaN, NaN, -Infinity]);
  for (const text of ["-", ".", "1e", "1e+", "1.2.3", "0x10", "1,5", "1-2", "nanny"]) {
    expect(() => scanned(text), text).toThrow("is not a number");
  }
});

type Point = readonly [number, number];

function split(outline: readonly Point[], offset = 0) {
  const polygons = new Polygons();
  outline.forEach((_, v) => polygons.addCorner(v));
  polygons.close();
  const data = polygons.toMesh(
    Float64Array.from(outline.flatMap(([x, y]) => [x + offset, y + offset, 0])),
  );
  const areas: number[] = [];
  forEachArea(data, (_x, _y, z) => areas.push(z));
  return { areas, total: describeGeometry({ data }).area };
}

const shoelace = (outline: readonly Point[]) =>
  outline.reduce((sum, [x, y], i) => {
    const [beforeX, beforeY] = outline.at(i - 1)!;
    return sum + (beforeX * y - x * beforeY) / 2;
  }, 0);

test("a concave polygon of n corners gives n - 2 proper triangles that cover it once", () => {
  const random = seededRandom(2);
  const whole = (limit: number) => Math.floor(random() * limit);
  const star = (count: number) =>
    Array.from({ length: count }, (_, i): Point => {
      const [radius, angle] = [0.1 + random(), (2 * Math.PI * i) / count];
      return [radius * Math.cos(angle), radius * Math.sin(angle)];
    });
  // Columns on a grid, so that many corners lie on straight sides and on diagonals.
  const skyline = (count: number) => {
    const tops = Array.from({ length: count }, (_, x): Point[] => {
      const height = 1 + whole(3);
      return [
        [count - x, height],
        [count - x - 1, height],
      ];
    }).flat();
    const base = Array.from({ length: count + 1 }, (_, x): Point => [x, 0]);
    return [...base, ...tops.filter((point, i) => String(point) !== String(tops[i - 1]))];
  };
  for (let run = 0; run < 600; run++) {
    const shape = (run % 2 ? star : skyline)(4 + whole(20));
    const start = whole(shape.length);
    const outline = [...shape.slice(start), ...shape.slice(0, start)];
    if (run % 3 === 0) outline.reverse();
    const { areas, total } = split(outline, run % 5 === 0 ? 5e6 : 0);
    const area = shoelace(outline);
    expect(areas.length).toBe(outline.length - 2);
    expect(areas.every((one) => one * area > 0)).toBe(true);
    expect(total).toBeCloseTo(Math.abs(area), 6);
  }
});

test("slits, spikes and repeated corners add no area", () => {
  const keyhole: Point[] = [
    [0, 0],
    [4, 0],
    [4, 4],
    [0, 4],
    [0, 0],
    [1, 1],
    [1, 2],
    [2, 2],
    [2, 1],
    [1, 1],
  ];
  const spiked: Point[] = [
    [0, 0],
    [4, 0],
    [4, 0],
    [4, 4],
    [6, 6],
    [4, 4],
    [2, 4],
    [2, 2],
    [2, 4],
    [0, 4],
  ];
  for (const [outline, area] of [
    [keyhole, 15],
    [spiked, 16],
  ] as const) {
    for (let start = 0; start < outline.length; start++) {
      const { areas, total } = split([...outline.slice(start), ...outline.slice(0, start)]);
      expect([areas.length, total]).toEqual([8, area]);
    }
  }
});

test("tangled and flat outlines still give n - 2 triangles", () => {
  const random = seededRandom(3);
  const tangle = Array.from({ length: 200 }, (): Point => [random(), random()]);
  expect(split(tangle).areas.length).toBe(198);
  expect(split([0, 1, 2, 3, 4].map((x): Point => [x, x])).areas).toEqual(
    [0, 0, 0].map(() => expect.closeTo(0)),
  );
});
