import { describe, expect, test } from "vitest";
import { receiveMaps } from "../../actors/runtime/map-sharing.js";
import { distance, vec3At } from "../../core/geometry/vec3.js";
import { tempFile } from "../support/files.js";
import { bothWays, chain, edge, geoJson, node, nodesAt, TWO_STOREYS } from "../support/graphs.js";
import { at, goalAt, simulate, simulateOn } from "../support/simulation.js";

const graphFile = (features) => tempFile("graph.geojson", geoJson(features));
const withGraph = (features) => `route_server.graph_filepath=${graphFile(features)}`;
const idsOf = ({ nodes }) => nodes.map(({ nodeid }) => nodeid);

/** In the yard: a lane from node 1 to node 4, and a way round its middle by node 5. */
const lane = (middle = {}) => [
  ...nodesAt([0.5, 0], [2, 0], [4, 0], [5.5, 0], [3, -1.5]),
  ...chain(1, 2, 5, 3, 4),
  ...bothWays(2, 3, middle),
];
const ONE_TO_FOUR = { start_id: 1, goal_id: 4 };
const LANE_END = { ...goalAt(6), planner: "route" };
const SMALL_RADII = [
  "route_server.radius_to_achieve_node=0.5",
  "route_server.boundary_radius_to_achieve_node=0.3",
];

async function driveUntil({ advance, position }, isThere) {
  for (let step = 0; !isThere(position()); step++) {
    if (step > 2000) throw new Error(`The robot has stayed at ${position()}.`);
    await advance(0.1);
  }
}

test("the robot follows a route over two storeys, and round an edge that closes on the way", async () => {
  const fast = ["max_lin_velocity=2", "max_ang_velocity=2"].map((key) => `mesh_controller.${key}`);
  const run = await simulateOn(
    undefined,
    withGraph(TWO_STOREYS),
    "controller_frequency=10",
    ...fast,
  );
  const { client, until, seen, clock } = run;
  const goal = client.moveBase({ target_pose: { position: [16, -6, 2] }, planner: "route" });
  await driveUntil(run, ([x]) => x > 17);
  const closedAt = clock.now();
  await until(client.adjustEdges({ closed_edges: [405] }));

  expect(await until(goal)).toMatchObject({ outcome: 0 });
  const routes = seen("route_progress").filter(({ route }) => route);
  expect(routes.map(({ route }) => idsOf(route!))).toEqual([
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    [3, 4, 11, 5, 6, 7, 8, 9, 10],
  ]);
  expect(seen("path")[1]!.stamp - closedAt).toBeLessThan(0.05);
  const achieved = new Set(seen("route_progress").map(({ last_node_id }) => last_node_id));
  expect([...achieved]).toEqual([null, 1, 2, 3, 4, 11, 5, 6, 7, 8, 9, 10]);
  const nearest = (place) =>
    Math.min(...seen("truth").map(({ pose }) => distance(pose.position, place)));
  for (const place of [
    [5, -2.5, 0],
    [15, 0, 0],
    [22, 6, 1],
    [15, 0, 2],
    [16, -6, 2],
  ]) {
    expect(nearest(place)).toBeLessThan(0.25);
  }
  expect(nearest([24.5, 1, 0])).toBeGreaterThan(1); // The middle of the closed edge.
  await run.expectStopped();
});

describe("the route planner", () => {
  test("an edge's limits slow the robot, and its events fire once, however often it replans", async () => {
    const operations = [{ type: "TriggerEvent", trigger: "ON_ENTER", metadata: { door: 7 } }];
    const run = await simulate(
      withGraph(lane({ metadata: { speed_limit: 40 }, operations })),
      "planner_frequency=2",
      "route_server.operations=[TriggerEvent, TimeMarker]",
      "route_server.edge_cost_functions=[TimeScorer]",
      "route_server.TriggerEvent={service_name: open_door, timeout: 0}",
    );
    const { client, until, seen } = run;
    expect(await until(client.moveBase(LANE_END))).toMatchObject({ outcome: 0 });
    const speedsBetween = (from, to) =>
      seen("pose")
        .filter(({ pose }) => pose.position[0] > from && pose.position[0] < to)
        .map(({ linear }) => linear[0]);
    expect(Math.max(...speedsBetween(2.05, 3.95))).toBeLessThan(0.43);
    expect(Math.min(...speedsBetween(2.05, 3.95))).toBeGreaterThan(0.35);
    expect(Math.max(...speedsBetween(4, 6))).toBeGreaterThan(0.7);
    expect(seen("route_event")).toMatchObject([
      { service_name: "open_door", metadata: '{"door":7}' },
    ]);
    // Unmeasured, the edge would cost 4 s; it took 2 m at 0.4 m/s.
    const timed = await until(client.computeRoute({ start_id: 2, goal_id: 3 }));
    expect(timed.route.route_cost).toBeCloseTo(5, 0);
  });

  test("with every way closed the robot waits, goes on when one opens, and else gives up", async () => {
    const run = await simulate(withGraph(lane()), "planner_patience=3", ...SMALL_RADII);
    const { client, until, advance, position } = run;
    const goal = client.moveBase(LANE_END);
    await driveUntil(run, ([x]) => x > 0.6);
    await until(client.adjustEdges({ closed_edges: [203, 205] }));
    await advance(2);
    expect(await client.status()).toMatchObject({ moving: false });
    expect(position()[0]).toBeLessThan(1.2);
    await until(client.adjustEdges({ opened_edges: [203] }));
    await driveUntil(run, ([x]) => x > 2.5);
    await until(client.adjustEdges({ closed_edges: [304] }));
    expect(await until(goal)).toMatchObject({
      outcome: 57,
      message: expect.stringMatching(/edge 304 .* is closed/),
    });
    await run.expectStopped();
    expect((await until(client.getPath({ ...LANE_END, start_pose: at(0) }))).outcome).toBe(56);
  });

  test("it turns back on an edge that closes under it, and takes up a new graph", async () => {
    const run = await simulate(withGraph(lane()), "mesh_controller.max_ang_velocity=2");
    const { client, until, seen } = run;
    const goal = client.moveBase(LANE_END);
    await driveUntil(run, ([x]) => x > 2.4);
    await until(client.adjustEdges({ closed_edges: [203, 302] }));
    await driveUntil(run, ([, y]) => y < -1.2);
    const graph_filepath = graphFile([node(8, [3, -2]), node(9, [6, -2]), edge(1, 8, 9)]);
    await until(client.setRouteGraph({ graph_filepath }));
    expect(await until(goal)).toMatchObject({ outcome: 0 });
    const routes = seen("route_progress").flatMap(({ route }) => (route ? [idsOf(route)] : []));
    expect(routes).toEqual([
      [1, 2, 3, 4],
      [2, 5, 3, 4],
      [8, 9],
    ]);
  });

  test("it goes round ground that turns lethal ahead, and a shutdown ends the goal", async () => {
    const run = await simulate(withGraph(lane()));
    const { client, advance, seen, system } = run;
    // The actors share one map, which the navigator is otherwise not told of.
    let map;
    receiveMaps({ name: "navigator", bus: system.bus } as any, (shared) => (map = shared));
    const publish = system.bus.publish.bind(system.bus);
    system.bus.publish = (topic, message, to) =>
      publish(topic, message, topic === "map_ready" ? ["navigator"] : to);
    client.moveBase(LANE_END).catch(() => {});
    await advance(0.5);
    for (let v = 0; v < map.mesh.vertexCount; v++) {
      if (distance(vec3At(map.mesh.positions, v), [3, 0, 0]) < 0.3) map.defaultLayer.lethal[v] = 1;
    }
    await advance(0.25);
    expect(
      Math.min(
        ...seen("path")
          .at(-1)!
          .path.map(({ position }) => position[1]),
      ),
    ).toBe(-1.5);
    await run.shutDown();
    expect(seen("goal").at(-1)).toMatchObject({ phase: "ended", outcome: 118 });
  });

  test("get_path runs from start to goal; an operation that fails stops a drive", async () => {
    const operations = [{ type: "open_door", trigger: "ON_ENTER" }];
    const run = await simulate(withGraph(lane({ operations, metadata: { abs_speed_limit: 0.3 } })));
    const { client, until } = run;
    const { path, route } = await until(client.getPath(LANE_END));
    expect([path[0], path.at(-1)]).toMatchObject([at(0), at(6)]);
    expect(idsOf(route!)).toEqual([1, 2, 3, 4]);
    const limited = path.filter(({ max_speed }) => max_speed === 0.3);
    expect([limited[0]!.position[0], limited.length]).toEqual([2, 40]);
    expect((await until(client.getPath({ ...LANE_END, ...goalAt(50) }))).outcome).toBe(53);

    expect(await until(client.moveBase(LANE_END))).toMatchObject({
      outcome: 406,
      message: expect.stringMatching(/open_door/),
    });
    await run.expectStopped();
    expect(run.position()[0]).toBeLessThan(2.5);
  });
});

test("compute_route, adjust_edges and set_route_graph", async () => {
  const { client, until } = await simulate();
  const compute = (args) => until(client.computeRoute(args));
  const load = (features) => until(client.setRouteGraph({ graph_filepath: graphFile(features) }));
  expect(await compute(ONE_TO_FOUR)).toMatchObject({ outcome: 402, error_code: 402, path: [] });
  expect(await load(lane())).toMatchObject({ outcome: 0, success: true, warnings: [] });

  const result = await compute(ONE_TO_FOUR);
  expect(result).toMatchObject({ error_code: 0, error_msg: "", route: { route_cost: 5 } });
  expect(result.route.edges[0]).toEqual({ edgeid: 102, start: [0.5, 0, 0], end: [2, 0, 0] });
  expect(result.path).toHaveLength(101);
  const unfilled = { position: [0, 0, 0], orientation: [0, 0, 0, 0] };
  const everyField = { start_id: 5, goal_id: 2, start: unfilled, goal: at(4.1), use_start: false };
  for (const [args, ids] of [
    [{ goal: at(6) }, [1, 2, 3, 4]],
    [{ start: at(3, -2), goal: at(6) }, [5, 3, 4]],
    [{ ...everyField, use_poses: true }, [1, 2, 3]],
    [{ ...everyField, use_poses: false }, [5, 2]],
    [{ ...ONE_TO_FOUR, blocked_edges: [203] }, [1, 2, 5, 3, 4]],
  ]) {
    expect(idsOf((await compute(args)).route)).toEqual(ids);
  }
  for (const [args, code] of [
    [{ start_id: 1 }, 200],
    [{ start_id: 1, goal_id: 99 }, 400],
    [{ goal: { ...at(6), frame: "moon" } }, 401],
    [{ ...ONE_TO_FOUR, blocked_nodes: [3] }, 405],
  ]) {
    expect(await compute(args)).toMatchObject({ outcome: code, error_code: code });
  }

  const adjust = (args) => until(client.adjustEdges(args));
  expect(await adjust({ adjust_edges: [{ edgeid: 102, cost: -1 }] })).toMatchObject({
    outcome: 200,
    success: false,
  });
  expect(await adjust({ closed_edges: [203, 77] })).toMatchObject({
    success: false,
    message: expect.stringMatching(/ids 77/),
  });
  expect(await load([...lane(), edge(9, 1, 66)])).toMatchObject({
    outcome: 402,
    success: false,
    message: expect.stringMatching(/edge 9 /),
  });
  expect(idsOf((await compute(ONE_TO_FOUR)).route)).toEqual([1, 2, 5, 3, 4]);
  await load(lane().toReversed());
  expect(idsOf((await compute(ONE_TO_FOUR)).route)).toEqual([1, 2, 5, 3, 4]);
  await adjust({ opened_edges: [203], adjust_edges: [{ edgeid: 102, cost: 10 }] });
  expect((await compute(ONE_TO_FOUR)).route.route_cost).toBe(15);
});

describe("compute_and_track_route", () => {
  test("it reports a drive that something else makes, reroutes, and awaits an event's answer", async () => {
    const operations = [{ type: "TriggerEvent", trigger: "ON_EXIT" }];
    const run = await simulate(
      withGraph(lane({ metadata: { speed_limit: 80 }, operations })),
      "route_server.operations=[AdjustSpeedLimit, ReroutingService, TriggerEvent]",
      "route_server.TriggerEvent={service_name: bell, timeout: 30}",
      ...SMALL_RADII,
    );
    const { client, until, advance, seen } = run;
    const feedback: any[] = [];
    const tracked = client.computeAndTrackRoute(ONE_TO_FOUR, {
      onFeedback: (each) => feedback.push(each),
    });
    await advance(0);
    const driven = client.exePath({ path: feedback[0].path });
    await driveUntil(run, ([x]) => x > 2.5);
    expect(await until(client.reroute())).toMatchObject({ success: true });
    await until(driven);
    expect((await client.status()).machines.route_tracking).toBe("FINISHING");
    await until(client.answerEvent({ event_id: seen("route_event")[0]!.event_id }));

    const result = await until(tracked);
    expect(result).toMatchObject({ outcome: 0, error_code: 0 });
    expect(result.execution_duration).toBe(run.clock.now());
    expect(
      feedback.map((each) => [
        each.last_node_id,
        each.current_edge_id,
        each.next_node_id,
        each.rerouted,
        ...each.operations_triggered,
      ]),
    ).toEqual([
      [null, null, 1, true],
      [1, 102, 2, false, "AdjustSpeedLimit"],
      [2, 203, 3, false, "AdjustSpeedLimit"],
      [2, 203, 3, false, "ReroutingService"],
      [2, 203, 3, true],
      [3, 304, 4, false, "TriggerEvent", "AdjustSpeedLimit"],
      [4, null, null, false],
    ]);
    expect(feedback[4].path[0].position[0]).toBeGreaterThan(2.5);
    expect(seen("speed_limit").map(({ percent }) => percent)).toEqual([100, 80, 100]);
    const onEdge = seen("pose").filter(({ pose }) => Math.abs(pose.position[0] - 3) < 0.9);
    expect(Math.max(...onEdge.map(({ linear }) => linear[0]))).toBeCloseTo(0.8, 1);
  });

  test("every other way out gives one result with its code", async () => {
    const bell = { operations: [{ type: "TriggerEvent", trigger: "NODE" }] };
    const run = await simulate(
      withGraph([...lane(), node(6, [0, 0.5], bell), ...chain(6, 1)]),
      "route_server={operations: [TriggerEvent], tracker_patience: 4, max_dist_from_route: 1}",
      "route_server.TriggerEvent.service_name=bell",
      "tf_timeout=1",
    );
    const { client, until, advance, seen } = run;
    const track = (args = ONE_TO_FOUR, options = {}) => client.computeAndTrackRoute(args, options);
    const codeOf = async (request) => ((await until(request)) as any).error_code;
    const [first, second] = [track(), track(ONE_TO_FOUR, { id: "second" })];
    expect(await codeOf(first)).toBe(450);
    await until(client.cancel("second"));
    expect(await codeOf(second)).toBe(450);
    expect(await codeOf(track())).toBe(404);
    expect((await until(client.reroute())).success).toBe(false);

    expect((await until(track({ start_id: 6, goal_id: 4 }))).error_msg).toMatch(
      /bell did not answer within 0.5 s/,
    );
    const refused = track({ start_id: 6, goal_id: 4 });
    await advance(0.1);
    const { event_id } = seen("route_event").at(-1)!;
    await until(client.answerEvent({ event_id, success: false }));
    expect(await codeOf(refused)).toBe(406);
    expect((await until(client.answerEvent({ event_id }))).success).toBe(false);

    // A robot that strays is routed from where it is.
    const astray = track();
    void client.exePath({ path: [at(0), at(3, -2)] });
    await driveUntil(run, ([, y]) => y < -1.3);
    expect(idsOf(seen("route_progress").findLast(({ route }) => route)!.route!)).not.toContain(1);
    const restore = run.lose((topic) => topic === "pose");
    expect(await codeOf(astray)).toBe(401);
    restore();

    const last = track();
    await advance(0.2);
    const ending = last.catch(() => "closed");
    await run.shutDown();
    await ending;
    expect(seen("state").findLast(({ machine }) => machine === "route_tracking")!.state).toBe(
      "STOPPED",
    );
  });
});
