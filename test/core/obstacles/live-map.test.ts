import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { distance, subtract, vec3At, type Vec3 } from "../../../core/geometry/vec3.js";
import { inflationLayer } from "../../../core/layers/inflation.js";
import { obstacleVertices } from "../../../core/navigation-map.js";
import { LiveMap, withRoomForObstacles } from "../../../core/obstacles/live-map.js";
import { cvpPlanner } from "../../../core/planning/planners.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { configOf, mapOf } from "../../support/maps.js";
import { box, terrain, together } from "../../support/shapes.js";

const SENSOR: Vec3 = [1, 5, 0.4];
const cloudOf = (points: Vec3[], sensor = SENSOR) => ({
  sensor,
  points: Float32Array.from(points.flatMap((p) => subtract(p, sensor))),
});

function watch(shape, ...set: string[]) {
  const settings = configOf({ set }).map;
  const map = withRoomForObstacles(mapOf(shape, ...set), settings);
  const live = new LiveMap(map, settings);
  const marked = () =>
    [...obstacleVertices(map)]
      .filter((v) => map.defaultLayer.lethal[v])
      .map((v) => vec3At(map.mesh.positions, v));
  return {
    map,
    live,
    marked,
    see: (points: Vec3[], now = 0) => live.see("any", cloudOf(points), now),
  };
}

describe("a point", () => {
  const slope = (x: number) => Math.max(0, x - 5) * 0.5;
  const world = together(
    terrain({ height: slope }),
    box([2, 8, 0], [4, 8.2, 2]),
    terrain({ x: [0, 4], y: [0, 3], height: () => 2 }),
  );

  test.each<[string, Vec3]>([
    ["on the floor", [3, 5, 0.03]],
    ["on a ramp", [9, 5, 2.05]],
    ["on a wall of the map", [3, 7.95, 0.4]],
    ["over the robot", [3, 5, 0.9]],
    ["on the storey above", [2, 2, 2]],
    ["under the ground", [9, 5, 0.4]],
    ["beside the map", [-3, 5, 0.4]],
    ["far beyond any sensor", [1e30, 5, 0.4]],
  ])("%s is no obstacle", (_, point) => {
    const { see, live } = watch(world);
    expect([see([point]).length, live.hasObstacles]).toEqual([0, false]);
  });

  test.each<[string, Vec3, number]>([
    ["over the floor", [3.1, 5.05, 0.15], 0],
    ["over a ramp", [9.1, 5.05, 2.4], 2.05],
    ["under another storey", [2.1, 2.05, 0.5], 0],
    ["on another storey", [2.1, 2.05, 2.5], 2],
  ])("%s makes the face under it lethal", (_, point, ground) => {
    const { see, marked } = watch(world);
    see([point]);
    expect(marked().map((p) => distance(p, [point[0], point[1], ground]) < 0.4)).toEqual([
      true,
      true,
      true,
    ]);
  });
});

test("a mark stays while unseen or hidden, and goes when seen through, expired or cleared", () => {
  const { see, marked, live } = watch(terrain());
  const crate: Vec3 = [4, 5, 0.2];
  see([crate]);
  see([[2.5, 5, 0.3]], 1);
  see([[1, 9, 0]], 2);
  expect(marked()).toHaveLength(6);
  see([[7, 5, 0]], 3);
  expect(marked()).toEqual([]);

  see([crate], 4);
  expect(live.expire(13.9)).toHaveLength(0);
  expect(live.expire(14).length).toBeGreaterThan(20);
  see([crate], 15);
  live.expire(Infinity);
  expect([marked(), live.hasObstacles]).toEqual([[], false]);
});

test("a layer reads only its own topic, within its range", () => {
  const layer =
    "mesh_map.seen={type: mesh_layers/ObstacleLayer, topic: front, max_obstacle_dist: 3}";
  const { live, marked } = watch(terrain(), "mesh_map.layers=[seen]", layer);
  live.see("rear", cloudOf([[2.1, 5.05, 0.3]]), 0);
  expect(
    live.see(
      "front",
      cloudOf([
        [3.1, 5.05, 0.3],
        [5, 5, 0.3],
      ]),
      0,
    ),
  ).toHaveLength(3);
  expect(marked().map(([x]) => Math.floor(x))).toEqual([3, 3, 3]);
});

test("inflating only what changed gives what inflating everything does, and plans follow", () => {
  const shape = terrain({
    x: [0, 15],
    y: [0, 15],
    cell: 0.1,
    height: (x, y) => 0.2 * Math.sin(x) * Math.cos(y),
  });
  const { map, live } = watch(shape);
  const create = (on) => cvpPlanner.create(on, configOf().planners[0].params as never);
  const planner = create(map);
  const random = seededRandom(1);
  const query = {
    start: [1, 1, 0.1] as Vec3,
    goal: { position: [14, 14, 0] as Vec3 },
    tolerance: 0,
  };
  const costBy = (each) => Result.getOrThrow<any, any>(each.plan(query, () => false)).cost;
  const bare = costBy(planner);
  const params = {
    inscribed_radius: 0.3,
    inflation_radius: 1,
    inscribed_value: 1,
    lethal_value: 1,
    cost_scaling_factor: 4,
    fade: "exponential",
    repulsive_field: false,
  } as const;
  for (let now = 0; now < 24; now += 4) {
    const points = Array.from({ length: 6 }, (_, i): Vec3 => [
      3 + i * 1.6 + random(),
      3 + i * 1.6 + random(),
      0.5,
    ]);
    const changed = live.see("any", cloudOf(points), now);
    expect(changed.length).toBeLessThan(map.mesh.vertexCount / 5);
    planner.costsChanged!(changed);
    // The landmarks are surveyed while the costs rise and fall.
    for (let step = 0; step < 40; step++) planner.preparation!.next();

    const [seen, near] = map.layers.slice(-3);
    const whole = inflationLayer.compute({ mesh: map.mesh, inputs: [seen] } as never, params);
    expect(
      near.costs.map(Math.floor).every((blocked, v) => blocked === Math.floor(whole.costs[v])),
    ).toBe(true);
    // Where two fronts meet, marching is itself good to only a third of an edge.
    const distanceOf = (cost: number) => Math.min(1, 0.3 - Math.log(cost) / 4);
    const isOff = (cost, v) => Math.abs(distanceOf(cost) - distanceOf(near.costs[v])) > 0.033;
    expect(whole.costs.filter(isOff)).toHaveLength(0);
    expect(costBy(planner) / costBy(create({ ...map }))).toBeCloseTo(1, 2);
    expect(costBy(planner)).toBeGreaterThan(bare * 1.005);
  }
  planner.costsChanged!(live.expire(Infinity));
  expect([obstacleVertices(map).length, costBy(planner)]).toEqual([0, expect.closeTo(bare, 2)]);
});
