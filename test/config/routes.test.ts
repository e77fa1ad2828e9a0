import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { toYaml } from "../../config/print.js";
import { IGNORED_ROUTE_KEYS } from "../../config/routes.js";
import { operationPlugins } from "../../core/routing/operations.js";
import { routePlanner } from "../../core/routing/route-planner.js";
import { scorerPlugins } from "../../core/routing/scorers.js";
import { RouteParams } from "../../core/routing/settings.js";
import { configOf } from "../support/maps.js";
import { filesOf, refusalOf } from "../support/parameters.js";

const NAV2 = `
/robot1/route_server:
  ros__parameters:
    use_sim_time: True
    graph_filepath: graphs/site.geojson
    smooth_corners: true
    edge_cost_functions: ["DistanceScorer", "ground"]
    ground:
      plugin: "nav2_route::SemanticScorer"
      semantic_classes: [mud, __proto__]
      mud: 4.0
      __proto__: 2
    operations: ["watch"]
    watch:
      plugin: "nav2_route::CollisionMonitor"
      max_collision_dist: 3.0
      costmap_topic: local_costmap/costmap_raw
move_base_flex:
  ros__parameters:
    controller_frequency: 10
`;

test("Nav2's section loads unchanged, beside the navigation node's", () => {
  const config = filesOf(NAV2);
  const { routes, server, warnings, parameters } = configOf({ config });
  expect(routes).toMatchObject({
    graph_filepath: join(dirname(config[0]!), "graphs/site.geojson"),
    smooth_corners: true,
    scorers: [{ type: "nav2_route::DistanceScorer" }, { params: { classCosts: [4, 2] } }],
    operations: [{ name: "watch", params: { max_collision_dist: 3, rate: 1 } }],
  });
  expect(server.controller_frequency).toBe(10);
  expect(warnings).toEqual([expect.stringMatching(/no effect: .*use_sim_time, .*costmap_topic/)]);
  expect(configOf({ config: filesOf(toYaml(parameters)) }).routes).toEqual(routes);
});

test("a graph brings a route planner, unless one is listed", () => {
  expect(configOf().routePlanners).toEqual([]);
  expect(configOf({ graph: "site.geojson" })).toMatchObject({
    server: { planners: ["mesh_planner", "dijkstra", "route"] },
    routePlanners: [{ name: "route", meshPlanner: "mesh_planner" }],
  });
  const set = ["planners=[lanes, dijkstra]", "lanes.type=meshpilot/RoutePlanner"];
  expect(configOf({ graph: "site.geojson", set })).toMatchObject({
    server: { planners: ["lanes", "dijkstra"] },
    routePlanners: [{ name: "lanes", meshPlanner: "dijkstra" }],
  });
});

test.each([
  ["route_server: {edge_cost_functions: [mine]}", /route_server.mine.plugin: this key is required/],
  ["route_server: {operations: [a], a: {plugin: acme::Door}}", /a.plugin: expected one of .*Door/],
  ["route_server: {path_density: 0}", /first.yaml:1: route_server.path_density: expected/],
  [
    "route_server: {edge_cost_functions: [SemanticScorer], SemanticScorer: {semantic_classes: [mud], mud: -1}}",
    /SemanticScorer.mud: expected this class's cost/,
  ],
  ["{planners: [a], a: {type: meshpilot/RoutePlanner}}", /a.mesh_planner: expected a mesh planner/],
])("%s is refused", (yaml, message) => {
  expect(refusalOf({ config: filesOf(yaml) })).toMatch(message);
});

test("the manual has every key, and examples that load", () => {
  const page = readFileSync("docs/routes.md", "utf8");
  const plugins = [...scorerPlugins, ...operationPlugins, routePlanner];
  const keys = [
    ...Object.keys(RouteParams.fields),
    ...IGNORED_ROUTE_KEYS,
    ...plugins.flatMap(({ params, ignored = [] }) => [...Object.keys(params.fields), ...ignored]),
  ];
  expect(keys.filter((key) => !page.includes(`\`${key}\``))).toEqual([]);
  for (const [, yaml] of page.matchAll(/```yaml\n(.*?)```/gs)) {
    expect(configOf({ config: filesOf(yaml!) }).warnings).toEqual([]);
  }
});
