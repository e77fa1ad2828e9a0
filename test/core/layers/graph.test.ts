import { expect, test } from "vitest";
import { computeLayers, smallestNeighbourhood } from "../../../core/layers/graph.js";
import { layerOn, layerSettings } from "../../support/layers.js";
import { configOf } from "../../support/maps.js";
import { terrain, triangles } from "../../support/shapes.js";

const slope = terrain({ x: [0, 4], y: [0, 4], height: (x) => Math.tan(0.2) * x });
const inputs = {
  rim: "type: mesh_layers/BorderLayer, border_cost: 2, combination_weight: 0.5",
  tilt: "type: mesh_layers/SteepnessLayer, combination_weight: 0.25",
};

test("avg is the weighted sum of its inputs, and lethal where any of them is", () => {
  const it = "type: mesh_layers/AvgCombinationLayer, inputs: [rim, tilt]";
  const layer = layerOn(slope, { ...inputs, it });
  expect(layer.costAt(0, 2)).toBeCloseTo(1.05, 5);
  expect(layer.costAt(2, 2)).toBeCloseTo(0.05, 5);
  expect([layer.isLethalAt(0, 2), layer.isLethalAt(2, 2)]).toEqual([true, false]);
});

test("max is the largest input, whatever the weights", () => {
  const it = "type: mesh_layers/MaxCombinationLayer, inputs: [rim, tilt]";
  const layer = layerOn(slope, { ...inputs, it });
  expect(layer.costAt(0, 2)).toBe(2);
  expect(layer.costAt(2, 2)).toBeCloseTo(0.2, 5);
  expect([layer.isLethalAt(0, 2), layer.isLethalAt(2, 2)]).toEqual([true, false]);
});

test("a weight of 0 drops an infinite cost, and the vertex stays lethal", () => {
  const layer = layerOn(slope, {
    rim: inputs.rim,
    wide: "type: mesh_layers/InflationLayer, inputs: [rim], lethal_value: .inf, combination_weight: 0",
    it: "type: mesh_layers/AvgCombinationLayer, inputs: [wide]",
  });
  expect([layer.costAt(0, 2), layer.isLethalAt(0, 2)]).toEqual([0, true]);
});

test("a layer may be listed before its inputs", () => {
  const { map } = layerOn(slope, {
    first: "type: mesh_layers/MaxCombinationLayer, inputs: [rim]",
    rim: inputs.rim,
  });
  expect(map.layers.map(({ name }) => name)).toEqual(["rim", "first"]);
  expect(map.layers[1]!.costs).toEqual(map.layers[0]!.costs);
});

test("the margin fades from the robot's limit to nothing, and blocks nothing", () => {
  const layer = layerOn(terrain({ x: [0, 4], y: [0, 4], cell: 0.125 }), {
    it: "type: meshpilot/MarginLayer, width: 0.5, cost: 2",
  });
  // The faces within robot.radius, 0.3 m, of the edge end at 0.375.
  const costs = [0.375, 0.625, 0.875, 2].map((x) => layer.costAt(x, 2));
  expect(costs).toEqual([2, 0.5, 0, 0].map((cost) => expect.closeTo(cost, 6)));
  expect(layer.lethal).not.toContain(1);
});

test("a needle, a face of no area and an unused vertex give no NaN or negative cost", () => {
  const shape = triangles(
    [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [0.5, -1e-12, 0],
      [0, 0.5, 0],
      [1, 1, 0],
      [1, 1, 0],
      [9, 9, 9],
    ],
    [0, 1, 2, 0, 3, 1, 0, 2, 4, 1, 5, 2, 1, 6, 5],
  );
  const { map } = layerOn(shape, {
    rim: "type: mesh_layers/BorderLayer, border_cost: 0.1",
    tilt: "type: mesh_layers/SteepnessLayer",
    steps: "type: mesh_layers/HeightDiffLayer, radius: 1",
    rough: "type: mesh_layers/RoughnessLayer, radius: 1",
    ridge: "type: mesh_layers/RidgeLayer, radius: 1",
    room: "type: mesh_layers/ClearanceLayer, robot_height: 1, height_inflation: 0",
    margin: "type: meshpilot/MarginLayer",
    cloud: "type: mesh_layers/ObstacleLayer, topic: points",
    edge: "type: mesh_layers/BorderLayer",
    wide: "type: mesh_layers/InflationLayer, inputs: [edge], lethal_value: .inf, inscribed_value: .inf",
    sum: "type: mesh_layers/AvgCombinationLayer, inputs: [rim, tilt, steps, rough, wide]",
  });
  for (const { name, costs } of map.layers)
    expect(
      costs.every((cost) => cost >= 0),
      name,
    ).toBe(true);
});

test("results are in shared memory", () => {
  const { costs, lethal } = layerOn(slope, inputs);
  expect(costs.buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(lethal.buffer).toBeInstanceOf(SharedArrayBuffer);
});

test("values that are supplied in place of a layer's own reach the layers that read it", () => {
  const layers = { rim: inputs.rim, it: "type: mesh_layers/MaxCombinationLayer, inputs: [rim]" };
  const { mesh, hazards } = layerOn(slope, layers).map;
  const stored = {
    costs: new Float32Array(mesh.vertexCount).fill(9),
    lethal: new Uint8Array(mesh.vertexCount),
  };
  const [, it] = computeLayers(mesh, hazards, configOf({ set: layerSettings(layers) }).map.layers, {
    obtain: ({ name }, compute) => (name === "rim" ? stored : compute()),
  });
  expect(new Set(it!.costs)).toEqual(new Set([9]));
});

test("the smallest neighbourhood is the least radius of the layers that have one", () => {
  const smallest = (layers: Record<string, string>) =>
    smallestNeighbourhood(configOf({ set: layerSettings(layers) }).map.layers);
  expect(smallest(inputs)).toBe(Infinity);
  for (const type of ["HeightDiff", "Roughness", "Ridge"]) {
    const small = `type: mesh_layers/${type}Layer, radius: 0.2`;
    expect(smallest({ ...inputs, large: "type: mesh_layers/RoughnessLayer", small })).toBe(0.2);
  }
});
