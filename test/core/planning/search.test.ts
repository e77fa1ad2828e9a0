import { readFileSync } from "node:fs";
import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { add, distance, dot, normalize, polylineLength } from "../../../core/geometry/vec3.js";
import { subtract, vec3At, type Vec3 } from "../../../core/geometry/vec3.js";
import { verticesOf } from "../../../core/mesh/mesh.js";
import { MinHeap } from "../../../core/min-heap.js";
import { acrossFaces, alongEdges } from "../../../core/planning/connect.js";
import { findGoal, findStart } from "../../../core/planning/ends.js";
import { FreeSpace } from "../../../core/planning/free-space.js";
import { cvpPlanner } from "../../../core/planning/planners.js";
import { Search } from "../../../core/planning/search.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { hillyTerrain } from "../../../tools/bench/terrain.js";
import { plannerOf } from "../../support/driving.js";
import { configOf, loadedMap, mapOf } from "../../support/maps.js";
import { dataFile, testWithData } from "../../support/needs.js";
import { distanceToMesh, largest, randomPointOn, samplesAlong } from "../../support/oracles.js";
import { terrain, together } from "../../support/shapes.js";

const NEVER = { isCanceled: () => false };
const UNPRUNED = { ...NEVER, overrun: 1 };

/** Dear patches with soft rims and with sharp ones, and some that are blocked. */
function patchySearch(shape, seed: number) {
  const map = mapOf(shape, "mesh_map.margin.cost=0");
  const random = seededRandom(seed);
  for (let patch = 0; patch < 25; patch++) {
    const [middle, radius] = [randomPointOn(map.mesh, random), 0.3 + 1.5 * random()];
    const peak = 1.2 * random();
    map.defaultLayer.costs.forEach((cost, v, costs) => {
      const away = distance(vec3At(map.mesh.positions, v), middle) / radius;
      if (away < 1) costs[v] = Math.max(cost, patch % 2 ? peak : peak * (1 - away));
    });
  }
  return new Search(new FreeSpace(map, 1));
}

function endsOf({ space }: Search, from: Vec3, position: Vec3) {
  const start = Result.getOrUndefined(findStart(space, from));
  const query = { start: from, goal: { position }, tolerance: 0 };
  const goal = start && Result.getOrUndefined(findGoal(space, query, start));
  const islands = [...(start?.legs ?? []), ...(goal?.legs ?? [])].map(
    (leg) => space.islands[leg.vertex],
  );
  return goal?.legs.length && start?.legs.length && new Set(islands).size === 1
    ? ([start, goal] as const)
    : undefined;
}

function randomEnds(search: Search, count: number, reach = Infinity) {
  const random = seededRandom(7);
  const pairs: NonNullable<ReturnType<typeof endsOf>>[] = [];
  while (pairs.length < count) {
    const [from, to] = [0, 1].map(() => randomPointOn(search.space.mesh, random));
    const ends = distance(from, to) < reach && endsOf(search, from, to);
    if (ends) pairs.push(ends);
  }
  return pairs;
}

/** The textbook algorithm, on the mesh itself. */
function plainDijkstra({ mesh, weights, isFree }: FreeSpace, start, goal) {
  const costs = new Float64Array(mesh.vertexCount).fill(Infinity);
  const heap = new MinHeap();
  const offer = (v, cost) => cost < costs[v] && heap.push(v, (costs[v] = cost));
  for (const { vertex, cost } of start.legs) offer(vertex, cost);
  while (heap.size > 0) {
    const v = heap.pop();
    for (let i = mesh.corners.start[v]; i < mesh.corners.start[v + 1]; i++) {
      const face = Math.floor(mesh.corners.items[i] / 3);
      for (const u of isFree(face) ? verticesOf(mesh, face) : []) {
        const length = distance(vec3At(mesh.positions, u), vec3At(mesh.positions, v));
        offer(u, costs[v] + (length * (weights[u] + weights[v])) / 2);
      }
    }
  }
  return Math.min(...goal.legs.map(({ vertex, cost }) => costs[vertex] + cost));
}

describe.each([
  ["hills with holes", () => hillyTerrain(25_000, 2), false],
  ["hills with holes, and landmarks", () => hillyTerrain(25_000, 3), true],
  ["a regular grid, and landmarks", () => terrain({ x: [0, 15], y: [0, 15], cell: 0.1 }), true],
  ["a coarse grid", () => terrain({ x: [0, 15], y: [0, 15], cell: 0.5 }), false],
])("with costs, on %s", (_, shape, hasLandmarks) => {
  const prepared = () => {
    const search = patchySearch(shape(), 1);
    while (hasLandmarks && !search.preparation.next().done);
    return search;
  };

  test("the pruned search finds what the unpruned one finds", () => {
    const search = prepared();
    for (const [i, ends] of randomEnds(search, 25).entries()) {
      const ratio = (connect) =>
        connect(search, ...ends, NEVER).cost / connect(search, ...ends, UNPRUNED).cost;
      expect(ratio(acrossFaces)).toBeLessThan(1.005);
      expect(ratio(alongEdges)).toBeCloseTo(1, 5);
      if (i >= 3) continue;
      expect(alongEdges(search, ...ends, NEVER)!.cost).toBeCloseTo(
        plainDijkstra(search.space, ...ends),
        4,
      );
    }
  });

  test("a path across faces is never dearer than one along edges, and turns far less", () => {
    const search = prepared();
    const turning = [0, 0];
    for (const ends of [...randomEnds(search, 25), ...randomEnds(search, 100, 2)]) {
      const ways = [acrossFaces, alongEdges].map((connect) => connect(search, ...ends, NEVER)!);
      expect(ways[0].cost).toBeLessThan(ways[1].cost + 1e-4);
      ways.forEach(
        ({ path }, i) => (turning[i] += totalTurn(path.map(({ position }) => position))),
      );
    }
    expect(turning[0]).toBeLessThan(turning[1] / 2);
  });
});

function totalTurn(points: Vec3[]) {
  const pieces = points.slice(1).map((point, i) => subtract(point, points[i]));
  const ways = pieces.filter((piece) => dot(piece, piece) > 1e-12).map((piece) => normalize(piece));
  return ways.slice(1).reduce((sum, way, i) => sum + Math.acos(Math.min(1, dot(way, ways[i]))), 0);
}

describe("the work", () => {
  const wide = { x: [0, 40], y: [0, 40], cell: 0.2 } as {
    x: [number, number];
    y: [number, number];
  };
  const searchOn = (shape) => new Search(new FreeSpace(mapOf(shape, "mesh_map.layers=[]"), 1));

  test("of a short query is that of its neighbourhood", () => {
    const search = searchOn(terrain(wide));
    acrossFaces(search, ...endsOf(search, [20, 20, 0], [22, 21, 0])!, NEVER);
    expect(search.wave.reached.length).toBeLessThan(300);
  });

  test("of a detour shrinks once the landmarks are there", () => {
    const search = searchOn(terrain({ ...wide, isHole: (x, y) => Math.abs(x - 20) < 1 && y < 35 }));
    const ends = endsOf(search, [10, 5, 0], [30, 5, 0])!;
    const run = () => [acrossFaces(search, ...ends, NEVER)!.cost, search.wave.reached.length];
    const before = run();
    while (!search.preparation.next().done);
    const after = run();
    expect(after[0]).toBeCloseTo(before[0], 2);
    expect(after[1]).toBeLessThan(before[1] / 2);
  });

  const checksFor = (shape, goal: Vec3, cancelAt = Infinity) => {
    const planner = cvpPlanner.create(mapOf(shape), configOf().planners[0].params as never);
    let checks = 0;
    const query = { start: [10, 5, 0] as Vec3, goal: { position: goal }, tolerance: 0 };
    return { result: planner.plan(query, () => ++checks >= cancelAt), checks };
  };

  test("of an unreachable goal is no wave at all", () => {
    const { result, checks } = checksFor(
      together(terrain(wide), terrain({ x: [50, 60] })),
      [55, 5, 0],
    );
    expect(result).toMatchObject({ failure: { _tag: "NoPath" } });
    expect(checks).toBe(1);
  });

  test("ends at the first check after a cancel", () => {
    const shape = terrain({ ...wide, isHole: (x, y) => Math.abs(x - 20) < 1 && y < 35 });
    expect(checksFor(shape, [30, 5, 0]).checks).toBeGreaterThan(40);
    const { result, checks } = checksFor(shape, [30, 5, 0], 5);
    expect(result).toMatchObject({ failure: { _tag: "PlanningCanceled" } });
    expect(checks).toBe(6);
  });
});

test("the field on level ground is the distance and the direction to the goal", () => {
  const map = mapOf(terrain(), "mesh_map.layers=[]");
  const goal: Vec3 = [7.1, 6.05, 0];
  const query = {
    start: [3, 3, 0] as Vec3,
    goal: { position: goal },
    tolerance: 0,
    withField: true,
  };
  const planner = cvpPlanner.create(map, configOf().planners[0].params as never);
  const { origin, points, potential, vectors } = Result.getOrThrow(
    planner.plan(query, () => false),
  ).field!;
  expect(largest([...potential])).toBeGreaterThan(distance(query.start, goal) + 0.3);
  potential.forEach((value, i) => {
    const toGoal = subtract(goal, add(origin, vec3At(points, i)));
    expect(value).toBeCloseTo(Math.hypot(...toGoal), 1);
    // Beside the goal, the field turns a good deal within one face.
    if (value > 1) expect(dot(vec3At(vectors, i), normalize(toGoal))).toBeGreaterThan(0.99);
  });
});

testWithData.for([
  ["floor_is_lava.ply", 0.05, 0.5],
  ["botanical_garden_gazebo.ply", 0.3, 2],
] as const)(
  "on %s, paths exceed the geodesic by %s % median and %s % at worst",
  async ([file, median, worst]) => {
    const sources = { map: dataFile("maps", file), config: [dataFile("paths", "geodesic.yaml")] };
    const map = await loadedMap(sources);
    const plan = plannerOf(map, configOf(sources));
    const pairs = JSON.parse(readFileSync(dataFile("paths", "geodesics.json"), "utf8")).maps[file];
    const excesses = pairs.map(({ start, goal, exact }) => {
      const points = Result.getOrThrow(plan(start, goal)).path.map(({ position }) => position);
      expect(largest(samplesAlong(points).map((p) => distanceToMesh(map.mesh, p)))).toBeLessThan(
        1e-5,
      );
      return 100 * (polylineLength(points) / exact - 1);
    });
    excesses.sort((a, b) => a - b);
    expect(excesses[0]).toBeGreaterThan(-0.001);
    expect(excesses[excesses.length >> 1]).toBeLessThan(median);
    expect(excesses.at(-1)).toBeLessThan(worst);
  },
);
