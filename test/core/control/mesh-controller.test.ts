import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { velocity } from "../../../core/control/controller.js";
import { meshController } from "../../../core/control/mesh-controller.js";
import { fromYaw, headingOf, wrapAngle } from "../../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { builtInWorld } from "../../../core/simulation/world.js";
import { follow, plannerOf } from "../../support/driving.js";
import { configOf, loadedMap, mapOf } from "../../support/maps.js";
import { dataFile, testWithData } from "../../support/needs.js";
import { largest, randomPointOn, samplesAlong, smallest } from "../../support/oracles.js";
import { box, terrain, together } from "../../support/shapes.js";

const floor = mapOf(terrain());
const pathThrough = (...points: Vec3[]) => points.map((position) => ({ position }));
const changes = (values: number[]) =>
  values.slice(1).map((value, i) => Math.abs(value - values[i]));

describe.each([
  [1, 0.5, 1, 2],
  [2, 1.5, 0.5, 1],
  [0.3, 0.2, 0.2, 0.3],
])("with limits of %s m/s, %s rad/s, %s m/s² and %s rad/s²", (speed, turn, braking, spin) => {
  const limits = {
    max_lin_velocity: speed,
    max_ang_velocity: turn,
    max_lin_acceleration: braking,
    max_ang_acceleration: spin,
  };
  const set = Object.entries(limits).map(([key, value]) => `mesh_controller.${key}=${value}`);
  const corners: Vec3[] = [
    [1, 1, 0],
    [8, 1, 0],
    [8, 4, 0],
    [9, 4, 0],
    [3, 8, 0],
  ];
  const path = [
    ...pathThrough(...corners.slice(0, -1)),
    { position: corners[4], orientation: fromYaw(-1) },
  ];
  const drive = () => follow(floor, configOf({ set }), path, 3);

  test("keeps to them, turning left and right, and ends at rest", () => {
    const { commands, period } = drive();
    const forward = commands.map(({ linear }) => linear[0]);
    const turning = commands.map(({ angular }) => angular[2]);
    expect(largest(forward)).toBeLessThanOrEqual(speed);
    expect(largest(forward)).toBeGreaterThan(0.7 * speed);
    expect(largest(turning.map(Math.abs))).toBeLessThanOrEqual(turn);
    expect(largest(changes(forward))).toBeLessThan(braking * period + 1e-9);
    expect(largest(changes(turning))).toBeLessThan(spin * period + 1e-9);
    expect([forward.at(-1), turning.at(-1)]).toEqual([0, 0]);
  });

  test("stays near the path, and arrives on the goal's heading", () => {
    const { ending, poses } = drive();
    const samples = samplesAlong(corners);
    const strays = poses.map(({ position }) => smallest(samples.map((p) => distance(p, position))));
    expect(ending).toBe("arrived");
    expect(largest(strays)).toBeLessThan(0.1);
    expect(distance(poses.at(-1)!.position, corners[4])).toBeLessThan(0.05);
    expect(Math.abs(wrapAngle(headingOf(poses.at(-1)!.orientation) + 1))).toBeLessThan(0.05);
  });
});

test.each([
  ["a round trip", pathThrough([2, 2, 0], [6, 2, 0], [6, 6, 0], [2, 2, 0])],
  [
    "a path that crosses itself",
    pathThrough([2, 4, 0], [6, 4, 0], [6, 6, 0], [4, 6, 0], [4, 2, 0]),
  ],
  ["a path that doubles back", pathThrough([2, 6, 0], [6, 6, 0], [2, 6, 0])],
])("drives the whole of %s", (_, path) => {
  const { ending, poses } = follow(floor, configOf(), path);
  expect(ending).toBe("arrived");
  expect(smallest(poses.map(({ position }) => distance(position, [6, 6, 0])))).toBeLessThan(0.15);
});

test("meets a tolerance of 5 mm", () => {
  const config = configOf({ set: ["dist_tolerance=0.005"] });
  const { ending, poses } = follow(floor, config, pathThrough([2, 2, 0], [4, 3, 0]));
  expect(ending).toBe("arrived");
  expect(distance(poses.at(-1)!.position, [4, 3, 0])).toBeLessThan(0.005);
});

test("refuses a path that the robot could not drive, before it moves", () => {
  const holed = terrain({ isHole: (x, y) => x > 4 && x < 5 && y < 5 });
  const map = mapOf(together(holed, box([4, 7, 0], [5, 9, 1])));
  for (const [path, ending, message] of [
    [pathThrough([2, 2, 0], [7, 2, 0]), "PathBlocked", /open edge/],
    [pathThrough([2, 8, 0], [7, 8, 0]), "PathBlocked", /robot.radius|robot.height/],
    [pathThrough([2, 6, 0], [2, 6, 5]), "InvalidPath", /Pose 1/],
    [pathThrough([2, 6, 0], [20, 6, 0]), "InvalidPath", /Pose 1 .* off the map/],
    [pathThrough([2, 6, 0], [1e9, 6, 0]), "InvalidPath", /longer than the limit/],
  ] as const) {
    const drive = follow(map, configOf(), path);
    expect(drive).toMatchObject({ ending, message: expect.stringMatching(message) });
    expect(drive.poses).toHaveLength(1);
  }
});

describe("one step", () => {
  const routeTo = (...points: Vec3[]) => ({ points, goal: { position: points.at(-1)! } });
  const tolerances = { distance: 0.1, angle: 0.1 };
  const controllerOn = (route) => {
    const controller = meshController.create(
      floor,
      configOf().controllers[0].params as never,
      0.05,
      configOf().kinematics,
    );
    controller.setRoute(route, tolerances);
    return controller;
  };
  const at = (position: Vec3, speed = 0) =>
    [
      { pose: { position, orientation: fromYaw(0) }, velocity: velocity(speed, 0) },
      velocity(speed, 0),
    ] as const;

  test("takes a new route without slowing", () => {
    const controller = controllerOn(routeTo([1, 5, 0], [9, 5, 0]));
    controller.step(...at([2, 5, 0], 1));
    controller.setRoute(routeTo([1.9, 5, 0], [8, 5, 0]), tolerances);
    expect(Result.getOrThrow(controller.step(...at([2.05, 5, 0], 1)))).toMatchObject({
      linear: [1, 0, 0],
    });
  });

  test("fails far from the path, and off the map", () => {
    const controller = controllerOn(routeTo([1, 5, 0], [9, 5, 0]));
    expect(controller.step(...at([2, 8, 0]))).toMatchObject({ failure: { _tag: "PathMissed" } });
    expect(controller.step(...at([2, 5, 3]))).toMatchObject({ failure: { _tag: "RobotOffMap" } });
  });
});

function expectRandomDrivesToArrive(map, config, count: number) {
  const plan = plannerOf(map, config);
  const random = seededRandom(5);
  const openPlace = (): Vec3 => {
    const point = randomPointOn(map.mesh, random);
    return Result.isSuccess(plan(point, point)) ? point : openPlace();
  };
  for (let driven = 0; driven < count;) {
    const found = plan(openPlace(), { position: openPlace(), orientation: fromYaw(7 * random()) });
    if (Result.isFailure(found)) continue;
    const { ending, message } = follow(map, config, found.success.path, 7 * random());
    expect(ending, message).toBe("arrived");
    driven++;
  }
}

test("reaches random goals in the built-in world, with noisy poses", () => {
  const set = ["simulation.position_noise=0.02", "simulation.heading_noise=0.02"];
  expectRandomDrivesToArrive(mapOf(builtInWorld()), configOf({ set }), 8);
});

testWithData.for(["floor_is_lava.ply", "botanical_garden_gazebo.ply"])(
  "reaches random goals on %s",
  async (file) => {
    const sources = { map: dataFile("maps", file), set: ["mesh_map.layers=[]"] };
    expectRandomDrivesToArrive(await loadedMap(sources), configOf(sources), 8);
  },
);
