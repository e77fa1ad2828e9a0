import { expect, test } from "vitest";
import { computeLayers } from "../../../core/layers/graph.js";
import type { Attributes } from "../../../core/mesh/mesh-data.js";
import { layerSettings } from "../../support/layers.js";
import { configOf, mapOf } from "../../support/maps.js";
import { terrain } from "../../support/shapes.js";

const vertexAttributes: Attributes = new Map([
  ["risk", { width: 1, values: Float32Array.of(0.3, 2, NaN, -Infinity) }],
  ["pairs", { width: 2, values: Uint8Array.of(9, 0, 9, 10, 9, 20, 9, 30) }],
]);

function read(settings: string) {
  const { mesh, hazards } = mapOf(terrain({ cell: 10 }), "mesh_map.prepare=false");
  const set = layerSettings({ it: `type: meshpilot/AttributeLayer, ${settings}` });
  const [layer] = computeLayers(mesh, hazards, configOf({ set }).map.layers, { vertexAttributes });
  return { costs: [...layer!.costs], lethal: [...layer!.lethal] };
}

test("the value is the cost, never negative, and lethal over the threshold or where unknown", () => {
  expect(read("attribute: risk, threshold: 0.3")).toEqual({
    costs: [Math.fround(0.3), 2, Infinity, 0],
    lethal: [0, 1, 1, 0],
  });
});

test("unknown values can be free, and a scale of 0 gives no NaN", () => {
  expect(read("attribute: risk, unknown: free, scale: 0, offset: 1")).toEqual({
    costs: [1, 1, 0, 1],
    lethal: [0, 0, 0, 0],
  });
});

test("one component is scaled and offset", () => {
  expect(read("attribute: pairs, component: 1, scale: -0.5, offset: 8").costs).toEqual([
    8, 3, 0, 0,
  ]);
});

test("listed values are lethal", () => {
  expect(read("attribute: pairs, component: 1, lethal_values: [0, 20]").lethal).toEqual([
    1, 0, 1, 0,
  ]);
  expect(read("attribute: risk, unknown: free, lethal_values: [0.3]").lethal).toEqual([1, 0, 0, 0]);
});

test("a missing attribute or component is an error that says what there is", () => {
  expect(() => read("attribute: __proto__")).toThrow(
    'in the layer it, the vertex attribute "__proto__" is missing; the map has risk, pairs',
  );
  expect(() => read("attribute: pairs, component: 2")).toThrow('"pairs" has only 0 to 1');
});
