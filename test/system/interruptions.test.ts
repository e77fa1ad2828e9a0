// Everything that can come between a goal and its arrival.
import { describe, expect, test } from "vitest";
import { distance } from "../../core/geometry/vec3.js";
import { at, goalAt, PAUSE, simulate } from "../support/simulation.js";

type Run = Awaited<ReturnType<typeof simulate>>;

const outcomes = (results: { outcome: number }[]) => results.map(({ outcome }) => outcome);

/** The robot is at full speed. */
async function underWay(...set: string[]) {
  const run = await simulate(...set);
  const goal = run.client.moveBase(goalAt(11, -1), { id: "first" });
  await run.advance(2);
  expect(run.speeds().at(-1)).toBeGreaterThan(0.9);
  return { ...run, goal };
}

/** Plans never arrive; for the first 1.5 s, that looks like a slow planner. */
const slowPlanner = (run: Run) =>
  run.lose((topic, message) => topic === "job_result" && "plan" in message);

describe("cancel", () => {
  test("ends move_base with 11 in every phase", async () => {
    const run = await simulate(...PAUSE, "planner_frequency=1", "cmd_vel_ignored_tolerance=1");
    const stuck = () => run.lose((topic) => topic === "cmd_vel");
    const phases = [
      { state: "PLANNING.EARLY", after: 0.5, upset: () => slowPlanner(run) },
      { state: "PLANNING.LATE", after: 1.2, upset: () => slowPlanner(run) },
      { state: "DRIVING.FOLLOWING", after: 0.7, upset: () => () => {} },
      { state: "DRIVING.REPLANNING", after: 1.2, upset: () => slowPlanner(run) },
      { state: "RECOVERING", after: 2.3, upset: stuck },
    ];
    for (const { state, after, upset } of phases) {
      let mend = state.startsWith("PLANNING") ? upset() : undefined;
      const goal = run.client.moveBase(goalAt(11, -1), { id: state });
      await run.advance(0);
      mend ??= upset();
      await run.advance(after);
      expect((await run.client.status()).machines.move_base).toBe(state);
      mend();
      const asked = run.clock.now();
      expect(await run.until(run.client.cancel(state))).toMatchObject({ canceled: [state] });
      expect([(await goal).outcome, run.clock.now()]).toEqual([11, asked]);
      await run.expectStopped();
    }
  });

  test("ends each op with its own code, also straight after the request", async () => {
    const { client, until, advance, lose, expectStopped } = await simulate(...PAUSE);
    const cancelled = async (request: Promise<{ outcome: number }>, after?: number) => {
      if (after) await advance(after);
      await until(client.cancel());
      await expectStopped();
      return (await request).outcome;
    };
    for (const after of [undefined, 0.5]) {
      expect(await cancelled(client.exePath({ path: [at(0), at(9)] }), after)).toBe(101);
      expect(await cancelled(client.recovery(), after)).toBe(151);
      expect(await cancelled(client.moveBase(goalAt(9)), after)).toBe(11);
    }
    lose((topic) => topic === "pose");
    await advance(1);
    expect(await cancelled(client.getPath(goalAt(9)), 0.5)).toBe(51);
  });

  test("of another id leaves the goal alone", async () => {
    const { client, until, goal } = await underWay();
    expect(await client.cancel("other")).toMatchObject({ outcome: 0, canceled: [] });
    expect((await until(goal)).outcome).toBe(0);
  });

  test("that is lost on the way still takes effect", async () => {
    const run = await underWay();
    run.lose((topic) => topic === "end_job");
    await run.until(run.client.cancel());
    expect((await run.goal).outcome).toBe(11);
    await run.expectStopped();
  });
});

describe("a new goal", () => {
  test("takes over without slowing the robot, and each goal gets one result", async () => {
    const run = await underWay("force_stop_on_cancel=true");
    const { client, advance, until, speeds, seen } = run;
    const from = speeds().length;
    const goals: Promise<{ outcome: number }>[] = [run.goal];
    for (let i = 0; i < 6; i++) {
      const path = [{ position: run.position() }, at(11, -1)];
      goals.push(i % 3 ? client.moveBase(goalAt(11, -1)) : client.exePath({ path }));
      await advance(0.33);
    }
    expect(Math.min(...speeds().slice(from))).toBeGreaterThan(0.8);
    expect(outcomes(await until(Promise.all(goals)))).toEqual([11, 101, 11, 11, 101, 11, 0]);
    const ended = seen("goal").filter(({ phase }) => phase === "ended");
    expect([ended.length, new Set(ended.map(({ id }) => id)).size]).toEqual([7, 7]);
    await run.expectStopped();
  });

  test("in a burst of fifty, only the last is driven to", async () => {
    const { client, until, position } = await simulate();
    const goals = Array.from({ length: 50 }, (_, i) => client.moveBase(goalAt(2, -i / 49)));
    expect(outcomes(await until(Promise.all(goals)))).toEqual([...Array(49).fill(11), 0]);
    expect(distance(position(), [2, -1, 0])).toBeLessThan(0.1);
  });

  test("that cannot be planned stops the robot; one that is refused does not", async () => {
    const run = await underWay();
    expect((await run.client.moveBase({ ...goalAt(3), planner: "none" })).outcome).toBe(61);
    expect((await run.client.status()).goal?.id).toBe("first");
    expect((await run.until(run.client.moveBase(goalAt(50)))).outcome).toBe(53);
    expect((await run.goal).outcome).toBe(11);
    await run.expectStopped();
  });

  test("lets the old path be driven for one second at most, however many follow it", async () => {
    const run = await underWay();
    const mend = slowPlanner(run);
    for (let i = 0; i < 3; i++) {
      run.client.moveBase(goalAt(3, -3)).catch(() => {});
      expect(run.speeds().at(-1)).toBeGreaterThan(0.9);
      await run.advance(0.34);
    }
    expect(run.speeds().at(-1)).toBe(0);
    mend();
    await run.until(run.client.cancel());
  });

  test("for another controller, or a recovery, takes the wheels", async () => {
    const run = await underWay(
      ...PAUSE,
      "controllers=[fast, slow]",
      "fast.type=mesh_controller/MeshController",
      "slow.type=mesh_controller/MeshController",
      "slow.max_lin_velocity=0.3",
    );
    const from = run.speeds().length;
    const slow = run.client.moveBase({ ...goalAt(11, -1), controller: "slow" });
    await run.advance(2);
    expect(Math.min(...run.speeds().slice(from))).toBeCloseTo(0.3);
    const results = await run.until(Promise.all([run.goal, slow, run.client.recovery()]));
    expect(outcomes(results)).toEqual([11, 11, 0]);
    await run.expectStopped();
  });
});

describe("a stale pose", () => {
  test("halts the robot, which drives on if poses come back", async () => {
    const run = await underWay();
    const mend = run.lose((topic) => topic === "pose");
    await run.advance(0.5);
    expect(run.speeds().at(-1)).toBe(0);
    await run.advance(2);
    mend();
    expect((await run.until(run.goal)).outcome).toBe(0);
  });

  test("gives 112 after tf_timeout; new requests then give 16, 59, 112 and 153", async () => {
    const { client, until, lose, goal, clock, expectStopped } = await underWay(...PAUSE);
    lose((topic) => topic === "pose");
    expect(await until(goal)).toMatchObject({ outcome: 112, final_pose: null });
    expect(clock.now()).toBeCloseTo(2 + 0.4 + 3, 0);
    expect((await until(client.moveBase(goalAt(1)))).outcome).toBe(16);
    expect((await until(client.getPath(goalAt(1)))).outcome).toBe(59);
    expect((await until(client.exePath({ path: [at(0), at(1)] }))).outcome).toBe(112);
    expect((await until(client.recovery())).outcome).toBe(153);
    await expectStopped();
  });
});

describe("a silent actor", () => {
  test("controller: commands expire, the goal gives 115, and goals wait for its return", async () => {
    const run = await underWay();
    const mend = run.lose(
      (topic, { actor }) =>
        actor === "controller" || ["cmd_vel", "feedback", "job_result"].includes(topic),
    );
    const [x] = run.position();
    expect(await run.until(run.goal)).toMatchObject({
      outcome: 115,
      message: expect.stringMatching(/controller/),
    });
    expect(run.position()[0] - x).toBeLessThan(0.6);
    await run.advance(0.5);
    const absent = { ready: false, moving: false, actors: { controller: "ABSENT" } };
    expect(await run.client.status()).toMatchObject(absent);
    expect((await run.client.moveBase(goalAt(4))).outcome).toBe(60);
    mend();
    await run.advance(0.5);
    expect((await run.until(run.client.moveBase(goalAt(4)))).outcome).toBe(0);
  });

  test("navigator: the controller stops the robot within two seconds", async () => {
    const run = await underWay();
    run.lose((topic) => topic === "wanted_jobs");
    await run.advance(2);
    expect(run.warnings).toContain("The navigator is silent; stopping the robot.");
    expect((await run.goal).outcome).toBe(115);
    await run.expectStopped();
  });

  test("one that is heard but cannot be reached does not count as ready", async () => {
    const { system, client, advance } = await simulate();
    system.bus.reaches = (actor) => actor !== "planner";
    await advance(0.25);
    const message = "Not ready: waiting for planner.";
    expect(await client.getPath(goalAt(4))).toMatchObject({ outcome: 60, message });
  });

  test("planner: the request gives 62", async () => {
    const run = await simulate();
    run.lose((topic) => topic === "get_path");
    expect((await run.until(run.client.moveBase(goalAt(4)))).outcome).toBe(62);
  });
});

test("a robot that falls gives 104", async () => {
  const run = await simulate("simulation.inertia=5", "mesh_controller.max_lin_velocity=3");
  expect((await run.until(run.client.exePath({ path: [at(0), at(11.5)] }))).outcome).toBe(104);
  expect(run.seen("incident")).toMatchObject([{ kind: "fall" }]);
  expect(run.speeds().at(-1)).toBe(0);
});

test("shutting down in mid-drive stops the wheels and ends the goal with 118", async () => {
  const run = await underWay();
  run.goal.catch(() => {}); // The simulation's own client closes first.
  await run.shutDown();
  expect(run.seen("goal").at(-1)).toMatchObject({ phase: "ended", outcome: 118 });
  expect(run.speeds().at(-1)).toBe(0);
});
