import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { tempFile, tempFolder } from "../support/files.js";
import { configOf } from "../support/maps.js";
import { dataFile, testWithData } from "../support/needs.js";
import { filesOf, layerNamed, refusalOf, withoutFolders } from "../support/parameters.js";

const GRAPH = `mesh_map:
  layers: [rim, wide]
  default_layer: wide
  rim:
    type: mesh_layers/BorderLayer
  wide:
    type: mesh_layers/InflationLayer
    inputs: [rim]
    inscribed_radius: 0.45
`;

const warningsOf = (text: string) =>
  configOf({ config: filesOf(text) }).warnings.map(withoutFolders);

describe("what is loaded", () => {
  test("no file gives two planners, a controller and no warning", () => {
    const { planners, controllers, map, warnings } = configOf();
    expect(planners.map(({ name }) => name)).toEqual(["mesh_planner", "dijkstra"]);
    expect(controllers).toHaveLength(1);
    expect(map.robot).toMatchObject({ max_slope: 0.6, max_step: 0.08, radius: 0.3, height: 0.7 });
    expect(warnings).toEqual([]);
  });

  testWithData("the tutorial's file loads as it is", () => {
    const config = configOf({ config: [dataFile("params", "ros2_tutorial.yaml")] });
    expect(config.server).toMatchObject({ planner_patience: 10, robot_frame: "base_footprint" });
    expect(config.planners).toMatchObject([{ name: "mesh_planner", params: { cost_limit: 0.99 } }]);
    expect(config.map).toMatchObject({ defaultLayer: "final", edgeCostFactor: 5 });
    expect(config.map.robot.radius).toBe(0.4);
    expect(layerNamed(config, "static_inflation").params).toMatchObject({ lethal_value: Infinity });
    expect(config.warnings.join("\n")).not.toMatch(/unknown key|no list names/);
    expect(config.warnings.filter((each) => each.includes("odom_topic"))).toHaveLength(1);
  });

  test("a later file wins key by key, and --set wins over all", () => {
    const config = filesOf(
      "robot: {radius: 1, height: 1, max_step: 1}",
      "robot.height: 2\nrobot.max_step: 2",
    );
    const set = ["robot.max_step=9", "robot={max_step: 3}"];
    expect(configOf({ config, set }).map.robot).toMatchObject({
      radius: 1,
      height: 2,
      max_step: 3,
    });
  });

  test("--set chooses among the default plugins, and adds to them", () => {
    const { planners, map, warnings } = configOf({
      set: [
        "planners=[dijkstra]",
        "mesh_map={layers: [margin, rim], default_layer: margin, rim.type: mesh_layers/BorderLayer}",
      ],
    });
    expect(planners).toMatchObject([{ type: "dijkstra_mesh_planner/DijkstraMeshPlanner" }]);
    expect(map.layers.map(({ name }) => name)).toEqual(["margin", "rim"]);
    expect(warnings.join()).not.toContain("mesh_planner");
  });

  test("what is set for the node beats what is set for all, and other nodes are left out", () => {
    const config = filesOf(`
move_base_flex: {ros__parameters: {planner_patience: 1}}
/**: {ros__parameters: {planner_patience: 2, controller_patience: 2}}
amcl: {ros__parameters: {recovery_patience: 3}}`);
    expect(configOf({ config }).server).toMatchObject({
      planner_patience: 1,
      controller_patience: 2,
      recovery_patience: 15,
    });
  });

  test("robot.radius is the largest inscribed radius, unless it is given", () => {
    const config = filesOf(GRAPH);
    expect(configOf({ config }).map.robot.radius).toBe(0.45);
    expect(configOf({ config, set: ["robot.radius=0"] }).map.robot.radius).toBe(0);
  });

  test("an empty list of layers means no costs", () => {
    const { map } = configOf({ config: filesOf(GRAPH), set: ["mesh_map.layers=[]"] });
    expect(map).toMatchObject({ layers: [], defaultLayer: undefined });
  });

  test("mesh_file starts from its file's folder, and --map wins", () => {
    const config = filesOf("mesh_map: {mesh_file: maps/a.ply}");
    expect(configOf({ config }).map.file).toBe(join(dirname(config[0]!), "maps/a.ply"));
    expect(configOf({ config, map: "b.ply" }).map.file).toBe("b.ply");
  });

  test("a node may have any name, and ROS 1's namespace is taken off", () => {
    for (const text of [
      "nav: {ros__parameters: {tf_timeout: 7}}",
      "move_base_flex: {tf_timeout: 7}",
    ]) {
      expect(configOf({ config: filesOf(text) }).server.tf_timeout).toBe(7);
    }
  });

  test("ROS's other words for true and false count, where a flag is expected", () => {
    const config = filesOf("recovery_enabled: off\nmbf_tolerance_check: Yes\nglobal_frame: no");
    expect(configOf({ config }).server).toMatchObject({
      recovery_enabled: false,
      mbf_tolerance_check: true,
      global_frame: "no",
    });
  });

  test.each([
    ["a byte-order mark", Buffer.from(`\uFEFF${GRAPH}`)],
    ["UTF-16", Buffer.from(`\uFEFF${GRAPH}`, "utf16le")],
    ["CRLF", Buffer.from(GRAPH.replaceAll("\n", "\r\n"))],
    ["CR", Buffer.from(GRAPH.replaceAll("\n", "\r"))],
    ["a Latin-1 comment", Buffer.from(`# Osnabrück\n${GRAPH}`, "latin1")],
  ])("%s makes no difference", (_, bytes) => {
    const { map, warnings } = configOf({ config: [tempFile("a.YAML", bytes)] });
    expect(map).toEqual(configOf({ config: filesOf(GRAPH) }).map);
    expect(warnings).toEqual([]);
  });

  test("anchors and merges work", () => {
    const config = filesOf("shared: &body {radius: 1, height: 1}\nrobot: {<<: *body, height: 2}");
    expect(configOf({ config }).map.robot).toMatchObject({ radius: 1, height: 2 });
  });

  test("__proto__ is a name like any other", () => {
    const config = configOf({ config: filesOf(GRAPH.replaceAll("rim", "__proto__")) });
    expect(layerNamed(config, "wide").inputs).toEqual(["__proto__"]);
    expect(({} as any).type).toBeUndefined();
  });
});

describe("warnings", () => {
  test("an unknown key has a place and a suggestion", () => {
    expect(warningsOf("robot:\n  raduis: 1")).toEqual([
      "first.yaml:2: robot.raduis: unknown key, ignored (did you mean robot.radius?).",
    ]);
  });

  test.each([
    ["max_slope: 1", "robot.max_slope"],
    ["robot: {dist_tolerance: 1}", "dist_tolerance"],
    ["robto: {height: 1}", "robot.height"],
    ["odom_topik: a", "odom_topic"],
  ])("%s suggests %s", (text, key) => {
    expect(warningsOf(text)).toEqual([expect.stringContaining(`(did you mean ${key}?)`)]);
  });

  test("a key like no other gets no suggestion", () => {
    expect(warningsOf("foo: 1")).toEqual(["first.yaml:1: foo: unknown key, ignored."]);
  });

  test("keep-out zones that do not reach the default layer are reported", () => {
    const zones = "  no: {type: meshpilot/KeepOutLayer, zones: []}";
    const text = GRAPH.replace("[rim, wide]", "[rim, no, wide]") + zones;
    expect(warningsOf(text)).toEqual([expect.stringContaining("these zones block nothing")]);
    expect(warningsOf(text.replace("[rim]", "[rim, no]"))).toEqual([]);
  });

  test("a section that no list names is reported once", () => {
    expect(warningsOf("spare_planner:\n  type: a\n  cost_limit: 1")).toEqual([
      "first.yaml:2: spare_planner: no list names this section, ignored.",
    ]);
  });

  test("an empty file is reported", () => {
    expect(warningsOf("# To do")).toEqual(["The parameter file first.yaml sets nothing."]);
  });

  test("use_sim_time warns that there is no such clock", () => {
    expect(warningsOf("use_sim_time: true")).toEqual([expect.stringContaining("use_sim_time")]);
  });
});

describe("errors", () => {
  test.each([
    [
      "robot:\n  height: -1",
      "first.yaml:2: robot.height: expected a number from 0 to 100, got -1.",
    ],
    [
      "\nrobot.height: .nan",
      "first.yaml:2: robot.height: expected a number from 0 to 100, got NaN.",
    ],
    [
      "robot.height: tall",
      'first.yaml:1: robot.height: expected a number from 0 to 100, got "tall".',
    ],
    ["robot.height:", "first.yaml:1: robot.height: expected a number from 0 to 100, got nothing."],
    ["robot: 3", "first.yaml:1: robot: expected a section of keys, got 3."],
    [
      "robot:\n  height: {a: 1}",
      "first.yaml:2: robot.height: expected a value, got a section of keys.",
    ],
    ["recovery_enabled: 1", "first.yaml:1: recovery_enabled: expected true or false, got 1."],
    [
      "planner_max_retries: 1.5",
      "planner_max_retries: expected a whole number, or -1 for no limit, got 1.5.",
    ],
    ["planners: mine", 'first.yaml:1: planners: expected a list of names, got "mine".'],
    ["planners: []", "first.yaml:1: planners: expected at least one name."],
    ["planners: [mesh_planner]", "first.yaml:1: mesh_planner.type: this key is required."],
    ["a: [1\nb: 2", "first.yaml:2: this is not valid YAML"],
    [
      "robot.height: 1\nrobot: {height: 2}",
      "first.yaml:2: robot.height is also set at first.yaml:1.",
    ],
    ["a: &a [*a]", "first.yaml: it is nested more than 32 levels deep."],
    ["robot:\n  height: 1\n  height: 2", "first.yaml:3: height is also set at first.yaml:2."],
    ["a: 1\n---\nb: 2", "first.yaml:2: this is not valid YAML: a second document starts here."],
    [
      "a/move_base_flex.ros__parameters.tf_timeout: 1\nb/move_base_flex.ros__parameters.tf_timeout: 2",
      "first.yaml:2: b/move_base_flex.ros__parameters: a file may set up one navigation node",
    ],
    [
      'robot.height: "1"',
      'first.yaml:1: robot.height: expected a number from 0 to 100, got the text "1".',
    ],
    ["robot:\n  height:\u00A01", "first.yaml:2: there is a no-break or zero-width space here"],
    ["robot:\n\u00A0\u00A0height: 1", "first.yaml:2: there is a no-break or zero-width space here"],
    ["- 1", "first.yaml: it must hold `key: value` pairs."],
    ["a: &a {b: *a}", "first.yaml: it is nested more than 32 levels deep."],
  ])("%j", (text, message) => {
    expect(refusalOf({ config: filesOf(text) })).toContain(message);
  });

  test.each([
    ["0.45", "6", ":9: mesh_map.wide.inscribed_radius: expected a number from 0.01 to 5, got 6."],
    ["[rim]", "[wide]", ":8: mesh_map.wide.inputs: the layers form a cycle: wide -> wide."],
    [
      "[rim]",
      "[rum]",
      ":8: mesh_map.wide.inputs: rum is not in mesh_map.layers, which has rim, wide.",
    ],
    ["inputs: [rim]", "", ":7: mesh_map.wide.inputs: mesh_layers/InflationLayer takes one"],
    ["[rim, wide]", "[rim, wide, rim]", ":2: mesh_map.layers: rim is listed twice."],
    [
      "layer: wide",
      "layer: all",
      ":3: mesh_map.default_layer: expected one of rim, wide, got all.",
    ],
    [
      "default_layer: wide",
      "",
      ":2: mesh_map.default_layer: expected one of rim, wide, got nothing.",
    ],
    ["BorderLayer", "Lava", ":5: mesh_map.rim.type: expected one of mesh_layers/BorderLayer, "],
    [
      "BorderLayer",
      "HeightDiffLayer\n    axis: [0, 0, 0]",
      ":6: mesh_map.rim.axis: expected normal, z or a direction",
    ],
  ])("a graph with %j changed to %j", (from, to, message) => {
    expect(refusalOf({ config: filesOf(GRAPH.replace(from, to)) })).toContain(
      `first.yaml${message}`,
    );
  });

  test("every wrong value is reported in one run", () => {
    const config = filesOf("tf_timeout: -1\nrobot: {height: x}\n" + GRAPH.replace("[rim]", "3"));
    expect(refusalOf({ config }).split("\n")).toEqual([
      expect.stringContaining("first.yaml:1: tf_timeout"),
      "first.yaml:10: mesh_map.wide.inputs: expected a list of names, got 3.",
      expect.stringContaining("first.yaml:2: robot.height"),
    ]);
  });

  test.each([
    [
      "polygon: [[0, 0], [1, 1]]",
      "zones[1].polygon: expected a list of 3 to 10000 corners [x, y], got [[0, 0], [1, 1]]",
    ],
    ["polygon: [[0, 0], [1, 1], [2]]", "zones[1].polygon[2]: expected a corner [x, y], got [2]"],
    [
      "polygon: [[0, 0], [1, 1], [2, .nan]]",
      "zones[1].polygon[2][1]: expected a finite number, got NaN",
    ],
    ["min_z: 1", "zones[1].polygon: this key is required"],
    ["{polygon: *square, zmax: 1}", "zones[1].zmax: unknown key"],
    [
      "{polygon: *square, min_z: 2, max_z: 1}",
      "zones[1]: expected a zone with a polygon, and min_z not over max_z, got {...}",
    ],
  ])("the zone %s", (zone, message) => {
    const config = filesOf(`mesh_map.layers: [no]
mesh_map.no:
  type: meshpilot/KeepOutLayer
  zones:
    - polygon: &square [[0, 0], [1, 0], [1, 1], [0, 1]]
    - ${zone}`);
    expect(refusalOf({ config })).toBe(`first.yaml:6: mesh_map.no.${message}.`);
  });

  test("a value in a legacy code page", () => {
    const file = tempFile("a.yaml", Buffer.from("\nmesh_map.mesh_file: Osnabrück.ply", "latin1"));
    expect(refusalOf({ config: [file] })).toContain("a.yaml:2: this is neither UTF-8 nor UTF-16");
  });

  test("too many keys or names", () => {
    const names = Array.from({ length: 5001 }, (_, i) => `n${i}`);
    expect(refusalOf({ config: filesOf(names.join(": 1\n") + ": 1") })).toContain(
      "more than 5000 keys",
    );
    expect(refusalOf({ set: [`planners=[${names.join()}]`] })).toContain("at most 100 names");
  });

  test("a cycle is spelt out", () => {
    const set = ["mesh_map.rim={type: mesh_layers/MaxCombinationLayer, inputs: [wide]}"];
    expect(refusalOf({ config: filesOf(GRAPH), set })).toBe(
      "--set: mesh_map.rim.inputs: the layers form a cycle: rim -> wide -> rim.",
    );
  });

  test.each([
    ["robot.radius", "--set robot.radius: expected key.path=value."],
    ["robot.radius=[1", "--set robot.radius: this is not valid YAML"],
    ["robot.radius=11", "--set: robot.radius: expected a number from 0 to 10, got 11."],
  ])("--set %s", (assignment, message) => {
    expect(refusalOf({ set: [assignment] })).toContain(message);
  });

  test("a file that is missing, a folder or too large", () => {
    expect(refusalOf({ config: ["absent.yaml"] })).toContain("absent.yaml: there is no such file");
    expect(refusalOf({ config: [tempFolder()] })).toContain("it is a folder");
    const large = tempFile("large.yaml", "#".repeat(2 ** 20 + 1));
    expect(refusalOf({ config: [large] })).toContain("the limit is 1048576");
  });
});
