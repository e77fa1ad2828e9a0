import { describe, expect, test } from "vitest";
import { distance } from "../../../core/geometry/vec3.js";
import { groundAt } from "../../../core/mesh/locate.js";
import { positionOf } from "../../../core/routing/graph.js";
import { builtInWorld } from "../../../core/simulation/world.js";
import { bothWays, chain, node, nodesAt, routerOf, TWO_STOREYS } from "../../support/graphs.js";
import { mapOf } from "../../support/maps.js";
import { box, terrain, together } from "../../support/shapes.js";

const world = mapOf(builtInWorld());
const heights = ({ graph }) => Array.from(graph.nodeIds, (_, i) => positionOf(graph, i)[2]);
const bare = (shape) => mapOf(shape, "mesh_map.layers=[]");

describe("laying nodes", () => {
  test("two nodes in one place land on the storeys that their edges lead to", () => {
    for (const features of [TWO_STOREYS, TWO_STOREYS.toReversed()]) {
      const { find, warnings } = routerOf(features, { map: world });
      expect(find(3, 3).points).toEqual([[15, 0, 0]]);
      expect(find(9, 9).points).toEqual([[15, 0, 2]]);
      expect(warnings).toEqual([]);
    }
  });

  const decks = bare(together(terrain({ cell: 1 }), terrain({ cell: 1, height: () => 3 })));
  const row = (...first) => [...nodesAt([2, 5, ...first], [5, 5], [8, 5]), ...chain(1, 2, 3)];

  test("one height chooses the storey of all", () => {
    expect(heights(routerOf(row(3.2), { map: decks }))).toEqual([3, 3, 3]);
  });

  test("without any, it is the lowest, with a warning", () => {
    const laid = routerOf(row(), { map: decks });
    expect(heights(laid)).toEqual([0, 0, 0]);
    expect(laid.warnings).toEqual([expect.stringMatching(/several storeys.*: 1, 2, 3\./)]);
  });

  test("or the one on which the edges can be driven", () => {
    const lower = terrain({ cell: 1, isHole: (x) => x === 3.5 });
    const laid = routerOf(row(), { map: bare(together(lower, terrain({ height: () => 3 }))) });
    expect([heights(laid), laid.warnings]).toEqual([[3, 3, 3], []]);
  });

  test("heights that are all 0 count as none, and other wrong ones are off the map", () => {
    const map = bare(terrain({ cell: 1, height: () => 7 }));
    const pair = (z) => routerOf([...nodesAt([2, 5, z], [5, 5, 0]), ...chain(1, 2)], { map });
    expect(heights(pair(0))).toEqual([7, 7]);
    expect(pair(7).warnings).toEqual(["These nodes are off the map: 2."]);
    expect(pair(7).failure(1, 2).message).toMatch(/edge 102 .* is off the map/);
  });
});

describe("laying edges", () => {
  test.each([false, true])("a path over two storeys lies on the surface (smooth: %s)", (smooth) => {
    const { find } = routerOf(TWO_STOREYS, { map: world, params: { smooth_corners: smooth } });
    const { ids, points } = find(1, 10);
    expect(ids).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    for (const [i, point] of points.entries()) {
      expect(groundAt(world.mesh, point, 1e-6)).toBeDefined();
      expect(distance(point, points[i - 1] ?? point)).toBeLessThan(0.06);
    }
  });

  test("a path follows a hill that is higher than snap_distance over its edge", () => {
    const map = bare(terrain({ height: (x) => 2.5 - Math.abs(x - 5) / 2 }));
    const { points } = routerOf([...nodesAt([1, 5], [9, 5]), ...chain(1, 2)], { map }).find(1, 2);
    for (const [x, , z] of points) expect(z).toBeCloseTo(2.5 - Math.abs(x - 5) / 2, 6);
  });

  test.each([
    ["the pit", [3, 0], [10, 0], /from a wall, a drop or a steep slope/],
    ["the pit's rim", [5.5, 1.85], [7.5, 1.85], /robot.radius is 0.3 m/],
    ["two storeys", [15, -1, 0], [15, 1, 2], /between storeys/],
  ])("an edge across %s is blocked", (_, a, b, reason) => {
    const features = [...nodesAt(a, b), ...chain(1, 2)];
    expect(routerOf(features, { map: world }).failure(1, 2).message).toMatch(reason);
    const trusting = routerOf(features, { map: world, params: { drivable_edges_only: false } });
    expect(trusting.find(1, 2).ids).toEqual([1, 2]);
    expect(trusting.failure(1, 2, { forDriving: true }).message).toMatch(reason);
  });

  test("a corner stays sharp where its arc would cut too near an obstacle", () => {
    const features = [...nodesAt([1, 2], [8, 2], [8, 9]), ...chain(1, 2, 3)];
    const params = { smooth_corners: true, smoothing_radius: 3 };
    const pointsOn = (shape) => routerOf(features, { map: bare(shape), params }).find(1, 3).points;
    expect(pointsOn(terrain())).not.toContainEqual([8, 2, 0]);
    expect(pointsOn(together(terrain(), box([5, 2.5, 0], [7.5, 5, 1])))).toContainEqual([8, 2, 0]);
  });
});

describe("the mesh's costs", () => {
  const FORK = [...nodesAt([1, 5], [9, 5], [5, 9]), ...chain(1, 2, 3, 1)];
  /** Sets a patch that covers a quarter of the edge from node 1 to node 2. */
  const paint = ({ mesh }, column, value) => {
    for (let v = 0; v < mesh.vertexCount; v++) {
      const [x, y] = mesh.positions.subarray(3 * v);
      if (x >= 4 && x < 6 && Math.abs(y - 5) < 1) column[v] = value;
    }
  };

  test("lethal ground blocks an edge for as long as it is there", () => {
    const map = bare(terrain());
    const { find } = routerOf(FORK, { map });
    for (const lethal of [0, 1, 0]) {
      paint(map, map.defaultLayer.lethal, lethal);
      expect(find(1, 2).ids).toEqual(lethal ? [1, 3, 2] : [1, 2]);
    }
  });

  test.each([
    [{}, 0.5, 0.5],
    [{ use_maximum: false, weight: 2 }, 0.5, 0.25],
    [{ max_cost: 100, invalid_on_collision: false }, 0.5, 1.265],
    [{ max_cost: 255 }, 7, 253 / 255],
    [{ max_cost: 100 }, 0.5, undefined],
    [{}, 1, undefined],
  ])("the CostmapScorer with %j on a cost of %d", (params, cost, score) => {
    const map = bare(terrain());
    const { find, failure } = routerOf(FORK, { map, scorers: { CostmapScorer: params } });
    paint(map, map.defaultLayer.costs, cost);
    const direct = { blockedNodeIds: [3] };
    if (score === undefined) expect(failure(1, 2, direct).message).toMatch(/max_cost/);
    else expect(find(1, 2, direct).cost).toBeCloseTo(score, 2);
  });

  test("the CostmapScorer off the map", () => {
    const routerWith = (params) =>
      routerOf([...FORK, node(4, [20, 5]), ...bothWays(2, 4)], {
        map: bare(terrain({ cell: 1 })),
        params: { drivable_edges_only: false },
        scorers: { CostmapScorer: params },
      });
    expect(routerWith({}).failure(2, 4).message).toMatch(/off the map/);
    expect(routerWith({ invalid_off_map: false }).find(2, 4).cost).toBe(0);
  });
});

describe("snapping", () => {
  const map = bare(terrain({ isHole: (x, y) => x > 4.5 && x < 5 && y < 9 }));
  const features = [...nodesAt([5.5, 2], [1, 2], [9, 9]), ...chain(1, 3)];
  const snapped = (params) => routerOf(features, { map, params }).find([4, 2, 0], [4, 2, 0]).ids;

  test("passes over a nearer node beyond a gap", () => {
    expect(snapped({})).toEqual([2]);
    expect(snapped({ num_nearest_nodes: 1 })).toEqual([2]);
  });

  test("takes the nearest when the search is off, or gives up", () => {
    expect(snapped({ enable_nn_search: false })).toEqual([1]);
    expect(snapped({ num_nearest_nodes: 1, max_nn_search_iterations: 5 })).toEqual([1]);
  });

  test("keeps to the storey", () => {
    const { find } = routerOf(TWO_STOREYS, { map: world });
    expect(find([15, 0.5, 0], [15, 0, 0]).ids).toEqual([3]);
    expect(find([15, 0.5, 2], [15, 0, 2]).ids).toEqual([9]);
  });
});
