// Reads the section `route_server`, and the planners that go by its graph.
import { resolve } from "node:path";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { numberIn, Text, withDefault, type Plugin, type PluginInstance } from "../core/plugin.js";
import { MAX_COST } from "../core/routing/geojson.js";
import { operationPlugins } from "../core/routing/operations.js";
import { routePlanner, type RoutePlannerSettings } from "../core/routing/route-planner.js";
import { scorerPlugins, semanticScorer } from "../core/routing/scorers.js";
import { RouteParams, type RouteSettings } from "../core/routing/settings.js";
import type { ParameterReader } from "./reader.js";
import { MAX_NAMES } from "./schema.js";

const SECTION = "route_server.";
/** The name of the route planner that comes with a graph, unless one is listed. */
const IMPLIED_PLANNER = "route";

export const IGNORED_ROUTE_KEYS = [
  "base_frame",
  "costmap_topic",
  "graph_file_loader",
  "GeoJsonGraphFileLoader.plugin",
  "use_sim_time",
];

/** `graph` takes the place of `graph_filepath`. */
export function readRoutes(
  reader: ParameterReader,
  graph: string | undefined,
  globalFrame: string,
): RouteSettings {
  reader.ignore(SECTION, IGNORED_ROUTE_KEYS);
  const { edge_cost_functions, operations, ...params } = reader.read(SECTION, RouteParams);
  const listedFile = reader.path(`${SECTION}graph_filepath`, params.graph_filepath);
  if (graph) reader.effective.set(`${SECTION}graph_filepath`, resolve(graph));
  const { route_frame = globalFrame } = params;
  if (route_frame !== globalFrame) {
    reader.warn(`${SECTION}route_frame`, `taken as another name for ${globalFrame}`);
  }
  return {
    ...params,
    graph_filepath: graph ?? listedFile ?? "",
    route_frame,
    scorers: readListed(reader, "edge_cost_functions", edge_cost_functions, scorerPlugins),
    operations: readListed(reader, "operations", operations, operationPlugins),
  };
}

function readListed(
  reader: ParameterReader,
  field: string,
  names: readonly string[],
  plugins: readonly Plugin[],
): PluginInstance[] {
  const list = SECTION + field;
  if (names.length > MAX_NAMES) reader.fail(list, `expected at most ${MAX_NAMES} names`);
  return names.flatMap((name, i) => {
    if (name === "") reader.fail(list, "a name is empty");
    if (names.indexOf(name) !== i) reader.fail(list, `${name} is listed twice`);
    const prefix = `${SECTION}${name}.`;
    const implied = plugins.find(({ type }) => type === `nav2_route::${name}`);
    const Typed = Schema.Struct({ plugin: implied ? withDefault(Text, implied.type) : Text });
    const type = reader.read(prefix, Typed, list).plugin;
    const plugin = plugins.find((candidate) => candidate.type === type);
    if (!plugin) {
      // Fatal, since a route would pass where the missing plugin would have stopped it.
      const known = plugins.map((each) => each.type).join(", ");
      return reader.fail(
        `${prefix}plugin`,
        `expected one of ${known}, got ${JSON.stringify(type)}`,
      );
    }
    reader.ignore(prefix, plugin.ignored);
    const params = reader.read(prefix, plugin.params, list) as object;
    const more = plugin === semanticScorer && {
      classCosts: readClassCosts(reader, prefix, params),
    };
    return [{ name, type, params: { ...params, ...more } }];
  });
}

function readClassCosts(reader: ParameterReader, prefix: string, params: object): number[] {
  const decode = Schema.decodeUnknownResult(numberIn(0, MAX_COST));
  return (params as { semantic_classes: readonly string[] }).semantic_classes.map((name) => {
    const key = prefix + name;
    const cost = Result.getOrUndefined(decode(reader.take(key)));
    const blame = reader.entries.has(key) ? key : `${prefix}semantic_classes`;
    if (cost === undefined) reader.report(key, "expected this class's cost, from 0 to 1e15", blame);
    return cost ?? 0;
  });
}

/** Parts the listed planners into those that plan on the mesh and those that go by the graph. */
export function splitPlanners(
  reader: ParameterReader,
  listed: readonly PluginInstance[],
  hasGraph: boolean,
): { planners: PluginInstance[]; routePlanners: RoutePlannerSettings[] } {
  const planners = listed.filter(({ type }) => type !== routePlanner.type);
  const names = planners.map(({ name }) => name);
  const routePlanners = listed
    .filter(({ type }) => type === routePlanner.type)
    .map(({ name, params }) => {
      const meshPlanner = (params as { mesh_planner: string }).mesh_planner || names[0];
      if (meshPlanner === undefined || !names.includes(meshPlanner)) {
        const problem = `expected a mesh planner that is listed in planners, got ${meshPlanner ?? "none"}`;
        return reader.fail(`${name}.mesh_planner`, problem, `${name}.type`);
      }
      return { name, meshPlanner };
    });
  if (hasGraph && routePlanners.length === 0 && names[0] && !names.includes(IMPLIED_PLANNER)) {
    routePlanners.push({ name: IMPLIED_PLANNER, meshPlanner: names[0] });
  }
  return { planners, routePlanners };
}
