// What an operator does to a goal that is under way.
import { expect, test } from "vitest";
import { distance } from "../../core/geometry/vec3.js";
import { at, goalAt, PAUSE, simulate } from "../support/simulation.js";
import { wire } from "../support/wire.js";

const QUICK = ["controller_frequency=10", "mesh_controller.max_ang_velocity=2"];

test("a paused goal outlasts every patience and goes on; waypoints are visited in order", async () => {
  const run = await simulate(...QUICK, "progress_timeout=3", "controller_patience=1");
  const { client, advance, until } = run;
  const pauseFor = async (seconds: number) => {
    expect((await until(client.pause())).goal_id).toBe("a");
    expect(run.speeds().at(-1)).toBe(0);
    await advance(seconds);
    expect(await client.status()).toMatchObject({ paused: true, moving: false, goal: { id: "a" } });
    await client.resume();
  };
  const indices = new Set<number>();
  const tour = client.followWaypoints(
    { poses: [at(1), at(50), at(1.5)], stop_on_failure: false },
    { id: "a", onFeedback: ({ current_waypoint }) => indices.add(current_waypoint) },
  );
  await advance(1);
  await pauseFor(3.5);
  expect(await until(tour)).toMatchObject({
    outcome: 0,
    current_waypoint: 2,
    missed_waypoints: [{ index: 1, outcome: 53, name: "INVALID_GOAL" }],
  });
  expect([...indices]).toEqual([0, 2]);
  expect(run.seen("goal").map(({ phase }) => phase)).toEqual([
    "started",
    "paused",
    "resumed",
    "ended",
  ]);
  expect(await client.pause()).toMatchObject({ outcome: 0, goal_id: null });
});

test("a path that is paused where it crosses itself does not drive its loop again", async () => {
  const run = await simulate(...QUICK);
  const path = [at(0), at(2), at(2, 1), at(1, 1), at(1, -1.5)];
  const drive = run.client.exePath({ path });
  while (run.position()[1] < 0.8) await run.advance(0.5);
  while (run.position()[1] > 0.15) await run.advance(0.1);
  await run.until(run.client.pause());
  await run.advance(0.5);
  expect(distance(run.position(), [1, 0, 0])).toBeLessThan(0.2);
  const from = run.seen("truth").length;
  await run.client.resume();
  expect((await run.until(drive)).outcome).toBe(0);
  const xs = run.seen("truth").map(({ pose }) => pose.position[0]);
  expect(Math.max(...xs.slice(from))).toBeLessThan(1.2);
});

test("each motion, running or paused, ends on a cancel, a newer goal or the emergency stop", async () => {
  const { client, advance, until, speeds, shutDown, seen } = await simulate(...QUICK, ...PAUSE);
  const motions = [
    [() => client.moveBase(goalAt(9)), 11],
    [() => client.followWaypoints({ poses: [at(8), at(9)], stop_on_failure: false }), 11],
    [() => client.exePath({ path: [at(0), at(9)] }), 101],
    [() => client.recovery(), 151],
  ] as const;
  for (const [start, outcome] of motions) {
    for (const isPaused of [false, true]) {
      const begin = async () => {
        const result = start();
        await advance(0.1);
        if (isPaused) await until(client.pause());
        return { result };
      };
      const results = [await begin(), await begin()];
      await until(client.cancel());
      results.push(await begin());
      await client.emergencyStop();
      const ended = await until(Promise.all(results.map(({ result }) => result)));
      expect(ended.map((each) => each.outcome)).toEqual([outcome, outcome, outcome]);
      expect([ended[2]!.message, speeds().at(-1)]).toEqual(["The emergency stop is engaged.", 0]);
      expect((await start()).outcome).toBe(203);
      await client.releaseEmergencyStop();
    }
  }
  client.moveBase(goalAt(9)).catch(() => {});
  await until(client.pause());
  await shutDown();
  expect(seen("goal").at(-1)).toMatchObject({ phase: "ended", outcome: 118 });
});

test("a new default controller takes over a running goal; a silent client's is cancelled", async () => {
  const type = "mesh_controller/MeshController";
  const run = await simulate(
    "controller_frequency=10",
    "controllers=[fast, slow]",
    `fast.type=${type}`,
    `slow.type=${type}`,
    "slow.max_lin_velocity=0.3",
  );
  const { client, advance } = run;
  expect(await client.listPlugins()).toMatchObject({
    controllers: ["fast", "slow"].map((name) => ({ name, type })),
    default_controller: "fast",
  });
  expect(await client.setDefaultPlugins({ planner: "dijkstra", controller: "x" })).toMatchObject({
    outcome: 114,
    default_planner: "mesh_planner",
  });
  const other = wire(run.system.rpc);
  for (const op of ["exe_path", "move_base"]) {
    const args = op === "exe_path" ? { path: [at(0), at(11)] } : goalAt(3.4);
    await client.setDefaultPlugins({ controller: "fast" });
    await other.send(op, op, { ...args, client_timeout: 1.5 });
    await other.ask("alive", "keep_alive");
    await advance(1);
    await other.ask("alive", "keep_alive");
    const from = run.speeds().length;
    expect(run.speeds().at(-1)).toBeGreaterThan(0.6);
    await client.setDefaultPlugins({ controller: "slow" });
    await advance(1.4);
    expect(Math.min(...run.speeds().slice(from))).toBeCloseTo(0.3);
    await advance(0.4);
    expect(await other.result()).toMatchObject({
      name: "CANCELED",
      message: expect.stringMatching(/silent/),
    });
    expect(run.speeds().at(-1)).toBe(0);
  }
});
