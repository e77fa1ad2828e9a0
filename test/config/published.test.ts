// Parameter files as mesh_navigation's users have published them.
import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { parameterJsonSchema } from "../../config/json-schema.js";
import { toYaml } from "../../config/print.js";
import { polylineLength } from "../../core/geometry/vec3.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { pluginOfType } from "../../core/plugin.js";
import { configOf, loadedMap } from "../support/maps.js";
import { dataFile, testWithData } from "../support/needs.js";
import { filesOf, refusalOf } from "../support/parameters.js";

const GRAPHS = ["tutorial", "tutorial_intermediate", "miapr", "perseus", "four_planners"].map(
  (name) => `ros2_${name}`,
);
const SETUPS = [
  ...[...GRAPHS, "ros2_tutorial_first", "ros2_tutorial_working_file"].map((name) => [name]),
  ...["botanical_garden_osnabrueck", "farmers_pit_stemwede", "early"].map((name) => [
    `ros1_${name}_map`,
    `ros1_${name}_nav`,
  ]),
  ["ros1_kinodynamic_nav", "ros1_botanical_garden_osnabrueck_map"],
].map((names) => ({
  name: names[0],
  config: names.map((name) => dataFile("params", `${name}.yaml`)),
}));

async function expectPlansOnTray(config: string[], set: string[] = []) {
  const sources = { config, set, map: dataFile("maps", "tray.ply") };
  const map = await loadedMap(sources);
  for (const { type, params } of configOf(sources).planners) {
    const planner = pluginOfType(plannerPlugins, type).create(map, params);
    const query = { start: [-7, -2, 0], goal: { position: [7, 2, 0] }, tolerance: 0 } as const;
    const { path } = Result.getOrThrow(planner.plan(query, () => false));
    expect(polylineLength(path.map(({ position }) => position))).toBeLessThan(18.01);
  }
}

describe.each(SETUPS)("$name", ({ config }) => {
  testWithData("plans on the tray with each of its planners", () => expectPlansOnTray(config));

  testWithData("its effective parameters load again to the same result", () => {
    const loaded = configOf({ config });
    const again = configOf({ config: filesOf(toYaml(loaded.parameters)) });
    expect({ ...again, warnings: [] }).toEqual({ ...loaded, warnings: [] });
    expect(again.warnings.join()).not.toMatch(/unknown|no effect|ignored|skipped/);
  });
});

testWithData("a set-up with only a foreign planner names it, and plans with ours", async () => {
  const config = [dataFile("params", "ros2_uneven_terrain.yaml")];
  expect(refusalOf({ config })).toMatch(/yaml:113: .*epsilon_mesh_planner\/EpsilonMeshPlanner/);
  await expectPlansOnTray(config, ["planners=[ours]", "ours.type=cvp_mesh_planner/CVPMeshPlanner"]);
});

describe("the JSON Schema", () => {
  // As a file would hold it. Strict numbers would refuse YAML's .inf.
  const schema = JSON.parse(JSON.stringify(parameterJsonSchema()));
  const validate = new Ajv({ strictNumbers: false, strictTypes: true }).compile(schema);
  const faultsIn = (yaml: string) =>
    validate(parse(yaml)) ? [] : validate.errors!.map(({ instancePath }) => instancePath);

  testWithData("accepts the published graphs, and what each set-up is translated to", () => {
    for (const name of GRAPHS) {
      expect(faultsIn(readFileSync(dataFile("params", `${name}.yaml`), "utf8")), name).toEqual([]);
    }
    for (const { name, config } of SETUPS) {
      expect(faultsIn(toYaml(configOf({ config }).parameters)), name).toEqual([]);
    }
  });

  test.each([
    ["robot: {radius: -1}", "/robot/radius"],
    ["planner_max_retries: 0.5", "/planner_max_retries"],
    ["nav: {ros__parameters: {planners: a}}", "/nav/ros__parameters/planners"],
    ["a: {type: mesh_planner/MeshPlanner, cost_limit: -1}", "/a/cost_limit"],
    ["mesh_map: {a: {type: mesh_layers/Lava}}", "/mesh_map/a/type"],
    ["mesh_map: {a: {type: mesh_layers/InflationLayer, fade: slow}}", "/mesh_map/a/fade"],
    ["mesh_map: {a: {type: mesh_layers/HeightDiffLayer, axis: [0, 1]}}", "/mesh_map/a/axis"],
    ["mesh_map: {a: {type: meshpilot/KeepOutLayer, zones: [{min_z: 1}]}}", "/mesh_map/a/zones/0"],
  ])("refuses %s", (yaml, place) => {
    expect(faultsIn(yaml)).toContain(place);
  });

  test("gives defaults and ranges", () => {
    const { height } = schema.properties.robot.properties;
    expect(height).toMatchObject({ type: "number", default: 0.7, minimum: 0, maximum: 100 });
  });
});
