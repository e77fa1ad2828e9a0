import { readFileSync } from "node:fs";
import * as Schema from "effect/Schema";
import { expect, test } from "vitest";
import { MapperParams } from "../../config/mapper.js";
import { RobotLinkParams } from "../../config/robot-link.js";
import { RosParams } from "../../config/ros.js";
import * as schemas from "../../config/schema.js";
import { SimulationParams } from "../../config/simulation.js";
import { SupervisorSwitches, SWITCHED_SUPERVISORS } from "../../config/safety.js";
import { avoiderPlugins } from "../../core/control/avoiders/index.js";
import { controllerPlugins } from "../../core/control/mesh-controller.js";
import { recoveryPlugins } from "../../core/control/recoveries/index.js";
import { layerPlugins } from "../../core/layers/graph.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { configOf } from "../support/maps.js";
import { filesOf } from "../support/parameters.js";

const page = readFileSync("docs/parameters.md", "utf8");
const plugins = [
  ...layerPlugins,
  ...plannerPlugins,
  ...controllerPlugins,
  ...recoveryPlugins,
  ...avoiderPlugins,
  ...SWITCHED_SUPERVISORS.map(([, plugin]) => plugin),
];

const section = (heading: string) =>
  page.split(/^#+ /m).find((text) => text.split("\n")[0]!.split(", ").includes(heading)) ?? "";

/** The bicycle's section lists only where it differs. */
const withInherited = (heading: string) =>
  section(heading) + (heading.includes("BicycleMPC") ? section("`mesh_mppi/DiffDriveMPC`") : "");

const sections: (readonly [string, { fields: Schema.Struct.Fields }])[] = [
  ["Server", schemas.ServerParams],
  ["`robot`", schemas.RobotParams],
  ["`robot_link`", RobotLinkParams],
  ["`ros`", RosParams],
  ["`mesh_map`", schemas.MapParams],
  ["`supervisor`", SupervisorSwitches],
  ["Layers", schemas.LayerLinks],
  ["`mapper`", MapperParams],
  ["`simulation`", SimulationParams],
  ...plugins.map(({ type, params }) => [`\`${type}\``, params] as const),
];

test.each(sections)("every key under %s has a row, with its default", (heading, { fields }) => {
  expect(section(heading)).not.toBe("");
  for (const [key, field] of Object.entries(fields)) {
    const row = new RegExp(`^\\| \`${key}\` +\\| (.+?) +\\|`, "m").exec(withInherited(heading));
    expect(row, key).not.toBeNull();
    const value = Schema.resolveAnnotations(field)?.default;
    if (typeof value !== "boolean" && typeof value !== "number") continue;
    const written = value === Infinity ? "`.inf`" : String(value);
    if (!row![1]!.includes("π")) expect(row![1]!.split(";")[0], key).toBe(written);
  }
});

test("every key without effect is listed", () => {
  const ignored = plugins.flatMap((plugin) => plugin.ignored ?? []);
  for (const key of [...schemas.IGNORED_SERVER_KEYS, ...schemas.IGNORED_MAP_KEYS, ...ignored]) {
    expect(section("Keys without effect")).toContain(`\`${key}\``);
  }
});

test.each(["parameters", "layers", "mppi", "driving", "localisation", "robot-link", "ros"])(
  "the examples in %s.md load without a warning",
  (name) => {
    for (const [, yaml] of readFileSync(`docs/${name}.md`, "utf8").matchAll(
      /```yaml\n(.*?)```/gs,
    )) {
      expect(configOf({ config: filesOf(yaml!) }).warnings).toEqual([]);
    }
  },
);
