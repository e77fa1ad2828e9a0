import fc from "fast-check";
import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { computeLayers, lowestSpeedLimits } from "../../../core/layers/graph.js";
import { locate } from "../../../core/mesh/locate.js";
import { verticesOf } from "../../../core/mesh/mesh.js";
import { cvpPlanner, dijkstraPlanner } from "../../../core/planning/planners.js";
import { layerOn, layerSettings } from "../../support/layers.js";
import { configOf } from "../../support/maps.js";
import { terrain, together } from "../../support/shapes.js";

const floor = terrain({ cell: 1 });
const keepOut = (...zones: object[]) => ({
  it: `type: meshpilot/KeepOutLayer, zones: ${JSON.stringify(zones)}`,
});
const rectangle = (x0: number, y0: number, x1: number, y1: number) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];
const lethalPoints = ({ points, lethal }: ReturnType<typeof layerOn>) =>
  points.filter((_, v) => lethal[v]);

describe("keep-out zones", () => {
  test("a zone within one face blocks that face's corners, at an infinite cost", () => {
    const layer = layerOn(floor, keepOut({ polygon: rectangle(3.7, 3.1, 3.8, 3.2) }));
    expect(lethalPoints(layer)).toEqual([
      [3, 3, 0],
      [4, 3, 0],
      [4, 4, 0],
    ]);
    expect([layer.costAt(3, 3), layer.costAt(3, 4)]).toEqual([Infinity, 0]);
  });

  test.each([false, true])("the notch of a concave zone stays free; reversed: %s", (reversed) => {
    const u = [
      [1, 1],
      [9, 1],
      [9, 9],
      [7, 9],
      [7, 3],
      [3, 3],
      [3, 9],
      [1, 9],
    ];
    const layer = layerOn(terrain(), keepOut({ polygon: reversed ? u.toReversed() : u }));
    expect([2, 5, 8].map((x) => layer.isLethalAt(x, 6))).toEqual([true, false, true]);
    expect([0.5, 2].map((y) => layer.isLethalAt(5, y))).toEqual([false, true]);
  });

  test("every point of a zone lies on a face whose corners are all lethal", () => {
    const place = fc.integer({ min: 0, max: 1000 }).map((n) => n / 100);
    const corner = fc.tuple(place, place);
    const property = fc.property(corner, corner, corner, (a, b, c) => {
      const { map, lethal } = layerOn(floor, keepOut({ polygon: [a, b, c] }));
      for (let i = 0; i <= 10; i++) {
        for (let j = 0; i + j <= 10; j++) {
          const at = (axis: 0 | 1) => (i * a[axis] + j * b[axis] + (10 - i - j) * c[axis]) / 10;
          const { face } = locate(map.mesh, [at(0), at(1), 0], 1)!;
          expect(verticesOf(map.mesh, face).every((v) => lethal[v])).toBe(true);
        }
      }
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("the height range picks the storey", () => {
    const storeys = together(floor, terrain({ cell: 1, height: () => 3 }));
    const heightsIn = (range: object) => {
      const layer = layerOn(storeys, keepOut({ polygon: rectangle(2, 2, 4, 4), ...range }));
      return [...new Set(lethalPoints(layer).map(([, , z]) => z))];
    };
    expect([{}, { max_z: 1 }, { min_z: 3, max_z: 3 }].map(heightsIn)).toEqual([[0, 3], [0], [3]]);
  });

  test("on a ramp, only the faces that pass through the height range count", () => {
    const ramp = terrain({ cell: 1, height: (x) => x / 2 });
    const layer = layerOn(
      ramp,
      keepOut({ polygon: rectangle(-1, -1, 11, 11), min_z: 2.1, max_z: 2.2 }),
    );
    expect(new Set(lethalPoints(layer).map(([x]) => x))).toEqual(new Set([4, 5]));
  });

  test.each([cvpPlanner, dijkstraPlanner])("$type does not cross a hair-thin zone", (plugin) => {
    const plan = (endY: number) => {
      const { map } = layerOn(terrain(), keepOut({ polygon: rectangle(5.1, -1, 5.101, endY) }));
      const planner = plugin.create(map, configOf().planners[0]!.params as never);
      return planner.plan(
        { start: [1, 2, 0], goal: { position: [9, 2, 0] }, tolerance: 0 },
        () => false,
      );
    };
    expect(plan(11)).toMatchObject({ failure: { _tag: "NoPath" } });
    const { path } = Result.getOrThrow(plan(7));
    expect(Math.max(...path.map(({ position }) => position[1]))).toBeGreaterThan(7);
  });

  test("a zone that touches no ground is reported", () => {
    const polygon = rectangle(2, 2, 4, 4);
    const layers = keepOut({ polygon }, { polygon, min_z: 1 });
    const { mesh, hazards } = layerOn(floor, layers).map;
    const warnings: string[] = [];
    computeLayers(mesh, hazards, configOf({ set: layerSettings(layers) }).map.layers, {
      warn: (message) => warnings.push(message),
    });
    expect(warnings).toEqual(["In the layer it, zones[1] touches no ground."]);
  });
});

describe("speed zones", () => {
  const slow = (...zones: object[]) =>
    `type: meshpilot/SpeedLimitLayer, zones: ${JSON.stringify(zones)}`;

  test("the lowest limit holds, of all zones in all layers, and they cost nothing", () => {
    const { map, vertexAt } = layerOn(terrain(), {
      a: slow(
        { polygon: rectangle(3, 1, 5, 9), max_speed: 0.25 },
        { polygon: rectangle(1, 1, 7, 9), max_speed: 0.5 },
      ),
      b: slow({ polygon: rectangle(1, 1, 9, 3), max_speed: 0.375 }),
      rim: "type: mesh_layers/BorderLayer",
    });
    const limits = lowestSpeedLimits(map.layers)!;
    const along = (y: number) => [2, 4, 8].map((x) => limits[vertexAt(x, y)]);
    expect(along(6)).toEqual([0.5, 0.25, Infinity]);
    expect(along(2)).toEqual([0.375, 0.25, 0.375]);
    expect(Math.max(...map.layers[0]!.costs, ...map.layers[0]!.lethal)).toBe(0);
  });

  test("without them there are no limits", () => {
    expect(lowestSpeedLimits(layerOn(floor, keepOut()).map.layers)).toBeUndefined();
  });
});
