import { isAbsolute, join } from "node:path";
import * as Effect from "effect/Effect";
import { controllerPlugins } from "../core/control/mesh-controller.js";
import { recoveryPlugins } from "../core/control/recovery.js";
import type { LayerInstance } from "../core/layers/graph.js";
import { inflationLayer } from "../core/layers/inflation.js";
import { obstacleLayer } from "../core/layers/obstacle.js";
import type { RobotLimits } from "../core/limits/robot-limits.js";
import type { MapSettings } from "../core/navigation-map.js";
import { plannerPlugins } from "../core/planning/planners.js";
import type { PluginInstance } from "../core/plugin.js";
import type { SimulationSettings } from "../core/simulation/robot.js";
import { chooseDefaultLayer, readLayers, readPlugins } from "./plugins.js";
import { ParameterReader } from "./reader.js";
import { DEFAULT_GROUPS, DEFAULT_RADIUS, IGNORED_MAP_KEYS, IGNORED_SERVER_KEYS } from "./schema.js";
import { MapParams, RobotParams, ServerParams, SimulationParams } from "./schema.js";
import { ConfigError, IMPLIED, merge, readAssignment, readParameterFile } from "./source.js";
import type { Entries } from "./source.js";

export interface ConfigSources {
  /** The map file. Default: `mesh_map.mesh_file`, else the built-in world. */
  readonly map?: string;
  /** Parameter files; a later one wins. */
  readonly config?: readonly string[];
  /** Assignments such as `robot.radius=0.25`, applied last. */
  readonly set?: readonly string[];
  /** The map file's up axis. Default z. */
  readonly up?: "y" | "z";
  /** Metres per unit of the map file. Default 1. */
  readonly scale?: number;
}

/** Checked, complete, and plain data. */
export interface Config {
  readonly server: ServerParams;
  readonly map: MapSettings;
  readonly planners: readonly PluginInstance[];
  readonly controllers: readonly PluginInstance[];
  readonly recoveries: readonly PluginInstance[];
  readonly simulation: SimulationSettings;
  readonly warnings: readonly string[];
}

/** The simulated body is this much slimmer than `robot.radius`, which includes a safety margin. */
const BODY_MARGIN = 0.1;

export const loadConfig = (sources: ConfigSources): Effect.Effect<Config, ConfigError> =>
  Effect.try({
    try: () => readConfig(new ParameterReader(gather(sources)), sources),
    catch: (error) => {
      if (error instanceof ConfigError) return error;
      throw error;
    },
  });

function gather({ config = [], set = [] }: ConfigSources): Entries {
  const files = merge(config.map(readParameterFile));
  const assignments = merge(set.map(readAssignment));
  return merge([defaultsFor(files, assignments), files, assignments]);
}

function defaultsFor(files: Entries, assignments: Entries): Entries {
  const groups = DEFAULT_GROUPS.map((group) => Object.entries(group)).filter((group) => {
    const [list, names] = group[0] as [string, string[]];
    const chosen = assignments.get(list)?.value ?? names;
    return !files.has(list) && Array.isArray(chosen) && names.some((name) => chosen.includes(name));
  });
  return new Map(
    groups.flat().map(([key, value]) => [key, { value, origin: IMPLIED, folder: "." }]),
  );
}

function readConfig(reader: ParameterReader, sources: ConfigSources): Config {
  const server = readServer(reader);
  const map = readMap(reader, sources);
  return {
    server,
    map,
    planners: readPlugins(reader, "planners", server.planners, plannerPlugins),
    controllers: readPlugins(reader, "controllers", server.controllers, controllerPlugins),
    recoveries: readPlugins(
      reader,
      "recovery_behaviors",
      server.recovery_behaviors,
      recoveryPlugins,
    ),
    simulation: readSimulation(reader, map.robot),
    warnings: [...reader.leftoverWarnings(), ...standingWarnings(server, map.layers)],
  };
}

function readServer(reader: ParameterReader): ServerParams {
  reader.ignore("", IGNORED_SERVER_KEYS);
  const server = reader.read("", ServerParams);
  for (const list of ["planners", "controllers"] as const) {
    if (server[list].length === 0) reader.fail(list, "expected at least one name");
  }
  return server;
}

function readMap(
  reader: ParameterReader,
  { map, up = "z", scale = 1 }: ConfigSources,
): MapSettings {
  if (!(scale > 0 && scale <= 1e6)) {
    throw new ConfigError({
      message: `The scale must be over 0 and at most 1000000, not ${scale}.`,
    });
  }
  reader.ignore("mesh_map.", IGNORED_MAP_KEYS);
  const params = reader.read("mesh_map.", MapParams);
  const layers = readLayers(reader, params.layers);
  const robot = reader.read("robot.", RobotParams);
  const inscribedRadii = layers
    .filter(({ type }) => type === inflationLayer.type)
    .map((layer) => (layer.params as { inscribed_radius: number }).inscribed_radius);
  const radius = inscribedRadii.length > 0 ? Math.max(...inscribedRadii) : DEFAULT_RADIUS;
  const folder = reader.entries.get("mesh_map.mesh_file")?.folder ?? ".";
  const listedFile = isAbsolute(params.mesh_file)
    ? params.mesh_file
    : join(folder, params.mesh_file);
  return {
    file: map ?? (params.mesh_file === "" ? undefined : listedFile),
    part: params.mesh_part,
    up,
    scale,
    prepare: params.prepare,
    snapDistance: params.snap_distance,
    robot: { radius, ...robot },
    layers,
    defaultLayer: chooseDefaultLayer(reader, params.layers, params.default_layer),
    edgeCostFactor: params.edge_cost_factor,
  };
}

function readSimulation(reader: ParameterReader, robot: RobotLimits): SimulationSettings {
  const params = reader.read("simulation.", SimulationParams);
  // A limit of 0 switches a check off; the simulated robot has a body all the same.
  const slimmed = Math.max(robot.radius - BODY_MARGIN, robot.radius / 2) || BODY_MARGIN;
  return {
    body: {
      radius: params.body_radius ?? slimmed,
      height: robot.height || 0.3,
      step: robot.max_step,
      tipAngle: params.tip_angle,
    },
    latency: params.latency,
    inertia: params.inertia,
    positionNoise: params.position_noise,
    headingNoise: params.heading_noise,
    seed: params.seed,
  };
}

function standingWarnings(server: ServerParams, layers: readonly LayerInstance[]): string[] {
  const warnings = layers
    .filter(({ type }) => type === obstacleLayer.type)
    .map(({ name }) => `The layer ${name} has had no point cloud, so it marks no obstacles.`);
  if (server.use_sim_time) {
    warnings.push("use_sim_time is true, but there is no outside clock; meshpilot keeps its own.");
  }
  return warnings;
}
