// Reads the lists of plugins. The settings of each plugin stand beside the list that names it.
import * as Schema from "effect/Schema";
import { avoiderPlugins } from "../core/control/avoiders/index.js";
import { controllerPlugins } from "../core/control/mesh-controller.js";
import { recoveryPlugins } from "../core/control/recoveries/index.js";
import { supervisorPlugins } from "../core/control/supervisors/index.js";
import { layerPlugins } from "../core/layers/graph.js";
import { plannerPlugins } from "../core/planning/planners.js";
import { Text, type Plugin, type PluginInstance } from "../core/plugin.js";
import type { Kind } from "../core/plugins/declaration.js";
import { routePlanner } from "../core/routing/route-planner.js";
import type { ParameterReader } from "./reader.js";
import { MAX_NAMES } from "./schema.js";

export type PluginList =
  | "planners"
  | "controllers"
  | "recovery_behaviors"
  | "supervisors"
  | "collision_avoiders"
  | "mesh_map.layers";

export const PLUGIN_LISTS: Readonly<Record<PluginList, readonly Plugin[]>> = {
  planners: [...plannerPlugins, routePlanner],
  controllers: controllerPlugins,
  recovery_behaviors: recoveryPlugins,
  supervisors: supervisorPlugins,
  collision_avoiders: avoiderPlugins,
  "mesh_map.layers": layerPlugins,
};

const KINDS: Readonly<Record<PluginList, Kind>> = {
  planners: "planner",
  controllers: "controller",
  recovery_behaviors: "recovery",
  supervisors: "supervisor",
  collision_avoiders: "avoider",
  "mesh_map.layers": "layer",
};

/** Ends in a dot. */
export const sectionOf = (list: PluginList, name: string): string =>
  `${list.slice(0, list.lastIndexOf(".") + 1)}${name}.`;

const Typed = Schema.Struct({ type: Text });

/** Leaves out, with a warning, the plugins of types that we lack and can do without. */
export function readPlugins(
  reader: ParameterReader,
  list: PluginList,
  names: readonly string[],
): PluginInstance[] {
  const declared = reader.declared.filter(({ kind }) => kind === KINDS[list]);
  const plugins = [...PLUGIN_LISTS[list], ...declared];
  if (names.length > MAX_NAMES) reader.fail(list, `expected at most ${MAX_NAMES} names`);
  const listed = names.map((name, i) => {
    if (name === "") reader.fail(list, "a name is empty");
    if (names.indexOf(name) !== i) reader.fail(list, `${name} is listed twice`);
    const prefix = sectionOf(list, name);
    const { type } = reader.read(prefix, Typed, list);
    return { name, prefix, type, plugin: plugins.find((candidate) => candidate.type === type) };
  });

  const foreign = listed.filter(({ plugin }) => !plugin);
  // Without one of these, a robot would be less safe than its owner believes.
  const isFatal =
    ["mesh_map.layers", "supervisors", "collision_avoiders"].includes(list) ||
    (list !== "recovery_behaviors" && foreign.length === names.length);
  const known = plugins.map(({ type }) => type).join(", ");
  for (const { name, prefix, type } of foreign) {
    const problem = `expected one of ${known}, got ${JSON.stringify(type)}`;
    if (isFatal) reader.report(`${prefix}type`, problem);
    else reader.warn(`${prefix}type`, `${name} is skipped, since meshpilot has no ${type}`);
    reader.skip(prefix);
  }
  if (isFatal && foreign.length > 0) reader.giveUp();

  const instances = listed.flatMap(({ name, prefix, type, plugin }) => {
    if (!plugin) return [];
    reader.ignore(prefix, plugin.ignored);
    const params = reader.read(prefix, plugin.params, `${prefix}type`);
    return [{ name, type, params, ...(plugin.module && { module: plugin.module }) }];
  });
  reader.effective.set(
    list,
    instances.map(({ name }) => name),
  );
  return instances;
}
