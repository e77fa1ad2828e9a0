import { describe, expect, test } from "vitest";
import { vec3At } from "../../../core/geometry/vec3.js";
import { surfaceDistances } from "../../../core/layers/surface-distance.js";
import { buildMesh } from "../../../core/mesh/mesh.js";
import { layerOn, pointsOf } from "../../support/layers.js";
import { box, terrain, together, triangles } from "../../support/shapes.js";

const floor = terrain({ x: [-2, 2], y: [-2, 2], cell: 0.1 });

/** The rim of the floor is lethal, so the distance at x, 0 is 2 - |x|. */
const inflated = (settings: string, shape = floor) =>
  layerOn(shape, {
    rim: "type: mesh_layers/BorderLayer",
    it: `type: mesh_layers/InflationLayer, inputs: [rim], ${settings}`,
  });

describe("inflation", () => {
  test("is lethal on its seeds, flat within the inscribed radius, then fades", () => {
    const layer = inflated(
      "inscribed_radius: 0.25, inflation_radius: 0.75, lethal_value: 7, inscribed_value: 2, cost_scaling_factor: 3",
    );
    const expected = [
      7,
      2,
      2,
      ...[0.05, 0.15, 0.25, 0.35, 0.45].map((d) => 2 * Math.exp(-3 * d)),
      0,
    ];
    expected.forEach((cost, i) => expect(layer.costAt(2 - i / 10, 0)).toBeCloseTo(cost, 5));
    expect([layer.isLethalAt(2, 0), layer.isLethalAt(1.9, 0)]).toEqual([true, false]);
  });

  test("a cosine fade passes a half midway, and ends at 0", () => {
    const layer = inflated(
      "fade: cosine, inscribed_radius: 0.2, inflation_radius: 0.6, inscribed_value: 2",
    );
    [2, 1 + Math.SQRT1_2, 1, 1 - Math.SQRT1_2, 0].forEach((cost, i) =>
      expect(layer.costAt(1.8 - i / 10, 0)).toBeCloseTo(cost, 5),
    );
  });

  test("a cosine fade between equal radii gives no NaN, even from an infinite cost", () => {
    const { costs } = inflated(
      "fade: cosine, inscribed_radius: 0.3, inflation_radius: 0.3, inscribed_value: .inf",
    );
    expect(new Set(costs)).toEqual(new Set([0, 1, Infinity]));
  });

  test.each(["exponential", "cosine"])("its %s cost never rises with the distance", (fade) => {
    const { points, costs } = inflated(
      `fade: ${fade}, inscribed_radius: 0.3, inflation_radius: 0.5`,
    );
    const byDistance = points
      .map(([x, y], v) => [2 - Math.max(Math.abs(x), Math.abs(y)), costs[v]!] as const)
      .filter((_, v) => Math.min(Math.abs(points[v]![0]), Math.abs(points[v]![1])) < 1)
      .sort((a, b) => a[0] - b[0]);
    expect(
      byDistance.filter(([, cost], i) => i > 0 && cost > byDistance[i - 1]![1] + 1e-6),
    ).toEqual([]);
  });

  test("a vertex exactly on a radius is inside it, on every side of the map", () => {
    const layer = inflated("inscribed_radius: 0.3, inflation_radius: 0.3, inscribed_value: 1");
    for (const side of [-1, 1]) {
      expect([1.7, 1.6].map((x) => layer.costAt(side * x, 0))).toEqual([1, 0]);
      expect([1.7, 1.6].map((y) => layer.costAt(0, side * y))).toEqual([1, 0]);
    }
  });

  test("keeps the inscribed band when the inflation radius is smaller", () => {
    const layer = inflated("inscribed_radius: 0.45, inflation_radius: 0.1, inscribed_value: 1");
    expect([1.6, 1.5].map((x) => layer.costAt(x, 0))).toEqual([1, 0]);
  });
});

describe("the repulsive field", () => {
  const settings = "inscribed_radius: 0.2, inflation_radius: 0.6, fade: cosine";
  const near = (vector: number[]) => vector.map((value) => expect.closeTo(value, 4));

  test("points away from lethal ground along the surface, and fades as the cost does", () => {
    const ramp = terrain({ x: [-1.6, 1.6], y: [-2, 2], cell: 0.08, height: (x) => 0.75 * x });
    const { repulsion, vertexAt } = inflated(settings, ramp);
    expect(vec3At(repulsion!, vertexAt(1.52, 0))).toEqual(near([-0.8, 0, -0.6]));
    expect(vec3At(repulsion!, vertexAt(-1.28, 0))).toEqual(near([0.4, 0, 0.3]));
    expect(vec3At(repulsion!, vertexAt(0, 0))).toEqual([0, 0, 0]);
  });

  test("is absent when it is switched off or nothing is lethal", () => {
    expect(inflated("repulsive_field: false").repulsion).toBeUndefined();
    expect(inflated(settings, box([0, 0, 0], [1, 1, 1])).repulsion).toBeUndefined();
  });

  test("combinations pass on one field as it is, and add several up to a length of 1", () => {
    const inflation = `type: mesh_layers/InflationLayer, inputs: [rim], ${settings}`;
    const { map, repulsion, vertexAt } = layerOn(floor, {
      rim: "type: mesh_layers/BorderLayer",
      a: inflation,
      b: inflation,
      one: "type: mesh_layers/MaxCombinationLayer, inputs: [rim, a]",
      all: "type: mesh_layers/AvgCombinationLayer, inputs: [one, a, b]",
    });
    expect(map.layers[3]!.repulsion).toBe(map.layers[1]!.repulsion);
    expect(vec3At(repulsion!, vertexAt(1.9, 0))).toEqual(near([-1, 0, 0]));
    expect(vec3At(repulsion!, vertexAt(1.5, 0))).toEqual(near([Math.SQRT1_2 - 1, 0, 0]));
  });
});

describe("distance over the surface", () => {
  const distancesFrom = (
    shape: typeof floor,
    isSeed: (x: number, y: number, z: number) => boolean,
  ) => {
    const mesh = buildMesh(shape);
    const points = pointsOf(mesh);
    const marked = Uint8Array.from(points, (point) => Number(isSeed(...point)));
    return { points, distances: surfaceDistances(mesh, marked, 10) };
  };

  test("is the height of an equilateral face", () => {
    const face = triangles(
      [
        [0, 0, 0],
        [1, 0, 0],
        [0.5, Math.sqrt(0.75), 0],
      ],
      [0, 1, 2],
    );
    expect(distancesFrom(face, (_, y) => y === 0).distances[2]).toBeCloseTo(0.866, 3);
  });

  test("spreads from a lone vertex in circles", () => {
    const { points, distances } = distancesFrom(floor, (x, y) => Math.hypot(x, y) < 0.01);
    const errors = points.map(([x, y], v) => Math.abs(distances[v]! - Math.hypot(x, y)));
    expect(Math.max(...errors)).toBeLessThan(1e-3);
  });

  test("is the distance to a square, round its corners too", () => {
    const outside = (value: number) => Math.max(0, Math.abs(value) - 0.5);
    const toSquare = (x: number, y: number) => Math.hypot(outside(x), outside(y));
    const { points, distances } = distancesFrom(floor, (x, y) => toSquare(x, y) < 0.01);
    const errors = points.map(([x, y], v) => Math.abs(distances[v]! - toSquare(x, y)));
    expect(Math.max(...errors)).toBeLessThan(0.01);
  });

  test("follows a fold", () => {
    const roof = terrain({ x: [-1, 1], y: [0, 1], height: (x) => -Math.abs(x) });
    const { points, distances } = distancesFrom(roof, (x) => x === -1);
    points.forEach(([x], v) => expect(distances[v]).toBeCloseTo((x + 1) * Math.SQRT2, 6));
  });

  test("does not jump to another storey", () => {
    const storeys = together(terrain({ cell: 1 }), terrain({ cell: 1, height: () => 0.1 }));
    const { points, distances } = distancesFrom(storeys, (x, _, z) => x === 5 && z === 0);
    expect([...distances].map(Number.isFinite)).toEqual(points.map(([, , z]) => z === 0));
  });
});
