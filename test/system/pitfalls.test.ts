// Situations in which navigation stacks have gone wrong in the field.
import { describe, expect, test } from "vitest";
import { fromYaw, headingOf } from "../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../core/geometry/vec3.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { tempFile } from "../support/files.js";
import { pluginSettings } from "../support/modules.js";
import { distanceToArea, samplesAlong, smallest } from "../support/oracles.js";
import { asciiPly, box, terrain, together } from "../support/shapes.js";
import { at, goalAt, simulateOn, stripFile } from "../support/simulation.js";

const fileOf = (shape: Triangles) => tempFile("map.ply", asciiPly(shape));
const simulate = (...set: string[]) => simulateOn(stripFile(), ...set);
const saying = (words: RegExp) => expect.stringMatching(words);

describe("cancel", () => {
  test("during replanning stops planner and follower, and the late plan restarts nothing", async () => {
    const run = await simulate("planner_frequency=1");
    const { client, advance, until, seen } = run;
    const goal = client.moveBase(goalAt(5));
    await advance(0.5);
    const held: any[] = [];
    const mend = run.lose(
      (topic, message) => topic === "job_result" && "plan" in message && held.push(message) > 0,
    );
    await advance(0.8);
    expect((await client.status()).machines.move_base).toBe("DRIVING.REPLANNING");
    expect([held.length, run.speeds().at(-1)! > 0.5]).toEqual([1, true]);
    mend();
    await until(client.cancel());
    expect((await until(goal)).outcome).toBe(11);
    const [paths, since] = [seen("path").length, run.events.length];
    run.system.bus.publish("job_result", held[0]);
    await run.expectStopped();
    expect(seen("path")).toHaveLength(paths);
    expect(JSON.stringify(run.events.slice(since))).not.toMatch(/ATTEMPTING|FOLLOWING/);
  });

  test("a goal sent the instant the last one fails runs, and each gets one result", async () => {
    const run = await simulate("recovery_enabled=false", "cmd_vel_ignored_tolerance=1");
    const { client, until, seen, position } = run;
    const mend = run.lose((topic) => topic === "cmd_vel");
    const inTurn = async () => {
      const unplanned = await client.moveBase(goalAt(50), { id: "a" });
      const stuck = await client.moveBase(goalAt(2), { id: "b" });
      mend();
      return [unplanned, stuck, await client.moveBase(goalAt(1), { id: "c" })];
    };
    expect((await until(inTurn())).map(({ outcome }) => outcome)).toEqual([53, 106, 0]);
    expect(distance(position(), [1, 0, 0])).toBeLessThan(0.1);
    await run.expectStopped();
    const ended = seen("goal").filter(({ phase }) => phase === "ended");
    expect(ended.map(({ id }) => id)).toEqual(["a", "b", "c"]);
  });
});

describe("recovery", () => {
  const FAILING = `export default [
    { kind: "planner", type: "hopeless", create: () => () => undefined },
    { kind: "controller", type: "timid", create: () => () => ({ blocked: "fear" }) },
    { kind: "recovery", type: "endless", create: () => () => ({}) },
    { kind: "recovery", type: "futile", create: () => () => ({ blocked: "mud" }) },
  ];`;
  const withFailingPlugins = (...set: string[]) =>
    simulate(
      ...pluginSettings(FAILING, {
        planners: ["hopeless"],
        controllers: ["timid"],
        recovery_behaviors: ["endless", "futile"],
      }),
      ...set,
    );

  test("with no retries, planner and controller get one attempt each; with no limit, 5 s", async () => {
    const run = await withFailingPlugins("planner_max_retries=0", "controller_max_retries=0");
    const { client, until, clock, seen } = run;
    const tried = async (request: Promise<{ outcome: number }>, failedState: RegExp) => {
      const [began, before] = [clock.now(), seen("state").length];
      const { outcome } = await until(request);
      const states = seen("state").slice(before);
      const attempts = states.filter(({ state }) => failedState.test(state)).length;
      return { outcome, attempts, seconds: Math.round(clock.now() - began) };
    };
    const plan = () => tried(client.getPath(goalAt(2)), /ATTEMPTING/);
    const follow = () => tried(client.exePath({ path: [at(0), at(2)] }), /NO_LOCAL_CMD/);
    expect(await plan()).toEqual({ outcome: 56, attempts: 1, seconds: 0 });
    expect(await follow()).toEqual({ outcome: 110, attempts: 1, seconds: 0 });

    const params = { planner_max_retries: -1, controller_max_retries: -1 };
    await until(client.setParams({ params }));
    const [planned, followed] = [await plan(), await follow()];
    expect([planned, followed]).toMatchObject([
      { outcome: 57, seconds: 5 },
      { outcome: 110, seconds: 5 },
    ]);
    expect(Math.min(planned.attempts, followed.attempts)).toBeGreaterThan(50);
    await run.expectStopped();
  });

  test("one that never ends times out, the next runs, and the result names the first fault", async () => {
    const run = await withFailingPlugins("planner_max_retries=0", "recovery_patience=2");
    const result = await run.until(run.client.moveBase(goalAt(2)));
    expect(result).toMatchObject({ outcome: 56, message: saying(/hopeless found no way/) });
    const ends = run
      .seen("state")
      .filter(({ machine, state }) => machine === "recovery_execution" && /PAT_|DONE/.test(state));
    expect(ends.map(({ state, stamp }) => [state, Math.round(stamp)])).toEqual([
      ["PAT_EXCEEDED", 2],
      ["RECOVERY_DONE", 2],
    ]);
    await run.expectStopped();
  });
});

test("start and goal: the nearest floor is meant, and what cannot be done is said at once", async () => {
  const floor = (x: [number, number], z: number) => terrain({ x, y: [-2, 2], height: () => z });
  const wall = box([3, -2, 0], [3.2, 0, 2]);
  const house = together(floor([-2, 4], 0), floor([-2, 4], 3), floor([6, 8], 0), wall);
  const { client, until, clock, seen, position } = await simulateOn(
    fileOf(house),
    "dist_tolerance=0.5",
  );
  const to = (...position: Vec3) => ({ target_pose: { position } });
  const from = (...position: Vec3) => ({ start_pose: { position } });

  const upstairs = await until(client.getPath({ ...from(0, 0, 3), ...to(2, 1, 3.05) }));
  expect(new Set(upstairs.path.map(({ position }) => position[2]))).toEqual(new Set([3]));
  const refusals = [
    [client.getPath.bind(client), to(14, 0, 3), 53, /The goal \(14, 0, 3\) is off the map/],
    [
      client.getPath.bind(client),
      { ...from(0, 0, 13), ...to(1, 0, 0) },
      52,
      /The start .* off the map/,
    ],
    [
      client.moveBase.bind(client),
      to(3, -1, 0.5),
      55,
      /The goal .* is blocked: it is .*(steeper|wall|lower)/,
    ],
    [client.moveBase.bind(client), to(7, 0, 0), 56, /no drivable ground joins it/],
    [client.moveBase.bind(client), to(2, 1, 3.05), 56, /no drivable ground joins it/],
  ] as const;
  for (const [send, args, outcome, reason] of refusals)
    expect(await until<object>(send(args))).toMatchObject({ outcome, message: saying(reason) });
  expect(clock.now()).toBeLessThan(0.5);

  const turned = { ...goalAt(1.5, 0.5, Math.PI / 2), dist_tolerance: 0.05 };
  expect((await until(client.moveBase(turned))).outcome).toBe(0);
  const { orientation } = seen("path").at(-1)!.path.at(-1)!;
  expect(orientation).toEqual(fromYaw(Math.PI / 2).map((part) => expect.closeTo(part)));
  expect(distance(position(), [1.5, 0.5, 0])).toBeLessThan(0.05);
  expect(headingOf(seen("truth").at(-1)!.pose.orientation)).toBeCloseTo(Math.PI / 2, 0);
});

test("from time 0, round a wide bend and clear of its drop, through a gap that just fits", async () => {
  // An L of open edges, 3 m wide. Two blocks across its second leg leave 0.8 m for a robot of 0.6 m.
  const inside = [-1.5, 3, 1.5, 7];
  const ground = terrain({
    x: [-1.5, 6],
    y: [-1.5, 7],
    isHole: (x, y) => distanceToArea([x, y, 0], inside) === 0,
  });
  const blocks = [box([3, 4, 0], [4.1, 4.5, 1]), box([4.9, 4, 0], [6, 4.5, 1])];
  const run = await simulateOn(fileOf(together(ground, ...blocks)));
  expect((await run.until(run.client.moveBase(goalAt(4.5, 6)))).outcome).toBe(0);
  // The first pose is stamped 0, and is driven on like any other.
  expect(run.seen("cmd_vel")[0]).toMatchObject({ stamp: 0, pose_stamp: 0 });
  const planned = samplesAlong(run.seen("path")[0].path.map(({ position }) => position));
  const driven = run.seen("truth").map(({ pose }) => pose.position);
  for (const points of [planned, driven]) {
    const toDrop = (p: Vec3) => Math.min(distanceToArea(p, inside), 6 - p[0], p[1] + 1.5);
    // Where there is room, it keeps more than its radius.
    expect(smallest(points.map(toDrop))).toBeGreaterThan(0.5);
    const inGap = points.filter(([, y]) => y > 4 && y < 4.5);
    expect(smallest(inGap.map(([x]) => Math.min(x - 4.1, 4.9 - x)))).toBeGreaterThan(0.3);
  }
  await run.expectStopped();
});

test.each([
  ["mesh_controller/MeshController", "differential"],
  ["mesh_mppi/DiffDriveMPC", "differential"],
  ["mesh_mppi/BicycleMPC", "ackermann"],
])(
  "%s gets round a box that appears on its path, whose cost then clears",
  async (type, kinematics) => {
    const run = await simulate(`mesh_controller.type=${type}`, `robot.kinematics=${kinematics}`);
    const { client, until, advance, seen } = run;
    const stateOfPlace = async () => (await until(client.checkPointCost({ point: at(2.2) }))).state;
    const goal = client.moveBase(goalAt(4.5));
    await advance(0.8);
    const free = await stateOfPlace();
    await until(client.setBoxes({ boxes: [{ position: [2.4, 0, 0], size: [0.4, 0.4, 0.6] }] }));
    await advance(0.5);
    expect(await stateOfPlace()).not.toBe(free);
    expect((await until(goal)).outcome).toBe(0);
    const gaps = seen("truth").map(({ pose }) =>
      distanceToArea(pose.position, [2.2, 2.6, -0.2, 0.2]),
    );
    expect(smallest(gaps)).toBeGreaterThan(0.25);
    await until(client.setBoxes({ boxes: [] }));
    await run.expectStopped();
    expect(await stateOfPlace()).toBe(free);
  },
);
