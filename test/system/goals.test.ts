import { describe, expect, test } from "vitest";
import { headingOf } from "../../core/geometry/pose.js";
import { distance } from "../../core/geometry/vec3.js";
import { at, goalAt, PAUSE, simulate } from "../support/simulation.js";

describe("get_path", () => {
  test("plans from the robot or a given start, and does not move the robot", async () => {
    const { client, until, seen } = await simulate();
    const startOf = async (args: object) =>
      (await until(client.getPath({ ...goalAt(8, 0, 1), ...args }))).path[0]!.position;
    const near = (...values: number[]) => values.map((value) => expect.closeTo(value));

    const result = await until(client.getPath(goalAt(8, 0, 1)));
    expect(result).toMatchObject({ outcome: 0, name: "SUCCESS" });
    expect(result.cost).toBeGreaterThanOrEqual(8);
    expect(result.path.at(-1)!.position).toEqual(near(8, 0, 0));
    expect(headingOf(result.path.at(-1)!.orientation!)).toBeCloseTo(1);
    expect(await startOf({})).toEqual(near(0, 0, 0));
    expect(await startOf({ start_pose: at(2, -1) })).toEqual(near(2, -1, 0));
    expect(await startOf({ start_pose: at(2, -1), planner: "dijkstra" })).toEqual(near(2, -1, 0));
    // A client that always sends every field says with the flag that this one is not meant.
    expect(await startOf({ start_pose: at(2, -1), use_start_pose: false })).toEqual(near(0, 0, 0));
    expect(seen("cmd_vel")).toEqual([]);
  });

  test("says at once which end is wrong; a tolerance lets a blocked goal move", async () => {
    const { client, until, clock } = await simulate(...PAUSE);
    const outcomeOf = async (args: any) => (await until(client.getPath(args))).outcome;
    expect(await outcomeOf(goalAt(50))).toBe(53);
    expect(await outcomeOf(goalAt(1e300))).toBe(53);
    expect(await outcomeOf({ ...goalAt(1), start_pose: at(50) })).toBe(52);
    expect(await outcomeOf(goalAt(11.9))).toBe(55);
    expect(await outcomeOf({ ...goalAt(11.9), tolerance: 1 })).toBe(0);
    expect((await until(client.moveBase(goalAt(11.9)))).outcome).toBe(55);
    expect(clock.now()).toBe(0);
  });

  test("a request for a busy slot cancels its occupant, and no other", async () => {
    const { client, advance, until, lose } = await simulate();
    lose((topic) => topic === "pose");
    await advance(1); // Without a pose, a request waits.
    const ask = (concurrency_slot?: number) => client.getPath({ ...goalAt(3), concurrency_slot });
    const results = await until(Promise.all([ask(0), ask(1), ask(), ask(), ask(0)]));
    expect(results.map(({ outcome }) => outcome)).toEqual([51, 59, 59, 59, 59]);
  });

  test("a slot forgets its occupant, whose id may be used again", async () => {
    const { client, advance, until, lose } = await simulate();
    const plan = { ...goalAt(3), concurrency_slot: 0 };
    await until(client.getPath(plan, { id: "1" }));
    const mend = lose(() => true); // Ten silent minutes pass quickly.
    await advance(599);
    expect((await client.moveBase(goalAt(2), { id: "1" })).outcome).toBe(200);
    mend();
    await advance(2);
    const goal = client.moveBase(goalAt(2), { id: "1" });
    await until(client.getPath(plan));
    expect((await until(goal)).outcome).toBe(0);
  });
});

describe("exe_path", () => {
  test("follows a get_path result, with feedback each cycle", async () => {
    const { client, until, position, seen, expectStopped } = await simulate();
    const { path } = await until(client.getPath(goalAt(8, 2)));
    const feedback: any[] = [];
    const onFeedback = (each: object) => feedback.push(each);
    const result = await until(client.exePath({ path }, { onFeedback }));
    expect(result.outcome).toBe(0);
    expect(result.dist_to_goal).toBeCloseTo(distance(position(), [8, 2, 0]));
    expect(result.dist_to_goal).toBeLessThan(0.1);
    expect(feedback.map(({ last_cmd_vel }) => last_cmd_vel.linear)).toEqual(
      seen("cmd_vel")
        .slice(0, -1)
        .map(({ linear }) => linear),
    );
    expect(feedback[0].dist_to_goal).toBeCloseTo(Math.hypot(8, 2));
    await expectStopped();
  });

  test("refuses paths that cannot be driven, and goes on", async () => {
    const { client, until, position, expectStopped } = await simulate();
    const outcomeOf = async (...path: any[]) => (await until(client.exePath({ path }))).outcome;
    expect(await outcomeOf()).toBe(111);
    expect(await outcomeOf(at(50), at(51))).toBe(111);
    expect(await outcomeOf(at(0), at(1e308), at(-1e308))).toBe(111);
    expect(await outcomeOf(at(0), at(0, 2), at(8, 2))).toBe(110);
    expect(await outcomeOf(at(8), at(9))).toBe(103);
    expect(position()).toEqual([0, 0, 0]);
    await expectStopped();
    expect(await outcomeOf(at(0), at(1))).toBe(0);
  });
});

describe("move_base", () => {
  test("meets the goal's own tolerances and heading", async () => {
    const { client, until, seen, position } = await simulate("dist_tolerance=0.5");
    const tolerances = { dist_tolerance: 0.02, angle_tolerance: 0.02 };
    const result = await until(client.moveBase({ ...goalAt(2, -1, Math.PI / 2), ...tolerances }));
    expect(result.outcome).toBe(0);
    expect(distance(position(), [2, -1, 0])).toBeLessThan(0.02);
    const heading = headingOf(seen("truth").at(-1)!.pose.orientation);
    expect(Math.abs(heading - Math.PI / 2)).toBeLessThan(0.02);
  });

  test("mbf_tolerance_check ends a goal as soon as it is within tolerance", async () => {
    const { client, until, expectStopped } = await simulate("mbf_tolerance_check=true");
    const result = await until(client.moveBase({ ...goalAt(3), dist_tolerance: 1 }));
    expect(result).toMatchObject({ outcome: 0, dist_to_goal: expect.closeTo(0.97, 1) });
    await expectStopped();
    const unused = { dist_tolerance: 2, tolerance_from_action: false };
    const exact = await until(client.moveBase({ ...goalAt(6), ...unused }));
    expect(exact.dist_to_goal).toBeLessThan(0.1);
  });

  test("takes a goal where the robot stands, and one in the robot's frame", async () => {
    const { client, until, position } = await simulate();
    expect((await until(client.moveBase(goalAt(0)))).outcome).toBe(0);
    expect((await until(client.moveBase(goalAt(0, 0, -Math.PI / 2)))).outcome).toBe(0);
    await until(client.moveBase({ target_pose: { ...at(2), frame: "base_link" } }));
    expect(distance(position(), [0, -2, 0])).toBeLessThan(0.2);
  });

  test("keeps commands within the velocity and acceleration limits, across new goals", async () => {
    const limits = { lin_velocity: 0.8, ang_velocity: 0.7, lin_acceleration: 0.4 };
    const { client, until, advance, seen } = await simulate(
      ...Object.entries(limits).map(([key, value]) => `mesh_controller.max_${key}=${value}`),
      "mesh_controller.max_ang_acceleration=1",
    );
    void client.moveBase(goalAt(10));
    await advance(4.02);
    expect((await until(client.moveBase(goalAt(1, -2, 1)))).outcome).toBe(0);
    const commands = seen("cmd_vel");
    const most = (values: number[]) => Math.max(...values.map(Math.abs));
    const rates = (values: number[]) =>
      values.slice(1).map((value, i) => {
        const seconds = commands[i + 1]!.stamp - commands[i]!.stamp;
        return (value - values[i]!) / seconds;
      });
    const forward = commands.map(({ linear }) => linear[0]);
    const turn = commands.map(({ angular }) => angular[2]);
    expect(most(forward)).toBeLessThanOrEqual(0.8);
    expect(most(turn)).toBeLessThanOrEqual(0.7);
    expect([most(forward), most(turn)]).toEqual([expect.closeTo(0.8), expect.closeTo(0.7)]);
    expect(most(rates(forward))).toBeLessThan(0.4001);
    expect(most(rates(turn))).toBeLessThan(1.001);
  });

  test("replans at planner_frequency without slowing down", async () => {
    const { client, until, seen, speeds, clock } = await simulate("planner_frequency=2");
    expect((await until(client.moveBase(goalAt(10, -1)))).outcome).toBe(0);
    expect(seen("path").length).toBeGreaterThan(2 * (clock.now() - 2));
    expect(Math.min(...speeds().slice(40, -60))).toBeGreaterThan(0.9);
    expect(seen("goal").map(({ phase }) => phase)).toEqual(["started", "ended"]);
  });

  test("a run with noise repeats exactly, and another seed gives another", async () => {
    const run = async (seed: number) => {
      const noise = ["simulation.position_noise=0.01", `simulation.seed=${seed}`];
      const { client, until, events } = await simulate(...noise, "planner_frequency=1");
      await until(client.moveBase(goalAt(4, -1), { id: "goal" }));
      return events;
    };
    const first = await run(1);
    expect(await run(1)).toEqual(first);
    expect(await run(2)).not.toEqual(first);
  });
});

describe("recovery", () => {
  test("runs the first behaviour by default, and times out with 152", async () => {
    const { client, until, clock, expectStopped } = await simulate(
      ...PAUSE,
      "recovery_behaviors=[pause, long]",
      "long.type=meshpilot/WaitRecovery",
      "long.duration=100",
      "recovery_patience=3",
    );
    expect(await until(client.recovery())).toMatchObject({ outcome: 0, used_plugin: "pause" });
    expect(clock.now()).toBeCloseTo(1, 0);
    expect((await until(client.recovery({ behavior: "long" }))).outcome).toBe(152);
    await expectStopped();
  });

  test("move_base recovers a stuck robot and arrives", async () => {
    const run = await simulate(...PAUSE, "cmd_vel_ignored_tolerance=1");
    const { client, system, advance, until, seen } = run;
    const goal = client.moveBase(goalAt(2));
    const mend = run.lose((topic) => topic === "cmd_vel");
    await advance(1.5);
    expect((await client.status()).machines.move_base).toBe("RECOVERING");
    mend();
    expect((await until(goal)).outcome).toBe(0);
    expect(seen("path")).toHaveLength(2);

    system.bus.listen("hardware", { cmd_vel() {} });
    expect((await until(client.moveBase(goalAt(5)))).outcome).toBe(106);
    expect(seen("path")).toHaveLength(4);
    await run.expectStopped();
  });

  test("with recovery_enabled false, oscillation ends move_base with 13", async () => {
    const run = await simulate(...PAUSE, "recovery_enabled=false", "oscillation_timeout=2");
    run.system.bus.listen("hardware", { cmd_vel() {} });
    expect((await run.until(run.client.moveBase(goalAt(5)))).outcome).toBe(13);
    expect(run.clock.now()).toBeLessThan(2.2);
    await run.expectStopped();
  });
});

test("status tells of the goal, the robot, the actors and the plugins", async () => {
  const { client, advance, until } = await simulate(...PAUSE);
  expect(await client.status()).toMatchObject({
    ready: true,
    prepared: true,
    moving: false,
    goal: null,
    pose: { position: [0, 0, 0] },
    last_plugin_call: null,
    planners: ["mesh_planner", "dijkstra"],
    controllers: ["mesh_controller"],
    recovery_behaviors: ["pause"],
  });
  const goal = client.moveBase(goalAt(3), { id: "__proto__" });
  await advance(2);
  expect(await client.status()).toMatchObject({
    moving: true,
    goal: { id: "__proto__", op: "move_base", ...goalAt(3) },
    actors: { navigator: "READY", controller: "BUSY.FOLLOWING", hardware: "ACTIVE.OBEYING" },
    last_plugin_call: expect.closeTo(2, 0),
  });
  await until(goal);
});
