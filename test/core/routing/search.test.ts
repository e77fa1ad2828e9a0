import * as Result from "effect/Result";
import { expect, test } from "vitest";
import { fromYaw } from "../../../core/geometry/pose.js";
import { adjustEdges } from "../../../core/routing/adjustments.js";
import { edgesWithId } from "../../../core/routing/graph.js";
import { costOf } from "../../../core/routing/route.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { chain, edge, node, nodesAt, oneWay, plainDijkstra } from "../../support/graphs.js";
import { routerOf } from "../../support/graphs.js";
import { mapOf } from "../../support/maps.js";
import { terrain } from "../../support/shapes.js";

const SCORERS = {
  DistanceScorer: { weight: 0.7 },
  TimeScorer: { max_vel: 2 },
  PenaltyScorer: { weight: 2 },
  SemanticScorer: { semantic_classes: ["mud", "lift"], classCosts: [3, 0.5] },
  CostmapScorer: { weight: 4 },
  DynamicEdgesScorer: {},
  StartPoseOrientationScorer: { orientation_weight: 3 },
  GoalOrientationScorer: { use_orientation_threshold: true, orientation_tolerance: 2.5 },
};

/** Ground of one cost all over, so that the right score is known without laying an edge. */
const GROUND_COST = 0.25;
const map = mapOf(terrain({ x: [-1, 3], y: [-1, 3], cell: 1 }), "mesh_map.layers=[]");
map.defaultLayer.costs.fill(GROUND_COST);

/** One-way, partly cut off, with loops, parallel edges and nodes in one place. */
function randomGraph(random) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const maybe = (value) => (random() < 0.3 ? value : undefined);
  const nodes = Array.from({ length: 24 }, (_, id) => ({
    id,
    place: id < 2 ? [1, 1] : [2 * random(), 2 * random()],
    class: maybe(pick(["mud", "lift", "other"])),
  }));
  const edges = Array.from({ length: 70 }, (_, id) => ({
    id,
    from: pick(nodes),
    to: pick(nodes),
    cost: 0.01 + 5 * random(),
    overridable: random() > 0.1,
    closed: false,
    adjusted: 0,
    metadata: {
      speed_limit: maybe(pick([0.5, 20, 100])),
      abs_speed_limit: maybe(0.1 + 5 * random()),
      abs_time_taken: maybe(3 * random()),
      penalty: maybe(2 * random()),
      class: maybe("mud"),
    },
  }));
  const features = [
    ...nodes.map((each) => node(each.id, each.place, { metadata: { class: each.class } })),
    ...edges.map(({ id, from, to, ...more }) => edge(id, from.id, to.id, more)),
  ];
  return { nodes, edges, features, pick };
}

function expectedCost(each, names, { start, goal, startYaw, goalYaw }) {
  const { from, to, metadata } = each;
  const [x, y] = [to.place[0] - from.place[0], to.place[1] - from.place[1]];
  const length = Math.hypot(x, y);
  const turn = (yaw) => length && Math.acos((x * Math.cos(yaw) + y * Math.sin(yaw)) / length);
  const classCost = (name) => ({ mud: 3, lift: 0.5 })[name] ?? 0;
  const scores = {
    DistanceScorer: (0.7 * length) / ({ 0.5: 0.5, 20: 0.2 }[metadata.speed_limit] ?? 1),
    TimeScorer: metadata.abs_time_taken ?? length / (metadata.abs_speed_limit ?? 2),
    PenaltyScorer: 2 * (metadata.penalty ?? 0),
    SemanticScorer: classCost(metadata.class) + classCost(to.class),
    CostmapScorer: 4 * GROUND_COST,
    DynamicEdgesScorer: each.closed ? Infinity : each.adjusted,
    StartPoseOrientationScorer: from === start ? 3 * turn(startYaw) : 0,
    GoalOrientationScorer: to !== goal ? 0 : turn(goalYaw) > 2.5 ? Infinity : turn(goalYaw),
  };
  const sum = names.reduce((total, name) => total + scores[name], 0);
  return sum < Infinity && (!each.overridable || names.length === 0) ? each.cost : sum;
}

test("under every mix of scorers, and as costs rise and fall, routes cost what Dijkstra's do", () => {
  const random = seededRandom(4);
  let [found, refused] = [0, 0];
  for (let mix = 0; mix < 256; mix++) {
    const chosen = Object.entries(SCORERS).filter((_, i) => mix & (1 << i));
    const names = chosen.map(([name]) => name);
    const { nodes, edges, features, pick } = randomGraph(random);
    const { router, graph, adjustments } = routerOf(features, {
      scorers: Object.fromEntries(chosen),
      params: { max_prune_dist_from_edge: 0, min_prune_dist_from_start: 9, prune_goal: false },
      ...(names.includes("CostmapScorer") && { map }),
    });
    for (let round = 0; round < 12; round++) {
      // The first rounds have no landmarks, and the costs change while those are surveyed.
      for (let step = 0; step < 2; step++) router.preparation.next();
      const [closed, opened, adjusted, timed] = [0, 1, 2, 3].map(() => pick(edges.slice(0, 20)));
      [closed.closed, opened.closed] = [true, false];
      adjusted.adjusted = pick([0, 0.1, 20]);
      adjustEdges(graph, adjustments, {
        closed_edges: [closed.id],
        opened_edges: [opened.id],
        adjust_edges: [{ edgeid: adjusted.id, cost: adjusted.adjusted }],
      });
      if (round % 3 === 2) {
        timed.metadata.abs_time_taken = pick([0.01, 1, 30]);
        router.record(edgesWithId(graph, timed.id)[0], timed.metadata);
      }

      const [start, goal] = [pick(nodes.slice(2)), pick(nodes.slice(2))];
      const query = { start, goal, startYaw: 7 * random(), goalYaw: 7 * random() };
      const [blockedNode, blockedEdge] = [pick(nodes), pick(edges)];
      const open = edges
        .filter((each) => each !== blockedEdge && each.to !== blockedNode)
        .map((each) => ({
          from: each.from.id,
          to: each.to.id,
          cost: expectedCost(each, names, query),
        }));
      const expected = plainDijkstra(open, start.id).get(goal.id);
      const route = router.route({
        start: { position: [...start.place, 0], orientation: fromYaw(query.startYaw) },
        goal: { position: [...goal.place, 0], orientation: fromYaw(query.goalYaw) },
        blockedNodeIds: [blockedNode.id],
        blockedEdgeIds: [blockedEdge.id],
      });
      if (expected === undefined) {
        expect(route).toMatchObject({ failure: { _tag: "NoRoute" } });
        refused++;
      } else {
        expect(costOf(Result.getOrThrow(route)), names.join()).toBeCloseTo(expected, 6);
        found++;
      }
    }
    expect(router.preparation.next().done).toBe(true);
  }
  expect(found).toBeGreaterThan(1500);
  expect(refused).toBeGreaterThan(100);
});

test("landmarks lead the search past a dead end that the straight line does not know of", () => {
  // The way from 1 to 3 leads by 2, far off; the nodes from 4 on head for 3 and do not get there.
  const lane = Array.from({ length: 40 }, (_, i) => [1 + i, 0]);
  const features = [
    ...nodesAt([0, 0], [0, 200], [42, 0], ...lane),
    ...chain(1, 2, 3),
    ...chain(1, ...lane.map((_, i) => i + 4)),
  ];
  const { router, find, failure } = routerOf(features, { params: { max_iterations: 5 } });
  expect(failure(1, 3).message).toBe("No route was found within max_iterations (5).");
  while (!router.preparation.next().done);
  expect(find(1, 3).ids).toEqual([1, 2, 3]);
});

const SQUARE = [...nodesAt([0, 0], [4, 0], [4, 3], [0, 4]), ...chain(1, 2, 3, 4, 1)];

test("a route from a node to itself has no edges and costs nothing", () => {
  expect(routerOf(SQUARE).find(2, 2)).toMatchObject({ ids: [2], cost: 0, points: [[4, 0, 0]] });
});

test("node ids and edge ids are blocked apart, and an id blocks all its edges", () => {
  const { find, failure } = routerOf([...SQUARE, edge(2, 1, 3), edge(2, 1, 3)]);
  expect(find(1, 3, { blockedNodeIds: [2] }).ids).toEqual([1, 3]);
  expect(find(1, 3, { blockedEdgeIds: [2] }).ids).toEqual([1, 2, 3]);
  expect(failure(1, 3, { blockedNodeIds: [3] }).message).toMatch(/way to a blocked node/);
});

test("an edge that is not overridable keeps its cost, but can be closed", () => {
  const features = [...nodesAt([0, 0], [4, 0]), oneWay(1, 2, { overridable: false, cost: 1 })];
  const { find, failure, graph, adjustments } = routerOf(features);
  const changes = { adjust_edges: [{ edgeid: 102, cost: 9 }], closed_edges: [5] };
  expect(adjustEdges(graph, adjustments, changes)).toEqual([5]);
  expect(find(1, 2).cost).toBe(1);
  adjustEdges(graph, adjustments, { closed_edges: [102] });
  expect(failure(1, 2).message).toBe(
    "There is no route from node 1 to node 2: edge 102 (from node 1 to 2) is closed.",
  );
});

test("each failure has its own error", () => {
  const tagOf = (setup, start, goal) => routerOf(SQUARE, setup).failure(start, goal)._tag;
  expect(tagOf({}, 1, 9)).toBe("UnknownNode");
  expect(tagOf({}, [1e200, 0, 0], 1)).toBe("NoNodeNear");
  expect(tagOf({ scorers: {} }, 1, 2)).toBe("GraphError");
  expect(tagOf({ scorers: { GoalOrientationScorer: {} } }, 1, 2)).toBe("ScorerNeedsPoses");
  expect(tagOf({ scorers: { CostmapScorer: {} } }, 1, 2)).toBe("NoRoute");
  expect(routerOf(SQUARE).router.route({ start: 1, goal: 3 }, () => true)).toMatchObject({
    failure: { _tag: "RoutingCanceled" },
  });
});

test("with an empty semantic_key every key counts, whatever its name", () => {
  const metadata = JSON.parse('{"__proto__": 1, "wet": true}');
  const semantic_classes = ["__proto__", "wet", "constructor"];
  const scorers = {
    SemanticScorer: { semantic_key: "", semantic_classes, classCosts: [1, 2, 4] },
    PenaltyScorer: { penalty_tag: "toString" },
  };
  const features = [...nodesAt([0, 0], [4, 0]), oneWay(1, 2, { metadata })];
  expect(routerOf(features, { scorers }).find(1, 2).cost).toBe(3);
});
