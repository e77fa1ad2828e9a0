import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { maxCurvature } from "../../../core/control/kinematics.js";
import { Walker } from "../../../core/control/mppi/walker.js";
import { fromYaw, turnTo } from "../../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { clearanceAt } from "../../../core/limits/clearance.js";
import { locate } from "../../../core/mesh/locate.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { builtInWorld, WORLD_GOAL } from "../../../core/simulation/world.js";
import { plannerOf } from "../../support/driving.js";
import { configOf, mapOf } from "../../support/maps.js";
import { BICYCLE, DIFF_DRIVE, driveMppi, withObstacles } from "../../support/mppi.js";
import { largest, smallest } from "../../support/oracles.js";
import { filesOf } from "../../support/parameters.js";
import { box, terrain, together } from "../../support/shapes.js";

const floor = mapOf(terrain({ x: [0, 8], y: [0, 6], cell: 0.125 }));
const corridor = mapOf(terrain({ x: [0, 6], y: [2.375, 3.625], cell: 0.125 }));
const REVERSING = [...BICYCLE, "mppi.kinematics.linear_velocity_min=-0.3"];
const NOISE = ["simulation.position_noise=0.01", "simulation.heading_noise=0.01"];

const configWith = (...set: string[]) =>
  configOf({ set: [...set, "mppi.optimizer.prediction_samples=12"] });
const at = (x: number, y: number, yaw?: number) => ({
  position: [x, y, 0] as Vec3,
  ...(yaw !== undefined && { orientation: fromYaw(yaw) }),
});
const changes = (values: number[]) => values.slice(1).map((value, i) => value - values[i]);
const speedsOf = ({ commands }) => commands.map(({ linear }) => linear[0]);
const gapTo = (point: Vec3, { poses }) =>
  smallest(poses.map(({ position }) => distance(position, point)));

function expectArrival({ ending, message, poses, commands }, goal) {
  expect(ending, message).toBe("arrived");
  expect(distance(poses.at(-1).position, goal.position)).toBeLessThan(0.1);
  expect(Math.abs(turnTo(poses.at(-1), goal))).toBeLessThan(Math.PI / 18);
  expect(commands.at(-1)).toEqual({ linear: [0, 0, 0], angular: [0, 0, 0] });
}

describe("the walker", () => {
  test("stops where the robot's radius ends, at posts, low roofs and holes", () => {
    const map = mapOf(
      together(
        terrain({ x: [0, 6], y: [0, 6], cell: 0.5, isHole: (x, y) => x > 4 && x < 5 && y > 4 }),
        box([1.1, 1.2, -0.1], [1.3, 1.3, 1]),
        box([3.2, 1.1, 0.4], [4.6, 2.3, 0.5]),
      ),
    );
    const walker = new Walker(map, 1);
    const clearance = (x: number, y: number) =>
      clearanceAt(map.mesh, map.hazards, locate(map.mesh, [x, y, 0], 0.1)!).distance;
    for (let ray = 0; ray < 32; ray++) {
      // From a vertex, and some of them exactly along edges.
      const [east, north] = [Math.cos((ray * Math.PI) / 16), Math.sin((ray * Math.PI) / 16)];
      walker.startAt(locate(map.mesh, [3, 3, 0], 0.1)!);
      for (let gone = 0.04, goesOn = true; goesOn; gone += 0.04) {
        const [x, y] = [3 + gone * east, 3 + gone * north];
        goesOn = walker.stepTo(x, y);
        expect(goesOn, `${x}, ${y}`).toBe(clearance(x, y) >= 0.27);
      }
    }
  });

  test("never strides over a line of lethal vertices, one wide", () => {
    const { map } = withObstacles(floor);
    for (let v = 0; v < map.mesh.vertexCount; v++) {
      if (map.mesh.positions[3 * v] === 4) map.defaultLayer.lethal[v] = 1;
    }
    const walker = new Walker(map, 1);
    const random = seededRandom(1);
    for (let i = 0; i < 50; i++) {
      walker.startAt(locate(map.mesh, [2 + random(), 1 + 4 * random(), 0], 0.1)!);
      expect(walker.stepTo(3.5, 1 + 4 * random())).toBe(true);
      expect(walker.stepTo(4.5, 1 + 4 * random())).toBe(false);
    }
  });
});

describe("DiffDriveMPC", () => {
  test.each([
    [20, 1.2, 0.6, 0.4, 0.8],
    [50, 0.5, 2, 0.5, 3],
  ])("keeps its limits at %s Hz, and the route's", (rate, speed, turn, gain, spin) => {
    const limits = {
      linear_velocity_max: speed,
      angular_velocity_max: turn,
      linear_acceleration_max: gain,
      angular_acceleration_max: spin,
    };
    const set = Object.entries(limits).map(([key, value]) => `mppi.kinematics.${key}=${value}`);
    const config = configWith(...DIFF_DRIVE, ...set, `controller_frequency=${rate}`);
    const path = [at(1, 1), { ...at(5, 1), max_speed: 0.2 }, at(5.6, 1), at(6, 1), at(5, 2, -1)];
    const drive = driveMppi(floor, config, path, { heading: 3 });
    expectArrival(drive, path.at(-1));
    const speeds = speedsOf(drive);
    const turns = drive.commands.map(({ angular }) => angular[2]);
    expect(smallest(speeds)).toBe(0);
    expect(largest(speeds)).toBeLessThanOrEqual(speed);
    expect(largest(speeds)).toBeGreaterThan(0.8 * speed);
    expect(largest(turns.map(Math.abs))).toBeLessThanOrEqual(turn);
    expect(largest(changes(speeds))).toBeLessThan(gain / rate + 1e-9);
    expect(smallest(changes(speeds))).toBeGreaterThan(-1 / rate - 1e-9);
    expect(largest(changes(turns).map(Math.abs))).toBeLessThan(spin / rate + 1e-9);
    const inZone = drive.poses.flatMap(({ position: [x, y] }, i) =>
      x > 5 && x < 5.6 && y < 1.2 ? [distance(drive.poses[i - 1].position, [x, y, 0]) * rate] : [],
    );
    expect(largest(inZone)).toBeLessThan(0.21);
  });

  test("drives a whole round trip, and the same way each time", () => {
    const path = [at(1, 1), at(2.5, 1), at(2.5, 2.5), at(1, 2.5), at(1, 1)];
    const drive = () => driveMppi(floor, configWith(...DIFF_DRIVE, ...NOISE), path);
    const first = drive();
    expectArrival(first, path.at(-1));
    expect(gapTo([2.5, 2.5, 0], first)).toBeLessThan(0.3);
    expect(drive().commands).toEqual(first.commands);
  });

  test("copes with a long latency that it has been told of", () => {
    const slow = ["simulation.latency=0.5", "mppi.response_time=0.6"];
    const path = [at(1, 1), at(3, 1), at(3, 2, 0)];
    expectArrival(driveMppi(floor, configWith(...DIFF_DRIVE, ...slow), path), path.at(-1));
  });

  test("gets out of a band that appears round it, without nearing the obstacle", () => {
    const { map, put } = withObstacles(floor);
    const onCycle = (time: number) => time === 0 && put([2.5, 3, 0], 0.25);
    const drive = driveMppi(map, configWith(...DIFF_DRIVE), [at(2, 3), at(4.5, 3)], { onCycle });
    expectArrival(drive, at(4.5, 3));
    expect(gapTo([2.5, 3, 0], drive)).toBeGreaterThan(0.48);
  });

  test("leaves a dead end that is deeper than its horizon", () => {
    const { map, put } = withObstacles(floor);
    const onCycle = (time: number) => {
      if (time > 0) return;
      for (let i = 0; i <= 8; i++) {
        for (const y of [2, 4]) put([2.5 + i / 4, y, 0], 0.13);
        put([4.5, 2 + i / 4, 0], 0.13);
      }
    };
    const path = [at(3.5, 3), at(6, 3)];
    expectArrival(driveMppi(map, configWith(...DIFF_DRIVE), path, { onCycle }), path[1]);
  });

  test("stops short of what it cannot pass, and goes on once that has gone", () => {
    const drive = (clearedAt: number, retries: number) => {
      const { map, put } = withObstacles(corridor);
      const onCycle = (time: number) => {
        if (time === 0) put([3, 3, 0], 0.2);
        if (time < clearedAt) return;
        map.defaultLayer.costs.set(map.staticLayer.costs);
        map.defaultLayer.lethal.fill(0);
      };
      return driveMppi(map, configWith(...DIFF_DRIVE), [at(1, 3), at(4, 3)], { onCycle, retries });
    };
    const blocked = drive(Infinity, 0);
    expect(blocked).toMatchObject({
      ending: "PathBlocked",
      message: expect.stringMatching(/no way round/),
    });
    expect(gapTo([3, 3, 0], blocked)).toBeGreaterThan(0.5);
    expect(gapTo([3, 3, 0], blocked)).toBeLessThan(1);
    expectArrival(drive(12, 1000), at(4, 3));
  });

  test("drives an Ackermann robot as a car", () => {
    const config = configWith(...DIFF_DRIVE, "robot.kinematics=ackermann");
    const path = [at(3, 3), at(4, 3, 2)];
    expectArrival(driveMppi(floor, config, path, { heading: 3 }), path[1]);
  });

  test("names each failure", () => {
    const path = [at(1, 1), at(5, 1)];
    const config = configWith(...DIFF_DRIVE);
    expect(driveMppi(floor, config, path, { from: [1, 5, 0] }).ending).toBe("PathMissed");
    expect(driveMppi(floor, config, path, { from: [1, 1, 3] }).ending).toBe("RobotOffMap");
    const deaf = configWith(
      ...DIFF_DRIVE,
      "simulation.latency=2",
      "mppi.progress_check.timeframe=1",
    );
    expect(driveMppi(floor, deaf, path).ending).toBe("RobotStuck");

    const obstacleAt = (ahead: number) => {
      const { map, put } = withObstacles(floor);
      const onCycle = (time: number, { position: [x, y] }) =>
        Math.abs(time - 2) < 0.01 && put([x + ahead, y, 0], 0.2);
      return driveMppi(map, config, path, { onCycle, retries: 0 });
    };
    expect(obstacleAt(0)).toMatchObject({
      ending: "InCollision",
      message: expect.stringMatching(/lethal/),
    });
    expect(obstacleAt(0.5).ending).toBe("NoValidCommand");
  });
});

describe("BicycleMPC", () => {
  test("takes a hairpin and parks on the goal's heading, forwards and within its steering", () => {
    const config = configWith(...BICYCLE);
    const path = [at(1.5, 3), at(6, 3), at(3, 3.5, -1.5)];
    const drive = driveMppi(floor, config, path, { heading: 2 });
    expectArrival(drive, path.at(-1));
    expect(smallest(speedsOf(drive))).toBe(0);
    const limit = maxCurvature(config.kinematics);
    const excess = drive.commands.map(
      ({ linear, angular }) => Math.abs(angular[2]) - limit * linear[0],
    );
    expect(largest(excess)).toBeLessThan(1e-9);
  });

  test("turns round in a corridor only if it may reverse", () => {
    const path = [at(3, 3), at(1, 3, Math.PI)];
    const reversing = driveMppi(corridor, configWith(...REVERSING), path);
    expectArrival(reversing, path[1]);
    expect(smallest(speedsOf(reversing))).toBeLessThan(0);
    expect(smallest(speedsOf(reversing))).toBeGreaterThanOrEqual(-0.3);
    const forwards = driveMppi(corridor, configWith(...BICYCLE), path);
    expect(forwards).toMatchObject({
      ending: "RobotStuck",
      message: expect.stringMatching(/without reversing/),
    });
  });

  test("reads upstream's nested keys", () => {
    const yaml = `
controllers: [mpc]
mpc:
  type: mesh_mppi/BicycleMPC
  optimizer: { prediction_steps: 56, stddev: [0.2, 0.3] }
  kinematics: { linear_acceleration_min: 3.0, wheelbase: 0.5, left_steer_joint: left }`;
    const { controllers, warnings } = configOf({ config: filesOf(yaml) });
    expect(controllers[0].params).toMatchObject({
      "optimizer.prediction_steps": 56,
      "optimizer.stddev": [0.2, 0.3],
      "kinematics.wheelbase": 0.5,
    });
    expect(warnings).toEqual([expect.stringMatching(/no effect: mpc.kinematics.left_steer_joint/)]);
    expect(() => configWith(...BICYCLE, "mppi.optimizer.stddev=[1]")).toThrow(/two numbers/);
  });
});

describe.each([
  ["DiffDriveMPC", DIFF_DRIVE],
  ["BicycleMPC", BICYCLE],
])("%s, with noisy poses,", (_, set) => {
  test("steers round an obstacle that appears on its path", () => {
    const { map, put } = withObstacles(floor);
    const onCycle = (time: number) => Math.abs(time - 2) < 0.01 && put([4, 3, 0], 0.5);
    const drive = driveMppi(map, configWith(...set, ...NOISE), [at(1, 3), at(7, 3)], { onCycle });
    expectArrival(drive, at(7, 3));
    expect(gapTo([4, 3, 0], drive)).toBeGreaterThan(0.8);
  });
});

test("DiffDriveMPC goes under the bridge, up the ramp and over the bridge", () => {
  const world = mapOf(builtInWorld());
  const config = configWith(...DIFF_DRIVE, ...NOISE, "mppi.kinematics.linear_velocity_max=1.2");
  const goal = { position: WORLD_GOAL, orientation: fromYaw(0) };
  const { path } = Result.getOrThrow(plannerOf(world, config)([11, 0, 0], goal));
  expectArrival(driveMppi(world, config, path), goal);
});
