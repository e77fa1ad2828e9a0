import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { avoiderPlugins } from "../../../core/control/avoiders/index.js";
import { DEFAULT_LIMITS, velocity } from "../../../core/control/controller.js";
import { ControlCycle } from "../../../core/control/cycle.js";
import { speedOf, twist } from "../../../core/control/twist.js";
import { fromYaw, headingOf, wrapAngle } from "../../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { pluginOfType } from "../../../core/plugin.js";
import { SimulatedRobot } from "../../../core/simulation/robot.js";
import { driveTo, fence, withObstacle } from "../../support/control.js";
import { configOf, mapOf } from "../../support/maps.js";
import { largest, smallest } from "../../support/oracles.js";
import { terrain, together } from "../../support/shapes.js";

const floor = mapOf(terrain({ x: [0, 7], y: [0, 5] }), "mesh_map.layers=[]");
const from: Vec3 = [1, 2, 0];
const KINDS = ["differential", "ackermann", "omnidirectional"];

const closest = (poses, points: Vec3[]) =>
  smallest(
    poses.flatMap(({ position: [x, y] }) => points.map((p) => Math.hypot(p[0] - x, p[1] - y))),
  );
const hardestBraking = ({ commands, period }) =>
  largest(commands.slice(1).map((each, i) => (speedOf(commands[i]) - speedOf(each)) / period));

describe.each(KINDS)("a %s robot", (kind) => {
  const set = [`robot.kinematics=${kind}`, "controller_patience=1"];

  test("stops gently short of points on its path, says 110, and ends with it", () => {
    const wall = fence([4, 1], [4, 3]);
    const drive = driveTo(floor, { from, set, points: () => wall }, [6, 2, 0]);
    expect(drive).toMatchObject({
      outcome: 110,
      message: expect.stringMatching(/obstacle at \(4,/),
    });
    expect(closest(drive.poses, wall)).toBeCloseTo(0.5, 1);
    expect(hardestBraking(drive)).toBeLessThan(1.001);
    expect(
      drive.answers.some(({ outcome, command }) => outcome === 110 && speedOf(command!) > 0.3),
    ).toBe(true);
  });

  test("passes a doorway of its own width, and reaches a goal just before an obstacle", () => {
    const points = [
      ...fence([3, 0], [3, 1.7]),
      ...fence([3, 2.3], [3, 4]),
      ...fence([4.3, 1], [4.3, 3]),
    ];
    const drive = driveTo(floor, { from, set, points: () => points }, [4, 2, 0]);
    expect(new Set(drive.answers.map(({ outcome }) => outcome))).toEqual(new Set([0]));
  });

  test("turns away from an obstacle that it faces", () => {
    const wall = fence([3.3, 1], [3.3, 3]);
    const drive = driveTo(floor, { from: [3, 2, 0], set, points: () => wall }, [1, 2, 0]);
    expect(drive.outcome, drive.message).toBe(0);
    expect(closest(drive.poses, wall)).toBeGreaterThan(0.24);
  });

  test("takes sharp bends and meets the goal's heading, with noise", () => {
    const noise = ["simulation.position_noise=0.01", "simulation.heading_noise=0.01"];
    const goal = { position: [2, 3, 0] as Vec3, orientation: fromYaw(-1) };
    const drive = driveTo(
      floor,
      { from, heading: 2, set: [...set, ...noise] },
      [4, 2, 0],
      [4, 2.6, 0],
      [4.6, 3, 0],
      goal,
    );
    expect(drive.outcome, drive.message).toBe(0);
    expect(distance(drive.end, goal.position)).toBeLessThan(0.1);
    expect(Math.abs(wrapAngle(headingOf(drive.poses.at(-1)!.orientation) + 1))).toBeLessThan(0.17);
    expect(hardestBraking(drive)).toBeLessThan(1.001);
    const uses = (has) => drive.commands.some(has);
    expect(uses(({ linear }) => linear[1] !== 0)).toBe(kind === "omnidirectional");
    const sharpest = Math.tan(0.7) / 0.4;
    const spins = uses(
      ({ linear, angular }) => Math.abs(angular[2]) > sharpest * Math.abs(linear[0]) + 1e-9,
    );
    expect(spins).toBe(kind !== "ackermann");
  });
});

describe("an Ackermann robot", () => {
  const set = ["robot.kinematics=ackermann"];
  test("turns round in a lane, however often its path is replaced, but not when wedged", () => {
    const lane = mapOf(terrain({ x: [0, 4], y: [0, 1] }), "mesh_map.layers=[]");
    const wide = driveTo(lane, { from: [2, 0.5, 0], set, replanEvery: 0.5 }, [1, 0.5, 0]);
    expect(wide.outcome, wide.message).toBe(0);
    const points = () => [...fence([2.74, 1], [2.74, 3]), ...fence([3.26, 1], [3.26, 3])];
    const wedged = driveTo(floor, { from: [3, 2, 0], set, points }, [3, 4, 0]);
    expect(wedged).toMatchObject({ outcome: 110, message: expect.stringMatching(/no room/) });
  });

  test("with a turning radius of 2 m takes a right angle", () => {
    const goal = { position: [4, 4, 0] as Vec3, orientation: fromYaw(1) };
    const drive = driveTo(floor, { from, set: [...set, "robot.wheelbase=1.7"] }, [4, 2, 0], goal);
    expect(drive.outcome, drive.message).toBe(0);
  });
});

test("brakes as hard as it can for what appears close ahead, and drives on when it has gone", () => {
  const wall = fence([3.1, 1], [3.1, 3]);
  const points = (time: number) => (time > 1.9 && time < 4 ? wall : []);
  const drive = driveTo(floor, { from, points }, [5, 2, 0]);
  expect(hardestBraking(drive)).toBeGreaterThan(4);
  expect(closest(drive.poses.slice(0, 80), wall)).toBeGreaterThan(0.25);
  expect(drive.outcome).toBe(0);
  const set = ["abort_if_obstacle_ahead=true"];
  expect(driveTo(floor, { from, points, set }, [5, 2, 0])).toMatchObject({
    outcome: 110,
    seconds: expect.closeTo(2, 0),
  });
});

test("a ramp, and a box on the deck over it, are no obstacles; a box on the ramp is", () => {
  const height = (x: number) => 0.4 * Math.max(0, x - 2);
  const deck = terrain({ x: [0, 2], y: [0, 4], cell: 1, height: () => 1 });
  const map = mapOf(
    together(terrain({ x: [0, 6], y: [0, 4], cell: 1, height }), deck),
    "mesh_map.layers=[]",
  );
  const ground = fence([0, 2], [6, 2]).map(([x, y]): Vec3 => [x, y, height(x)]);
  const points = [...ground, ...fence([1.6, 1], [1.6, 3], 1.2), ...fence([4.5, 1], [4.5, 3], 1.3)];
  const drive = driveTo(
    map,
    { from, points: () => points, set: ["controller_patience=1"] },
    [5, 2, 1.2],
  );
  expect([drive.outcome, drive.end[0]]).toEqual([110, expect.closeTo(4, 1)]);
});

test("new parameters on the way back do not send the robot out again", () => {
  const thereAndBack = (reconfigureAt?: number) =>
    driveTo(floor, { from, reconfigureAt }, [3, 2, 0], from);
  const { seconds, period } = thereAndBack();
  const disturbed = thereAndBack(Math.round((seconds - 2) / period));
  expect([disturbed.outcome, disturbed.seconds]).toEqual([0, expect.closeTo(seconds, 0)]);
});

test("a sensor that falls silent ends the path with 112", () => {
  const drive = driveTo(floor, { from, points: (time) => (time < 1 ? [] : undefined) }, [6, 2, 0]);
  expect(drive).toMatchObject({
    outcome: 112,
    seconds: expect.closeTo(2.4, 0),
    message: expect.stringContaining('"lidar"'),
  });
});

describe("obstacles in the costs", () => {
  const set = ["controller_patience=1"];

  test("stop the robot short, with or without inflation", () => {
    for (const [rim, stop] of [
      [0.75, 3],
      [0, 3.2],
    ]) {
      const drive = driveTo(withObstacle(floor, [4, 2], 0.25, rim), { from, set }, [6, 2, 0]);
      expect(new Set(drive.answers.map(({ outcome }) => outcome))).toEqual(new Set([110]));
      expect(Math.abs(drive.end[0] - stop)).toBeLessThan(0.06);
    }
  });

  test("let it leave their inflation", () => {
    expect(driveTo(withObstacle(floor, [0.5, 2], 0.25, 1), { from, set }, [3, 2, 0]).outcome).toBe(
      0,
    );
  });
});

/** Where a controller that always gives one command leaves the robot, and all that it was told. */
function blindly(map, command, heading: number) {
  const { kinematics, simulation } = configOf();
  const settings = {
    period: 0.05,
    kinematics,
    limits: DEFAULT_LIMITS,
    patience: 1,
    abortsAtObstacle: false,
  };
  const cycle = new ControlCycle(map, settings, [], {
    setRoute() {},
    step: () => Result.succeed(command),
  });
  cycle.setPath([{ position: from }, { position: [6, 2, 0] }], { distance: 0.1, angle: 0.1 });
  const robot = new SimulatedRobot(map.mesh, simulation, from, heading, 0);
  const commands = [velocity(0, 0)];
  for (let now = 0; now < 30; now += 0.05) {
    const situation = {
      now,
      robot: robot.sense(),
      lastCommand: commands.at(-1)!,
      obstacles: [],
      sensors: [],
      costLimit: 1,
    };
    const step = cycle.step(situation, (wanted) => ({ command: wanted }));
    if (step.kind !== "command") break;
    commands.push(step.command);
    robot.command(step.command, now);
    expect(robot.advanceTo(now + 0.05)).toBeUndefined();
  }
  return { end: robot.truePose.position, commands };
}

test("any controller is held to its limits, and short of drops and obstacles", () => {
  const wild = twist(50, 3, 0);
  const { end, commands } = blindly(withObstacle(floor, [4, 2], 0.25, 0.75), wild, 0);
  expect(end[0]).toBeCloseTo(3, 1);
  expect([commands[1], largest(commands.map(speedOf))]).toEqual([velocity(0.05, 0), 1]);
  for (const heading of [-1.5, -0.4])
    expect(blindly(floor, wild, heading).end[1]).toBeCloseTo(0.25, 1);
  expect(blindly(floor, twist(-1, 0, 0), 0).end[0]).toBeCloseTo(0.25, 1);
  expect(() => blindly(floor, velocity(NaN, 0), 0)).toThrow(/not a finite velocity/);
});

describe("the box", () => {
  const avoid = (name: string, command, obstacles: Vec3[], ...set: string[]) => {
    const { avoiders, kinematics } = configOf({ set });
    const { type, params } = avoiders.find((each) => each.name === name)!;
    return pluginOfType(avoiderPlugins, type).create(
      floor,
      params,
      0.05,
      kinematics,
    )(command, {
      now: 0,
      robot: { pose: { position: [3, 2, 0], orientation: fromYaw(0) }, velocity: command },
      lastCommand: command,
      obstacles,
      sensors: [],
      costLimit: 1,
      route: { points: [[3, 2, 0]], goal: { position: [3, 2, 0] } },
      progress: { passed: 0, driven: 0, left: 0, deviation: 0 },
      limits: { ...DEFAULT_LIMITS, linearVelocity: 2 },
    }).command;
  };

  test("grows with the way to a stop, forwards, backwards and sideways", () => {
    for (const [x, y] of [
      [1, 0],
      [-1, 0],
      [0, 1],
    ]) {
      const point: Vec3 = [3 + 1.2 * x, 2 + 1.2 * y, 0.3];
      const speedFrom = (speed: number) =>
        speedOf(avoid("omnidrive", twist(speed * x, speed * y, 0), [point]));
      expect(speedFrom(0.8)).toBe(0.8);
      // 0.2 s of delay, then 0.7 m/s², in the 0.9 m that leave crit_length to the point.
      expect(speedFrom(2)).toBeCloseTo(0.99, 2);
    }
  });

  test("bends with the command", () => {
    const left: Vec3[] = [[3.6, 2.35, 0.3]];
    const speeds = [-1, 0, 1].map((turn) => speedOf(avoid("ackermann", velocity(0.8, turn), left)));
    expect(speeds.map((speed) => speed < 0.8)).toEqual([false, false, true]);
  });

  test("leaves each kinematics the motion that is still free", () => {
    const ahead = fence([3.26, 1], [3.26, 3]);
    expect(avoid("differential", velocity(0.3, 0.4), ahead)).toEqual(velocity(0, 0.4));
    expect(avoid("ackermann", velocity(0.3, 0.4), ahead)).toEqual(velocity(0, 0));
    expect(avoid("omnidirectional", twist(0.3, 0.3, 0), ahead)).toEqual(twist(0, 0.3, 0));
  });

  test("of a long robot stops a turn towards a point, and not one away from it", () => {
    const turn = (rate: number) =>
      avoid(
        "differential",
        velocity(0, rate),
        [[3.6, 2.27, 0.3]],
        "collision_avoider.collision_box.front=0.6",
      ).angular[2];
    expect([turn(0.5), turn(-0.5)]).toEqual([0, -0.5]);
  });
});
