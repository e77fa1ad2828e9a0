// The supervisors and avoiders: the built-in ones under GeRoNa's keys, and those that a list names.
import * as Schema from "effect/Schema";
import { BoxParams } from "../core/control/avoiders/collision-box.js";
import { BUILT_IN_AVOIDERS } from "../core/control/avoiders/index.js";
import { pathLookout } from "../core/control/supervisors/path-lookout.js";
import { distanceToPath, ignoredCommands } from "../core/control/supervisors/progress.js";
import { oscillation, waypointTimeout } from "../core/control/supervisors/progress.js";
import { staleData, tilt } from "../core/control/supervisors/senses.js";
import { flagParam, type Plugin, type PluginInstance } from "../core/plugin.js";
import { readPlugins } from "./plugins.js";
import type { ParameterReader } from "./reader.js";
import type { ServerParams } from "./schema.js";

export const SupervisorSwitches = Schema.Struct({
  use_tilt: flagParam(true),
  use_path_lookout: flagParam(false),
  use_waypoint_timeout: flagParam(false),
  use_distance_to_path: flagParam(false),
});

/** Each has a switch `supervisor.use_NAME` and a section `supervisor.NAME`. */
export const SWITCHED_SUPERVISORS = [
  ["tilt", tilt],
  ["path_lookout", pathLookout],
  ["waypoint_timeout", waypointTimeout],
  ["distance_to_path", distanceToPath],
] as const;

/** In the order in which they run. A list only adds, so that nobody loses a check by writing one. */
export function readSupervisors(reader: ParameterReader, server: ServerParams): PluginInstance[] {
  const switches = reader.read("supervisor.", SupervisorSwitches);
  const switched = SWITCHED_SUPERVISORS.flatMap(([name, plugin]) => {
    const params = reader.read<unknown>(`supervisor.${name}.`, plugin.params);
    return switches[`use_${name}`] ? [{ name, type: plugin.type, params }] : [];
  });
  const onServerKeys = (name: string, { type, params }: Plugin): PluginInstance => {
    const own = Object.entries(server).filter(([key]) => key in params.fields);
    return { name, type, params: Object.fromEntries(own) };
  };
  return [
    onServerKeys("stale_data", staleData),
    ...switched,
    onServerKeys("ignored_commands", ignoredCommands),
    onServerKeys("oscillation", oscillation),
    ...readPlugins(reader, "supervisors", server.supervisors),
  ];
}

/** A listed avoider takes the place of a built-in one of its name. */
export function readAvoiders(reader: ParameterReader, server: ServerParams): PluginInstance[] {
  reader.read("collision_avoider.", Schema.Struct({}));
  const params = reader.read("collision_avoider.collision_box.", BoxParams);
  const avoiders = [
    ...[...BUILT_IN_AVOIDERS]
      .filter(([name]) => !server.collision_avoiders.includes(name))
      .map(([name, type]) => ({ name, type, params })),
    ...readPlugins(reader, "collision_avoiders", server.collision_avoiders),
  ];
  const names = avoiders.map(({ name }) => name);
  const chosen = server.collision_avoider_type;
  if (chosen !== "" && !names.includes(chosen)) {
    const problem = `expected one of ${names.join(", ")}, got ${JSON.stringify(chosen)}`;
    reader.report("collision_avoider_type", problem);
  }
  return avoiders;
}
