import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { fromYaw } from "../../../core/geometry/pose.js";
import { distance, polylineLength, type Vec3 } from "../../../core/geometry/vec3.js";
import { locate } from "../../../core/mesh/locate.js";
import { vertexUnder } from "../../../core/navigation-map.js";
import { cvpPlanner } from "../../../core/planning/planners.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { builtInWorld, WORLD_GOAL } from "../../../core/simulation/world.js";
import { plannerOf } from "../../support/driving.js";
import { configOf, keptMap, mapOf } from "../../support/maps.js";
import { dataFile, testWithData } from "../../support/needs.js";
import { distanceToArea, distanceToMesh, largest, randomPointOn } from "../../support/oracles.js";
import { samplesAlong, smallest } from "../../support/oracles.js";
import { box, terrain, together } from "../../support/shapes.js";

const NO_COSTS = "mesh_map.layers=[]";

const pointsOf = (result) =>
  Result.getOrThrow<any, any>(result).path.map(({ position }) => position);
const refusalOf = (result) => Result.getOrThrow<any, any>(Result.flip(result));

describe.each(["mesh_planner", "dijkstra"])("%s", (name) => {
  const plannerOn = (shape, ...set: string[]) =>
    plannerOf(mapOf(shape, ...set), configOf({ set }), name);

  test("starts and ends exactly where asked, on the goal's heading", () => {
    const goal = { position: [8.37, 6.11, 0] as Vec3, orientation: fromYaw(Math.PI / 2) };
    const { path } = Result.getOrThrow(plannerOn(terrain())([1.13, 2.71, 0], goal));
    expect(path[0].position).toEqual([1.13, 2.71, 0]);
    expect(path.at(-1)).toEqual(goal);
  });

  test("plans from a place to itself, and within one face", () => {
    const plan = plannerOn(terrain());
    expect(polylineLength(pointsOf(plan([5.1, 5.05, 0], [5.1, 5.05, 0])))).toBe(0);
    expect(polylineLength(pointsOf(plan([5.1, 5.05, 0], [5.2, 5.05, 0])))).toBeCloseTo(0.1, 9);
  });

  test("goes under the bridge, up the ramp and over the bridge", () => {
    const points = pointsOf(plannerOn(builtInWorld())([0, 0, 0], WORLD_GOAL));
    const atBridge = samplesAlong(points).filter((p) => distanceToArea(p, [14, 16, -2, 2]) === 0);
    expect(new Set(atBridge.map(([, , z]) => Math.round(z)))).toEqual(new Set([0, 2]));
  });

  test("takes the storey nearest to the goal", () => {
    const plan = plannerOn(builtInWorld());
    expect(pointsOf(plan([0, 0, 0], [15, 0, 2.05])).at(-1)).toEqual([15, 0, 2]);
    expect(pointsOf(plan([0, 0, 0], [15, 0, 0.05])).at(-1)).toEqual([15, 0, 0]);
  });

  test("keeps the robot's radius from a hole and from a box that stands on the floor", () => {
    const [hole, crate] = [
      [3, 4, 0, 7],
      [6.1, 7.1, 2.9, 10],
    ];
    const floor = terrain({ isHole: (x, y) => distanceToArea([x, y, 0], hole) === 0 });
    const plan = plannerOn(together(floor, box([6.1, 2.9, 0], [7.1, 10, 1])), NO_COSTS);
    const samples = samplesAlong(pointsOf(plan([1, 1, 0], [9, 9, 0])));
    for (const area of [hole, crate]) {
      expect(smallest(samples.map((p) => distanceToArea(p, area)))).toBeGreaterThan(0.299);
    }
  });

  test("says which end is wrong, and why", () => {
    const plan = plannerOn(builtInWorld());
    const refusals: [Vec3, Vec3, string, RegExp][] = [
      [[0, 0, 10], [1, 0, 0], "StartOffMap", /start \(0, 0, 10\) is off the map/],
      [[0, 0, 0], [100, 0, 0], "GoalOffMap", /goal \(100, 0, 0\) is off the map/],
      [[0, 0, 0], [1e300, 0, 0], "GoalOffMap", /off the map/],
      [[0, 0, 0], [11.9, 5, 1.2], "GoalBlocked", /steeper than robot.max_slope/],
      [[11.9, 5, 1.2], [0, 0, 0], "StartBlocked", /steeper than robot.max_slope/],
      [[0, 0, 0], [-2.9, 0, 0], "GoalBlocked", /0.1 m from an open edge/],
      [[0, 0, 0], [6.5, 0, -1.5], "NoPath", /no drivable ground joins it/],
    ];
    for (const [start, goal, _tag, message] of refusals) {
      expect(refusalOf(plan(start, goal))).toMatchObject({
        _tag,
        message: expect.stringMatching(message),
      });
    }
  });

  test("does not cross a line of lethal vertices that is one wide, whatever they cost", () => {
    const set = ["mesh_map.margin.cost=0"];
    const map = mapOf(terrain(), ...set);
    for (let v = 0; v < map.mesh.vertexCount; v++) {
      map.defaultLayer.lethal[v] = Number(map.mesh.positions[3 * v] === 5);
    }
    const plan = plannerOf(map, configOf({ set }), name);
    expect(refusalOf(plan([4.8, 5, 0], [5.2, 5, 0]))._tag).toBe("NoPath");
    expect(refusalOf(plan([1, 5, 0], [5, 5, 0])).message).toMatch(/lethal in the layer margin/);
  });

  test("moves a blocked goal only as far as the tolerance allows", () => {
    const plan = plannerOn(terrain());
    expect(refusalOf(plan([5, 5, 0], [9.95, 5, 0], 0.1))._tag).toBe("GoalBlocked");
    const end = pointsOf(plan([5, 5, 0], [9.95, 5, 0], 1)).at(-1);
    expect(end[0]).toBeLessThanOrEqual(9.7);
    expect(distance(end, [9.95, 5, 0])).toBeLessThan(0.5);
  });

  test("leads a robot that stands too near an edge away from it", () => {
    const samples = samplesAlong(pointsOf(plannerOn(terrain())([0.1, 2, 0], [1, 9, 0])));
    expect(smallest(samples.map(([x]) => x))).toBeCloseTo(0.1, 2);
    expect(samples.find(([x]) => x > 0.3)![1]).toBeLessThan(9);
  });

  testWithData.for([
    ["floor_is_lava.ply", ["ros2_tutorial.yaml"]],
    ["botanical_garden_gazebo.ply", []],
  ] as const)("stays on the surface of %s and off blocked ground", async ([file, files]) => {
    const config = files.map((each) => dataFile("params", each));
    const sources = { map: dataFile("maps", file), config };
    const map = await keptMap(sources);
    const type = configOf().planners.find((each) => each.name === name)!.type;
    const plan = plannerOf(map, configOf({ ...sources, set: [`mesh_planner.type=${type}`] }));
    const random = seededRandom(1);
    const open = Array.from({ length: 600 }, () => randomPointOn(map.mesh, random))
      .filter((point) => Result.isSuccess(plan(point, point)))
      .slice(0, 40);
    const plans = open.slice(1).map((goal, i) => plan(open[i], goal));
    expect(plans.filter(Result.isSuccess).length).toBeGreaterThan(15);
    for (const points of plans.filter(Result.isSuccess).map(pointsOf)) {
      const samples = samplesAlong(points, 0.05);
      expect(largest(samples.map((p) => distanceToMesh(map.mesh, p)))).toBeLessThan(1e-5);
      const under = samples.map((p) => vertexUnder(map.mesh, locate(map.mesh, p, 0.01)!));
      expect(largest(under.map((v) => map.defaultLayer.costs[v]))).toBeLessThan(0.99);
    }
  });
});

describe("the vector-field planner", () => {
  test("goes straight over level ground, at any angle to the edges", () => {
    const plan = plannerOf(mapOf(terrain(), NO_COSTS), configOf());
    const random = seededRandom(2);
    const place = (): Vec3 => [1 + 8 * random(), 1 + 8 * random(), 0];
    for (let i = 0; i < 30; i++) {
      const [start, goal] = [place(), place()];
      expect(polylineLength(pointsOf(plan(start, goal)))).toBeCloseTo(distance(start, goal), 4);
    }
  });

  test("goes round dear ground where that is cheaper, and reports the weighted length", () => {
    const map = mapOf(terrain(), "mesh_map.margin.cost=0");
    for (let v = 0; v < map.mesh.vertexCount; v++) {
      const [x, y] = map.mesh.positions.subarray(3 * v);
      map.defaultLayer.costs[v] = Math.hypot(x - 5, y - 5) < 1.5 ? 0.9 : 0;
    }
    const plan = plannerOf(map, configOf());
    const around = samplesAlong(pointsOf(plan([1, 5, 0], [9, 5, 0])));
    expect(smallest(around.map((p) => distance(p, [5, 5, 0])))).toBeGreaterThan(1.4);
    expect(Result.getOrThrow(plan([4.5, 5, 0], [5.5, 5, 0])).cost).toBeCloseTo(1 + 4 * 0.9, 4);
  });

  test("gives up when it is cancelled", () => {
    const config = configOf();
    const planner = cvpPlanner.create(mapOf(builtInWorld()), config.planners[0].params as never);
    const query = { start: [0, 0, 0] as Vec3, goal: { position: WORLD_GOAL }, tolerance: 0 };
    expect(refusalOf(planner.plan(query, () => true))._tag).toBe("PlanningCanceled");
  });
});
