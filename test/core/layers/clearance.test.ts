import { expect, test } from "vitest";
import { layerOn } from "../../support/layers.js";
import { quad, terrain, together } from "../../support/shapes.js";

const clearance = "type: mesh_layers/ClearanceLayer, robot_height: 1, height_inflation: 0.5";
const floor = terrain({ x: [0, 4], y: [0, 4] });

test.each([
  ["down", [0, 1, 2, 3]],
  ["up", [3, 2, 1, 0]],
])("under a rising roof that faces %s: lethal, then fading, then free", (_, order) => {
  const corners = [
    [0.5, 1, 0.25],
    [0.5, 3, 0.25],
    [3.5, 3, 1.75],
    [3.5, 1, 1.75],
  ];
  const roof = quad(...(order.map((i) => corners[i]) as unknown as Parameters<typeof quad>));
  const layer = layerOn(together(floor, roof), { it: clearance });
  const xs = [0.25, 1, 1.75, 2.25, 2.5, 3.25];
  const costs = [0, 1, 1, (1 + Math.SQRT1_2) / 2, 0.5, 0];
  xs.forEach((x, i) => expect(layer.costAt(x, 2, 0)).toBeCloseTo(costs[i]!, 6));
  expect(xs.filter((x) => layer.isLethalAt(x, 2, 0))).toEqual([1, 1.75]);
});

test("the ray follows the normal, not the vertical", () => {
  // From x on the slope, the ray meets the wall at x = 0 after x / 0.6.
  const slope = terrain({ x: [0.25, 4], y: [0, 4], height: (x) => 0.75 * x });
  const wall = quad([0, -1, 0], [0, 5, 0], [0, 5, 9], [0, -1, 9]);
  const layer = layerOn(together(slope, wall), { it: clearance });
  expect([0.5, 0.75].map((x) => layer.isLethalAt(x, 2))).toEqual([true, false]);
  expect(layer.costAt(0.75, 2)).toBeCloseTo(0.5, 5);
  expect(layer.costAt(1, 2)).toBe(0);
});

test("hills do not shade themselves, nor does a storey below count", () => {
  const hills = terrain({
    x: [0, 4],
    y: [0, 4],
    height: (x, y) => 2 + 0.2 * Math.sin(x) * Math.cos(y),
  });
  expect(Math.max(...layerOn(together(floor, hills), { it: clearance }).costs)).toBe(0);
});
