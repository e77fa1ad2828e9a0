import { describe, expect, test } from "vitest";
import { layerOn } from "../../support/layers.js";
import { box, terrain } from "../../support/shapes.js";

const patch = (height?: (x: number, y: number) => number) =>
  terrain({ x: [-1, 1], y: [-1, 1], cell: 0.1, height });
const slope = patch((x) => 0.5 * x);
const step = patch((x) => (x > 0.05 ? 0.25 : 0));

describe("border", () => {
  const border = "type: mesh_layers/BorderLayer";

  test("marks the rim of the map and of a hole, and nothing else", () => {
    const isHole = (x: number, y: number) => Math.max(Math.abs(x), Math.abs(y)) < 0.5;
    const shape = terrain({ x: [-2, 2], y: [-2, 2], cell: 0.5, isHole });
    const { points, costs, lethal } = layerOn(shape, { it: `${border}, border_cost: 3` });
    const onRim = points.map(([x, y]) => [0.5, 2].includes(Math.max(Math.abs(x), Math.abs(y))));
    expect([...costs]).toEqual(onRim.map((is) => 3 * Number(is)));
    expect([...lethal]).toEqual(onRim.map(Number));
  });

  test("finds none on a closed surface", () => {
    expect(Math.max(...layerOn(box([0, 0, 0], [1, 1, 1]), { it: border }).costs)).toBe(0);
  });

  test("is not lethal at a cost equal to the threshold", () => {
    const layer = layerOn(patch(), { it: `${border}, border_cost: 0.3, threshold: 0.3` });
    expect(layer.costAt(1, 1)).toBeCloseTo(0.3);
    expect(layer.lethal).not.toContain(1);
  });
});

describe("steepness", () => {
  test.each([
    [0.46, 1],
    [0.47, 0],
  ])("is the tilt of a plane; threshold %d", (threshold, isLethal) => {
    const it = `type: mesh_layers/SteepnessLayer, threshold: ${threshold}`;
    const { costs, lethal } = layerOn(slope, { it });
    for (const cost of costs) expect(cost).toBeCloseTo(Math.atan(0.5), 5);
    expect(new Set(lethal)).toEqual(new Set([isLethal]));
  });
});

describe("height difference", () => {
  const heightDiff = "type: mesh_layers/HeightDiffLayer, radius: 0.31";

  test("along the normal, a slope has none", () => {
    expect(Math.max(...layerOn(slope, { it: heightDiff }).costs)).toBeLessThan(1e-6);
  });

  test.each(["z", "[0, 0, 2]"])("along %s, a slope has its rise over the diameter", (axis) => {
    expect(layerOn(slope, { it: `${heightDiff}, axis: ${axis}` }).costAt(0, 0)).toBeCloseTo(0.3, 6);
  });

  test("a step shows within the radius and no further", () => {
    const layer = layerOn(step, { it: heightDiff });
    expect([-0.3, -0.2, 0.3, 0.4].map((x) => layer.costAt(x, 0))).toEqual([0, 0.25, 0.25, 0]);
    expect([-0.3, -0.2].map((x) => layer.isLethalAt(x, 0))).toEqual([false, true]);
  });

  test("a ball does not reach up a step that is higher than its radius", () => {
    const wall = patch((x) => (x > 0.05 ? 1 : 0));
    const atFoot = (shape: string) =>
      layerOn(wall, { it: `${heightDiff}, axis: z, shape: ${shape}` }).costAt(0, 0);
    expect([atFoot("cylinder"), atFoot("ball")]).toEqual([1, 0]);
  });

  test("ground that is near but not connected does not count", () => {
    const height = (x: number) => (x > 0.05 ? 0.25 : 0);
    const isHole = (x: number) => x > 0 && x < 0.1;
    const shape = terrain({ x: [-1, 1], y: [-1, 1], cell: 0.1, height, isHole });
    expect(Math.max(...layerOn(shape, { it: `${heightDiff}, axis: z` }).costs)).toBe(0);
  });
});

describe("roughness", () => {
  const roughness = "type: mesh_layers/RoughnessLayer";

  test("a plane has none, however it is tilted", () => {
    expect(Math.max(...layerOn(slope, { it: roughness }).costs)).toBeLessThan(1e-3);
  });

  test("a cylinder has the turn of its normal from one vertex to the next", () => {
    // Four of a vertex's six neighbours lie a cell further round, which is 0.1 / 5 rad.
    const cylinder = patch((x) => Math.sqrt(25 - x * x));
    expect(layerOn(cylinder, { it: roughness }).costAt(0, 0)).toBeCloseTo((4 / 6) * 0.02, 3);
  });
});

describe("ridge", () => {
  const ridge = "type: mesh_layers/RidgeLayer";

  test("a plane has none, whatever the radius", () => {
    expect(Math.max(...layerOn(slope, { it: `${ridge}, radius: 1` }).costs)).toBeLessThan(1e-6);
  });

  test("on a dome it is the mean distance within the ball, over the dome's radius", () => {
    const dome = patch((x, y) => Math.sqrt(16 - x * x - y * y));
    // The ball holds four vertices at 0.1 m and four at 0.141 m.
    const expected = (0.1 + 0.1 * Math.SQRT2) / 2 / 4;
    expect(layerOn(dome, { it: `${ridge}, radius: 0.15` }).costAt(0, 0)).toBeCloseTo(expected, 3);
  });

  test("the crest of a roof is lethal, and its sides are not", () => {
    const layer = layerOn(
      patch((x) => -Math.abs(x)),
      { it: ridge },
    );
    expect([-0.5, 0, 0.5].map((x) => layer.isLethalAt(x, 0))).toEqual([false, true, false]);
  });

  test("a flat floor with edges longer than the radius is free", () => {
    expect(Math.max(...layerOn(terrain({ cell: 2 }), { it: ridge }).costs)).toBe(0);
  });
});
