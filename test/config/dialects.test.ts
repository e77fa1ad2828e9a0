import { describe, expect, test } from "vitest";
import { addLayers, prepareGround } from "../../core/loading/build.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import { pointsOf } from "../support/layers.js";
import { configOf } from "../support/maps.js";
import { filesOf, layerNamed, refusalOf, withoutFolders } from "../support/parameters.js";
import { terrain } from "../support/shapes.js";

const CHAIN = `move_base_flex:
  ros__parameters:
    mesh_map:
      layers: [rim, tilt, wide, steps]
      rim: {type: mesh_layers/BorderLayer}
      tilt: {type: mesh_layers/SteepnessLayer, factor: 0.5}
      wide: {type: mesh_layers/InflationLayer, inscribed_radius: 0.25, inflation_radius: 0.75}
      steps: {type: mesh_layers/HeightDiffLayer}
`;

const ROS1_MAP = `mesh_part: deck
layers:
  - name: rim
    type: mesh_layers/BorderLayer
  - {name: tilt, type: mesh_layers/SteepnessLayer}
  - {name: wide, type: mesh_layers/InflationLayer}
  - {name: steps, type: mesh_layers/HeightDiffLayer}
tilt:
  factor: 0.5
wide: {inscribed_radius: 0.25, inflation_radius: 0.75}
steps:
  radius: 0.3
`;

const ROS1_NAV = `planners:
  - {name: wave, type: wave_front_planner/WaveFrontPlanner}
wave:
  cost_limit: 2
planner_patience: 8
`;

/** On a slope of 0.1 rad, half a metre from a level edge. Along z, `steps` measures STEPS there. */
function costOnSlope(...texts: string[]) {
  const slope = terrain({ x: [0, 4], y: [0, 4], height: (x) => Math.tan(0.1) * x });
  const { map } = configOf({ config: filesOf(...texts), set: ["mesh_map.prepare=false"] });
  const { mesh, defaultLayer } = addLayers(prepareGround(withoutAttributes(slope), map), map);
  return defaultLayer.costs[pointsOf(mesh).findIndex(([x, y]) => x === 2 && y === 0.5)]!;
}
const STEPS = 0.5 * Math.tan(0.1);

const warningsOf = (...texts: string[]) =>
  configOf({ config: filesOf(...texts) }).warnings.map(withoutFolders);

describe("older ROS 2", () => {
  test("the cost is the plain sum, with a cosine fade from 1 and height along z", () => {
    expect(costOnSlope(CHAIN)).toBeCloseTo(0.1 + 0.5 + STEPS, 5);
    expect(warningsOf(CHAIN)).toEqual([expect.stringMatching(/no effect: mesh_map.tilt.factor/)]);
  });

  test("inflation is seeded by the layers before it alone, and edges weigh their length", () => {
    const config = configOf({ config: filesOf(CHAIN) });
    expect(layerNamed(config, "wide")).toMatchObject({
      inputs: ["rim", "tilt"],
      params: { lethal_value: 2 },
    });
    expect(config.map.edgeCostFactor).toBe(0);
  });

  test("the hybrid has weights and an exponential fade", () => {
    const hybrid = CHAIN.replace("factor", "combination_weight");
    expect(costOnSlope(hybrid)).toBeCloseTo(0.05 + Math.exp(-0.25) + STEPS, 5);
  });

  test("an inflation that comes first has nothing to inflate", () => {
    const chain = CHAIN.replace("rim, tilt, wide", "wide, rim, tilt");
    expect(costOnSlope(chain)).toBeCloseTo(0.1 + STEPS, 5);
    expect(warningsOf(chain)).toContain(
      "first.yaml:4: mesh_map.wide.inputs: wide has nothing to inflate.",
    );
  });

  test("a layer of the user's may be called sum", () => {
    expect(costOnSlope(CHAIN.replaceAll("tilt", "sum"))).toBeCloseTo(costOnSlope(CHAIN), 6);
  });

  test("a value out of range is an error", () => {
    expect(refusalOf({ config: filesOf(CHAIN.replace("0.25", "0")) })).toBe(
      "first.yaml:7: mesh_map.wide.inscribed_radius: expected a number from 0.01 to 5, got 0.",
    );
  });

  test("a later file can adjust a chain, or replace a graph with one", () => {
    const adjustment = "mesh_map: {edge_cost_factor: 2, wide.inscribed_value: 3}";
    expect(costOnSlope(CHAIN, adjustment)).toBeCloseTo(0.1 + 1.5 + STEPS, 5);
    const graph = "mesh_map: {layers: [a], default_layer: a, a.type: mesh_layers/BorderLayer}";
    expect(costOnSlope(graph, CHAIN)).toBe(costOnSlope(CHAIN));
    expect(costOnSlope(CHAIN, graph)).toBe(0);
  });

  test("--set applies to the translation", () => {
    const withSet = (...set: string[]) => configOf({ config: filesOf(CHAIN), set });
    const config = withSet("mesh_map.default_layer=wide", "mesh_map.wide.fade=exponential");
    expect(config.map.defaultLayer).toBe("wide");
    expect(layerNamed(config, "wide")).toMatchObject({
      inputs: ["rim", "tilt"],
      params: { fade: "exponential" },
    });
    expect(withSet("mesh_map.layers=[rim]").map.defaultLayer).toBe("rim");
    expect(withSet("mesh_map.layers=[]").map.layers).toEqual([]);
  });
});

describe("ROS 1", () => {
  test("the cost is the sum by factor, and height is measured along z within a ball", () => {
    expect(costOnSlope(ROS1_MAP)).toBeCloseTo(0.05 + 0.5 + STEPS, 5);
    const config = configOf({ config: filesOf(ROS1_MAP) });
    expect(layerNamed(config, "steps").params).toMatchObject({ axis: "z", shape: "ball" });
  });

  test("the halves load in either order, joined, or with the map's under mesh_map", () => {
    const config = configOf({ config: filesOf(ROS1_MAP, ROS1_NAV) });
    expect(config).toMatchObject({
      server: { planner_patience: 8 },
      planners: [{ name: "wave", params: { cost_limit: 2 } }],
      map: { part: "deck" },
      warnings: [],
    });
    const nested = `${ROS1_NAV}mesh_map:\n${ROS1_MAP.replace(/^/gm, "  ")}`;
    for (const texts of [[ROS1_NAV, ROS1_MAP], [ROS1_NAV + ROS1_MAP], [nested]]) {
      expect(configOf({ config: filesOf(...texts) })).toEqual(config);
    }
  });

  test("values are clamped, with a warning in the file's own words", () => {
    const map = ROS1_MAP.replace("0.5", "7").replace("0.75", "9").replace("0.3", "0.0");
    const nav = `${ROS1_NAV.replace("8", "-1.0")}controller_frequency: 0`;
    expect(warningsOf(map, nav)).toEqual([
      "first.yaml:9: tilt.factor: 7 is out of range, and is taken as 1.",
      "first.yaml:10: wide.inflation_radius: 9 is out of range, and is taken as 3.",
      "first.yaml:12: steps.radius: 0 is out of range, and is taken as 0.02.",
      "second.yaml:6: controller_frequency: 0 is out of range, and is taken as 100.",
      "second.yaml:5: planner_patience: -1 is out of range, and is taken as 0.",
    ]);
    const config = configOf({ config: filesOf(map, nav) });
    expect(config.server).toMatchObject({ planner_patience: 0, controller_frequency: 100 });
    expect(layerNamed(config, "steps").params).toMatchObject({ radius: 0.02 });
  });

  test("neither --set nor the robot's limits are clamped", () => {
    const config = filesOf(ROS1_NAV);
    expect(refusalOf({ config, set: ["planner_patience=-1"] })).toContain(
      "--set: planner_patience",
    );
    expect(refusalOf({ config: filesOf(`${ROS1_MAP}robot: {radius: -1}`) })).toContain(
      "robot.radius: expected",
    );
  });

  test("a lethal_value of -1 is infinite", () => {
    const config = configOf({ config: filesOf(`${ROS1_MAP}wide.lethal_value: -1`) });
    expect(layerNamed(config, "wide").params).toMatchObject({ lethal_value: Infinity });
  });

  test.each([
    ["0.3", "wide", ':12: steps.radius: expected a number from 0.02 to 1, got "wide".'],
    ["0.5", ".nan", ":9: tilt.factor: expected a number from 0 to 1, got NaN."],
    ["BorderLayer", "Lava", ":4: layers[0].type: expected one of "],
    ["BorderLayer", "ClearanceLayer", ":4: rim.robot_height: this key is required."],
    ["name: tilt, ", "", ":5: layers[1]: expected a name and a type, both as text."],
    ["name: tilt", "name: rim", ":2: layers: rim is listed twice."],
  ])("an error names the file's line and key: %s to %s", (from, to, message) => {
    expect(refusalOf({ config: filesOf(ROS1_MAP.replace(from, to)) })).toContain(
      `first.yaml${message}`,
    );
  });

  test("so does a suggestion", () => {
    expect(warningsOf(ROS1_MAP.replace("  radius", "  raduis"))).toEqual([
      "first.yaml:12: steps.raduis: unknown key, ignored (did you mean steps.radius?).",
    ]);
  });
});

describe("types", () => {
  test.each([
    ["FreespaceLayer, robot_height: 1", "ClearanceLayer"],
    ["CombinationLayer, inputs: [a]", "AvgCombinationLayer"],
    ["DynamicInflationLayer, inputs: [a]", "InflationLayer"],
  ])("%s is today's %s", (old, current) => {
    const config = filesOf(`mesh_map: {layers: [a, b], default_layer: b,
  a.type: mesh_layers/BorderLayer, b: {type: mesh_layers/${old}}}`);
    expect(layerNamed(configOf({ config }), "b").type).toBe(`mesh_layers/${current}`);
  });

  const FOREIGN = `planners: [theirs, ours]
theirs: {type: a/Planner, depth: 3}
ours: {type: mesh_planner/MeshPlanner}
recovery_behaviors: [spin]
spin: {type: a/Recovery}
`;

  test("a planner or recovery that we lack is skipped with one warning", () => {
    const config = configOf({ config: filesOf(FOREIGN) });
    expect(config.server).toMatchObject({ planners: ["ours"], recovery_behaviors: [] });
    expect(config.planners).toMatchObject([{ type: "cvp_mesh_planner/CVPMeshPlanner" }]);
    expect(config.warnings.map(withoutFolders)).toEqual([
      "first.yaml:2: theirs.type: theirs is skipped, since meshpilot has no a/Planner.",
      "first.yaml:5: spin.type: spin is skipped, since meshpilot has no a/Recovery.",
    ]);
  });

  test.each(["planners", "controllers"])("%s that are all foreign are all named", (list) => {
    const config = filesOf(`${list}: [a, b]\na.type: x/A\nb.type: x/B`);
    expect(refusalOf({ config })).toMatch(
      /^first.yaml:2: a.type: .*"x\/A".\nfirst.yaml:3: b.type: .*"x\/B".$/,
    );
  });

  test("the list of controllers may be missing or empty", () => {
    expect(configOf({ config: filesOf(ROS1_NAV) }).server.controllers).toEqual(["mesh_controller"]);
    expect(configOf({ config: filesOf("controllers: []") }).controllers).toEqual([]);
  });
});
