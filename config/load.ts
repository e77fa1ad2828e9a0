import { resolve } from "node:path";
import * as Effect from "effect/Effect";
import type { Kinematics } from "../core/control/kinematics.js";
import { inflationLayer, type InflationParams } from "../core/layers/inflation.js";
import { ANY_TOPIC, obstacleLayer, type ObstacleParams } from "../core/layers/obstacle.js";
import type { MapSettings } from "../core/loading/settings.js";
import type { PluginInstance } from "../core/plugin.js";
import type { RoutePlannerSettings } from "../core/routing/route-planner.js";
import type { RouteSettings } from "../core/routing/settings.js";
import type { SimulationSettings } from "../core/simulation/robot.js";
import { gather } from "./gather.js";
import { chooseDefaultLayer, readLayers } from "./layers.js";
import { readMapper, type MapperSettings } from "./mapper.js";
import { declarePlugins, describeModules, namesModules, type PluginModule } from "./modules.js";
import { readPlugins } from "./plugins.js";
import { ParameterReader } from "./reader.js";
import {
  readRobotLink,
  withSensors,
  type CloudTopic,
  type RobotLinkSettings,
} from "./robot-link.js";
import { RosParams } from "./ros.js";
import { readRoutes, splitPlanners } from "./routes.js";
import { readAvoiders, readSupervisors } from "./safety.js";
import { DEFAULT_RADIUS, IGNORED_MAP_KEYS, IGNORED_SERVER_KEYS } from "./schema.js";
import { MapParams, RobotParams, ServerParams } from "./schema.js";
import { readSimulation } from "./simulation.js";
import { ConfigError, type Entries } from "./source.js";

export interface ConfigSources {
  /** The map file. Default: `mesh_map.mesh_file`, else the built-in world. */
  readonly map?: string;
  /** The route graph. Default: `route_server.graph_filepath`, else none. */
  readonly graph?: string;
  /** Parameter files; a later one wins. */
  readonly config?: readonly string[];
  /** Assignments such as `robot.radius=0.25`, applied last. */
  readonly set?: readonly string[];
  /** The map file's up axis. Default: the one that the file declares, else z. */
  readonly up?: "y" | "z";
  /** Metres per unit of the map file. Default 1. */
  readonly scale?: number;
}

/** Checked, complete, and plain data. */
export interface Config {
  readonly server: ServerParams;
  readonly map: MapSettings;
  /** Those that plan on the mesh. `server.planners` names the route planners too. */
  readonly planners: readonly PluginInstance[];
  readonly routePlanners: readonly RoutePlannerSettings[];
  readonly routes: RouteSettings;
  readonly controllers: readonly PluginInstance[];
  readonly recoveries: readonly PluginInstance[];
  /** The built-in ones that are switched on too. */
  readonly supervisors: readonly PluginInstance[];
  readonly avoiders: readonly PluginInstance[];
  readonly kinematics: Kinematics;
  /** The cloud topics of layers and sensors. A `required` one must be heard before the robot moves. */
  readonly topics: readonly CloudTopic[];
  readonly robotLink: RobotLinkSettings;
  readonly ros: RosParams;
  /** None: it is off. */
  readonly mapper: MapperSettings | undefined;
  readonly simulation: SimulationSettings;
  readonly modules: readonly PluginModule[];
  /** Every value in force, by dotted key in our own format. Loading them gives the same again. */
  readonly parameters: ReadonlyMap<string, unknown>;
  readonly warnings: readonly string[];
}

/** Anything else is a fault of our own. */
function onlyConfigError(error: unknown): ConfigError {
  if (error instanceof ConfigError) return error;
  throw error;
}

/** Synchronous unless the parameters name modules. */
export const loadConfig = (sources: ConfigSources): Effect.Effect<Config, ConfigError> =>
  Effect.gen(function* () {
    const { entries, warnings } = yield* Effect.try({
      try: () => gather(sources.config ?? [], sources.set ?? []),
      catch: onlyConfigError,
    });
    const modules = namesModules(entries)
      ? yield* Effect.tryPromise({ try: () => describeModules(entries), catch: onlyConfigError })
      : [];
    return yield* Effect.try({
      try: () => configOfEntries(entries, warnings, sources, modules),
      catch: onlyConfigError,
    });
  });

/** Throws a ConfigError. */
export function configOfEntries(
  entries: Entries,
  warnings: string[],
  sources: ConfigSources,
  modules: readonly PluginModule[],
): Config {
  const reader = new ParameterReader(entries, warnings);
  reader.ignore("", IGNORED_SERVER_KEYS);
  const listed = reader.read("", ServerParams);
  declarePlugins(reader, modules, listed.plugin_timeout);
  if (listed.planners.length === 0) reader.report("planners", "expected at least one name");
  const allPlanners = readPlugins(reader, "planners", listed.planners);
  const routes = readRoutes(reader, sources.graph, listed.global_frame);
  const { planners, routePlanners } = splitPlanners(reader, allPlanners, !!routes.graph_filepath);
  const controllers = readPlugins(reader, "controllers", listed.controllers);
  const recoveries = readPlugins(reader, "recovery_behaviors", listed.recovery_behaviors);
  const server = {
    ...listed,
    planners: [...new Set([...allPlanners, ...routePlanners].map(({ name }) => name))],
    controllers: controllers.map(({ name }) => name),
    recovery_behaviors: recoveries.map(({ name }) => name),
  };
  const map = readMap(reader, sources);
  const { kinematics: kind, wheelbase, max_steering_angle } = reader.read("robot.", RobotParams);
  const kinematics = { kind, wheelbase, maxSteeringAngle: max_steering_angle };
  const robotLink = readRobotLink(reader, server);
  const layerTopics = map.layers
    .filter(({ type }) => type === obstacleLayer.type)
    .map(({ params }) => params as ObstacleParams)
    .filter(({ topic }) => topic !== ANY_TOPIC);
  const topics = withSensors(layerTopics, robotLink.sensors);
  const mapper = readMapper(reader, robotLink.sensors);
  return {
    server,
    map,
    planners,
    routePlanners,
    routes,
    controllers,
    recoveries,
    supervisors: readSupervisors(reader, server),
    avoiders: readAvoiders(reader, server),
    kinematics,
    topics,
    robotLink,
    ros: reader.read("ros.", RosParams),
    mapper,
    simulation: readSimulation(reader, map.robot, kinematics, topics, mapper),
    modules,
    parameters: reader.effective,
    warnings: [...reader.finish(), ...standingWarnings(server)],
  };
}

function readMap(reader: ParameterReader, { map, up, scale = 1 }: ConfigSources): MapSettings {
  if (!(scale > 0 && scale <= 1e6)) {
    throw new ConfigError({
      message: `The scale must be over 0 and at most 1000000, not ${scale}.`,
    });
  }
  reader.ignore("mesh_map.", IGNORED_MAP_KEYS);
  const params = reader.read("mesh_map.", MapParams);
  const layers = readLayers(reader, params.layers);
  const { max_slope, max_step, height, ...robot } = reader.read("robot.", RobotParams);
  const inscribedRadii = layers
    .filter(({ type }) => type === inflationLayer.type)
    .map((layer) => (layer.params as InflationParams).inscribed_radius);
  const radius =
    robot.radius ?? (inscribedRadii.length > 0 ? Math.max(...inscribedRadii) : DEFAULT_RADIUS);
  reader.effective.set("robot.radius", radius);
  const listedFile = reader.path("mesh_map.mesh_file", params.mesh_file);
  if (map) reader.effective.set("mesh_map.mesh_file", resolve(map));
  return {
    file: map ?? listedFile,
    part: params.mesh_part,
    up,
    scale,
    workingFile: reader.path("mesh_map.mesh_working_file", params.mesh_working_file),
    workingPart: params.mesh_working_part,
    markObstacles: params.mark_obstacles,
    prepare: params.prepare,
    maxEdgeLength: params.max_edge_length,
    snapDistance: params.snap_distance,
    robot: { max_slope, max_step, radius, height },
    layers,
    defaultLayer: chooseDefaultLayer(reader, layers, params.default_layer),
    edgeCostFactor: params.edge_cost_factor,
  };
}

const standingWarnings = ({ use_sim_time }: ServerParams): string[] =>
  use_sim_time
    ? ["use_sim_time is true, but there is no outside clock; meshpilot keeps its own."]
    : [];
