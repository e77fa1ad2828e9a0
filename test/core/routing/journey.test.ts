import { describe, expect, test } from "vitest";
import { adjustEdges } from "../../../core/routing/adjustments.js";
import { Journey } from "../../../core/routing/journey.js";
import { chain, node, nodesAt, oneWay, routerOf } from "../../support/graphs.js";
import { mapOf } from "../../support/maps.js";
import { terrain } from "../../support/shapes.js";

const PLACES = [
  [0, 0],
  [10, 0],
  [10, 10],
  [0, 12],
];
const RING = [...nodesAt(...PLACES), ...chain(1, 2, 3, 4, 1)];

const map = mapOf(terrain({ x: [-2, 14], y: [-2, 14], cell: 1 }), "mesh_map.layers=[]");

/** From node 1 to node 3. */
function setOff(features, operations = {}, params = {}) {
  map.defaultLayer.costs.fill(0);
  const routing = routerOf(features, { map, operations, params });
  const { graph, settings, find } = routing;
  const journey = new Journey(graph, settings, find(1, 3));
  const at = (x, y, now = 0, isRerouteAsked = false) => {
    const { passage, demands } = journey.tick([x, y, 0], { now, map, isRerouteAsked });
    const { node: achieved, entered, exited } = passage ?? {};
    const ids = [graph.nodeIds[achieved!], graph.edgeIds[entered!], graph.edgeIds[exited!]];
    return { passage: passage && ids, demands };
  };
  const reroute = (x, y, more = {}) => {
    const answer = find(1, 3, { resume: journey.tracker.resumption([x, y, 0]), ...more });
    journey.follow(answer);
    return answer;
  };
  const setCost = (x, y, cost) => {
    map.defaultLayer.costs[
      map.mesh.vertexOrder.find(
        (v) => map.mesh.positions[3 * v] === x && map.mesh.positions[3 * v + 1] === y,
      )!
    ] = cost;
  };
  return { ...routing, map, journey, at, reroute, setCost };
}

describe("achieving nodes", () => {
  test("the ends by their radius, a corner by the line that halves it", () => {
    const { at, journey } = setOff(RING);
    expect(at(-1.1, 0).passage).toBeUndefined();
    expect(at(-0.9, 0).passage).toEqual([1, 102, undefined]);
    expect(at(9.4, 0.5).passage).toBeUndefined();
    expect(at(9.6, 0.5).passage).toEqual([2, 203, 102]);
    expect(at(10, 8.9).passage).toBeUndefined();
    expect(journey.tracker.isDone).toBe(false);
    expect(at(10, 9.1).passage).toEqual([3, undefined, 203]);
    expect(journey.tracker.isDone).toBe(true);
  });

  test("a node whose radius the robot has been in and left", () => {
    const { at } = setOff(RING);
    at(0, 0);
    expect(at(8.5, 0).passage).toBeUndefined();
    expect(at(8.2, 1.5).passage).toEqual([2, 203, 102]);
  });

  test("with radii of 0, only the node itself", () => {
    const { at } = setOff(RING, {}, { boundary_radius_to_achieve_node: 0 });
    expect(at(0.001, 0).passage).toBeUndefined();
    expect(at(0.00005, 0).passage).toEqual([1, 102, undefined]);
  });
});

describe("rerouting", () => {
  test("a route that begins with the robot's edge goes on from where it is", () => {
    const { at, reroute } = setOff(RING);
    at(0, 0);
    const { ids, points } = reroute(4, 0.3);
    expect([ids, points[0]]).toEqual([
      [1, 2, 3],
      [4, 0, 0],
    ]);
    expect(at(4, 0.3).passage).toBeUndefined();
    expect(at(10, 0.1).passage).toEqual([2, 203, 102]);
  });

  test("a route that was searched before the robot passed a node does not take it back", () => {
    const { at, find, journey } = setOff(RING);
    at(0, 0);
    const late = find(1, 3, { resume: journey.tracker.resumption([9.9, 0, 0]) });
    at(10, 0.1);
    journey.follow(late);
    expect(at(10, 0.2).passage).toBeUndefined();
    expect(at(10, 9.5).passage).toEqual([3, undefined, 203]);
  });

  test("any other starts again at the last node, whose operations do not run twice", () => {
    const { at, reroute } = setOff(RING);
    at(0, 0);
    expect(reroute(4, 0, { blockedEdgeIds: [203] }).ids).toEqual([1, 4, 3]);
    expect(at(4, 0).passage).toBeUndefined();
    expect(at(0.5, 0).passage).toEqual([undefined, 104, undefined]);
  });

  test("a driven robot turns round on the edge that leads back", () => {
    const { at, reroute } = setOff(RING);
    at(0, 0);
    const { ids, points } = reroute(4, 0, { blockedEdgeIds: [203], forDriving: true });
    expect([ids, points[0]]).toEqual([
      [2, 1, 4, 3],
      [4, 0, 0],
    ]);
    expect(at(4, 0).passage).toEqual([undefined, 201, undefined]);
  });

  test("it keeps to a one-way edge while that is open and leads on", () => {
    const edges = [
      [1, 2],
      [2, 3],
      [2, 4],
      [1, 4],
      [4, 3],
    ].map(([a, b]) => oneWay(a, b));
    const { at, reroute, graph, adjustments } = setOff([...nodesAt(...PLACES), ...edges]);
    at(0, 0);
    adjustEdges(graph, adjustments, { closed_edges: [203] });
    expect(reroute(4, 0, { forDriving: true }).ids).toEqual([1, 2, 4, 3]);
    adjustEdges(graph, adjustments, { closed_edges: [102] });
    expect(reroute(4, 0, { forDriving: true }).ids).toEqual([1, 4, 3]);
  });
});

describe("operations", () => {
  const line = (first, second = {}, middle = {}) => [
    node(1, [0, 0]),
    node(2, [5, 0], middle),
    node(3, [10, 0]),
    oneWay(1, 2, first),
    oneWay(2, 3, second),
  ];

  test.each([
    [30, 30],
    [0.25, 25],
    [0, 100],
    [250, 100],
  ])("a speed_limit of %d is %d %%", (speed_limit, percent) => {
    const { at } = setOff(line({ metadata: { speed_limit } }), { AdjustSpeedLimit: {} });
    expect(at(0, 0).demands).toMatchObject([{ kind: "speed_limit", percent }]);
    expect(at(5, 0).demands).toMatchObject([{ kind: "speed_limit", percent: 100 }]);
  });

  test("the time marker times each edge", () => {
    const { at } = setOff(line({}), { TimeMarker: {} });
    expect(at(0, 0, 100).demands).toEqual([]);
    expect(at(5, 0, 107).demands).toMatchObject([{ edge: 0, metadata: { abs_time_taken: 7 } }]);
    expect(at(10, 0, 109).demands).toMatchObject([{ edge: 1, metadata: { abs_time_taken: 2 } }]);
  });

  test("events fire for the node, the edge entered and the edge left, in that order", () => {
    const event = (trigger, service_name) => ({
      operations: [{ type: "TriggerEvent", trigger, metadata: { service_name } }],
    });
    const features = line(event("ON_EXIT", "left"), event("ON_ENTER", "entered"), event("NODE"));
    const { at } = setOff(features, { TriggerEvent: { service_name: "default" } });
    expect(at(0, 0).demands).toEqual([]);
    expect(at(5, 0).demands.map(({ service }: any) => service)).toEqual([
      "default",
      "entered",
      "left",
    ]);
  });

  test.each([
    ["door", /no such graph operation/],
    ["TriggerEvent", /service_name/],
  ])("the graph operation %s fails", (type, message) => {
    const features = line({ operations: [{ type, trigger: "ON_ENTER" }] });
    expect(setOff(features, { TriggerEvent: {} }).at(0, 0).demands).toEqual([
      { kind: "fail", operation: type, message: expect.stringMatching(message) },
    ]);
  });

  test("the rerouting service passes a request on", () => {
    const { at } = setOff(RING, { ReroutingService: {} });
    expect(at(0, 0, 0, false).demands).toEqual([]);
    expect(at(0, 0, 0, true).demands).toEqual([{ kind: "reroute", operation: "ReroutingService" }]);
  });

  test("the collision monitor looks ahead only, as far and as often as it is told", () => {
    const { at, setCost } = setOff(RING, { CollisionMonitor: {} });
    at(0, 0, 0);
    setCost(1, 0, 1);
    setCost(10, 3, 1);
    expect(at(7, 0, 1).demands).toEqual([]);
    expect(at(8, 0, 1.5).demands).toEqual([]);
    expect(at(8, 0, 2).demands).toMatchObject([{ kind: "reroute" }]);
  });

  test("without reroute_on_collision it fails", () => {
    const monitor = { reroute_on_collision: false, max_collision_dist: 0 };
    const { at, setCost } = setOff(RING, { CollisionMonitor: monitor });
    setCost(10, 9, 1);
    expect(at(0, 0).demands).toMatchObject([
      { kind: "fail", message: "edge 203 (from node 2 to 3) is blocked ahead" },
    ]);
  });

  test.each([false, true])("blocks last while their causes do (aggregate: %s)", (aggregate) => {
    const { at, setCost, reroute, journey, map, graph } = setOff(
      RING,
      { CollisionMonitor: {} },
      { aggregate_blocked_ids: aggregate },
    );
    const blocked = (hasFailed) =>
      journey.blockedEdges(map, hasFailed).map((edge) => graph.edgeIds[edge]);
    setCost(3, 0, 1);
    setCost(0, 3, 1);
    at(0, 0);
    reroute(0, 0, { blockedEdgeIds: blocked(false) });
    at(0, 0);
    expect(blocked(false)).toEqual([102, 104]);
    setCost(3, 0, 0);
    expect(blocked(false)).toEqual(aggregate ? [102, 104] : [104]);
    expect(blocked(true)).toEqual([104]);
  });
});
