import fc from "fast-check";
import { expect, test } from "vitest";
import { moveBase } from "../../machines/move-base.js";
import { manualActor, startChart, testChart } from "../support/charts.js";
import { ending, FOUND } from "./fixtures.js";

function create(input = {}) {
  const [plan, stopWheels] = [manualActor(), manualActor()];
  /** "follow", or the name of a recovery. */
  const motions: string[] = [];
  const warnings: string[] = [];
  const logic = moveBase.provide({
    actors: { plan: plan.logic, planDetour: plan.logic, stopWheels: stopWheels.logic },
    actions: {
      follow: () => motions.push("follow"),
      recover: (_, behavior) => motions.push(behavior),
      warn: (_, message) => warnings.push(message),
    },
  });
  const defaults = { recoveries: [], planner_frequency: 0, progress_timeout: 0 };
  const run = startChart(logic, { ...defaults, handOverUsed: 0, ...input });
  return {
    ...run,
    plan,
    stopWheels,
    motions,
    warnings,
    endMotion: (outcome: number) => run.send({ type: "motionEnded", result: ending(outcome) }),
    step: (ground: string) => run.send({ type: "progress", ground }),
    reportAt: (x: number, outcome = 0) =>
      run.send({
        type: "feedback",
        feedback: { outcome, dist_to_goal: 10 - x, current_pose: { position: [x, 0, 0] } },
      }),
    /** There is no result until the wheels have stopped. */
    async expectStopThen(outcome: number) {
      expect([run.state(), run.results]).toEqual(["STOPPING", []]);
      await stopWheels.answer();
      expect(run.results).toMatchObject([{ outcome }]);
    },
  };
}

async function driving(input = {}) {
  const run = create(input);
  await run.plan.answer(FOUND);
  await run.reportAt(0);
  return run;
}

const recoveries = ["first", "second"];

/** One run in each phase of a goal. */
async function inEveryPhase(input = {}) {
  const [late, replanning, recovering] = [
    create(input),
    await driving({ ...input, planner_frequency: 1 }),
    await driving({ ...input, recoveries }),
  ];
  await late.clock.advance(1);
  await replanning.clock.advance(1);
  await recovering.endMotion(106);
  const runs = [create(input), late, await driving(input), replanning, recovering];
  expect(runs.map((run) => run.state()).join(" ")).toBe(
    "PLANNING.EARLY PLANNING.LATE DRIVING.FOLLOWING DRIVING.REPLANNING RECOVERING",
  );
  return runs;
}

testChart(moveBase, {
  async "a reroute plans at once, and the old path is not kept for long"() {
    const [quick, slow] = [await driving(), await driving()];
    for (const run of [quick, slow]) await run.send("reroute");
    await quick.plan.answer(FOUND);
    expect([quick.motions, quick.stopWheels.calls]).toEqual([["follow", "follow"], []]);
    await slow.clock.advance(0.2);
    expect(slow.stopWheels.calls).toHaveLength(1);
    await slow.plan.answer(ending(57));
    await slow.expectStopThen(57);
  },

  async "a failed route operation stops the robot"() {
    const run = await driving({ recoveries });
    await run.send({ type: "abort", result: ending(406) });
    await run.send({ type: "abort", result: ending(451) });
    await run.expectStopThen(406);
  },

  async "it plans, drives and gives 0"() {
    const run = await driving();
    await run.clock.advance(200_000);
    await run.endMotion(0);
    expect(run.results).toMatchObject([{ outcome: 0 }]);
    expect(run.plan.calls).toHaveLength(1);
  },

  async "cancel gives 11 in every phase, and nothing starts again"() {
    for (const run of await inEveryPhase()) {
      const before = [...run.motions];
      await run.send("cancel");
      await run.plan.answer(FOUND);
      await run.send("cancel");
      await run.expectStopThen(11);
      expect(run.motions).toEqual(before);
    }
  },

  async "pre-emption gives 11 in every phase, and leaves the wheels to the new goal"() {
    for (const run of await inEveryPhase()) {
      const stops = run.stopWheels.calls.length;
      await run.send("preempt");
      expect(run.results).toMatchObject([{ outcome: 11 }]);
      expect(run.stopWheels.calls).toHaveLength(stops);
    }
  },

  async "a goal that has failed keeps its outcome if it is cancelled or pre-empted as it stops"() {
    const run = await driving();
    await run.endMotion(106);
    await run.send("cancel");
    await run.send("preempt");
    expect(run.results).toMatchObject([{ outcome: 106 }]);
  },

  async "planning that takes over a second stops the goal before it"() {
    const run = create();
    await run.clock.advance(0.99);
    expect(run.stopWheels.calls).toHaveLength(0);
    await run.clock.advance(0.01);
    expect(run.stopWheels.calls).toHaveLength(1);
    await run.plan.answer(FOUND);
    expect(run.motions).toEqual(["follow"]);
  },

  async "planning faults that recovery cannot mend end the goal"() {
    const permanent = { ...ending(56), permanent: true };
    const cases = [
      [permanent, 56],
      [ending(59), 16],
      [ending(51), 11],
      [ending(65), 65],
    ] as const;
    for (const [result, outcome] of cases) {
      const run = create({ recoveries });
      await run.plan.answer(result);
      await run.expectStopThen(outcome);
    }
  },

  async "111 to 115 and 118 end the goal without recovery"() {
    for (const outcome of [111, 112, 113, 114, 115, 118]) {
      const run = await driving({ recoveries });
      await run.endMotion(outcome);
      await run.expectStopThen(outcome);
    }
  },

  async "each recovery is tried once, then the fault is the result"() {
    const run = await driving({ recoveries });
    for (const _ of recoveries) {
      await run.endMotion(106);
      await run.endMotion(0);
      await run.plan.answer(FOUND);
      await run.reportAt(5);
    }
    await run.endMotion(106);
    await run.expectStopThen(106);
    expect(run.motions).toEqual(["follow", "first", "follow", "second", "follow"]);
  },

  async "after a failed recovery the next runs at once, and the result names the first fault"() {
    const run = await driving({ recoveries });
    await run.endMotion(103);
    await run.endMotion(152);
    await run.endMotion(150);
    await run.expectStopThen(103);
    expect(run.motions).toEqual(["follow", "first", "second"]);
    expect(run.warnings).toHaveLength(2);
  },

  async "a recovery that is stopped or cancelled from outside ends the goal"() {
    for (const [outcome, result] of Object.entries({ 157: 157, 151: 11 })) {
      const run = await driving({ recoveries });
      await run.endMotion(106);
      await run.endMotion(Number(outcome));
      await run.expectStopThen(result);
    }
  },

  async "only new ground rewinds the recoveries: neither a plan nor known ground does"() {
    const run = create({ recoveries: ["only"] });
    await run.plan.answer(ending(57));
    for (const ground of ["new", "known"]) {
      await run.endMotion(0);
      await run.plan.answer(FOUND);
      await run.step(ground);
      await run.endMotion(105);
    }
    await run.expectStopThen(13);
    expect(run.motions).toEqual(["only", "follow", "only", "follow"]);
  },

  async "a blocked path is planned again at once, twice a second at most, without a stop"() {
    const run = await driving({ recoveries });
    for (let cycle = 0; cycle < 40; cycle++) {
      await run.reportAt(1, 110);
      await run.plan.answer(cycle < 20 ? ending(56) : FOUND);
      await run.clock.advance(0.05);
    }
    expect(run.plan.calls).toHaveLength(1 + 4);
    expect([run.motions, run.stopWheels.calls]).toEqual([["follow", "follow", "follow"], []]);
  },

  async "a block overtakes a periodic plan, and detours that lead nowhere end in a recovery"() {
    const run = await driving({ recoveries, planner_frequency: 4 });
    await run.clock.advance(0.25);
    for (let second = 0; second < 20; second++) {
      await run.reportAt(1, 110);
      await run.plan.answer(FOUND);
      await run.clock.advance(1);
    }
    expect(run.plan.calls[1]!.signal.aborted).toBe(true);
    await run.endMotion(110);
    expect(run.motions).toEqual([...Array(1 + 8).fill("follow"), "first"]);
  },

  async "a path that ends as blocked is planned again; recovery begins when that fails"() {
    const run = await driving({ recoveries });
    await run.endMotion(110);
    await run.plan.answer(FOUND);
    await run.endMotion(110);
    await run.clock.advance(0.49);
    expect([run.state(), run.motions]).toEqual(["BLOCKED", ["follow", "follow"]]);
    await run.clock.advance(0.01);
    await run.plan.answer(ending(57));
    expect(run.motions.at(-1)).toBe("first");
  },

  async "without progress, a drive, a recovery and a plan each end after progress_timeout"() {
    const run = await driving({ recoveries, progress_timeout: 10 });
    for (const ground of ["new", "known"]) {
      await run.clock.advance(9);
      await run.step(ground);
    }
    await run.clock.advance(9.9);
    expect(run.motions).toEqual(["follow"]);
    await run.clock.advance(10.1);
    expect(run.motions).toEqual(["follow", "first", "second"]);
    await run.endMotion(0);
    await run.clock.advance(10);
    await run.expectStopThen(13);
  },

  async "a pause in any phase stops the wheels and the clocks, and resuming plans anew"() {
    for (const run of await inEveryPhase({ progress_timeout: 10 })) {
      await run.send("pause");
      await run.endMotion(101);
      await run.clock.advance(100);
      expect([run.state(), run.stopWheels.calls.at(-1)!.signal.aborted]).toEqual(["PAUSED", false]);
      await run.send("resume");
      await run.plan.answer(FOUND);
      await run.clock.advance(9);
      await run.send("cancel");
      await run.send("pause");
      await run.clock.advance(9);
      expect(run.motions.at(-1)).toBe("follow");
      await run.expectStopThen(11);
    }
  },

  async "another planner or controller takes over with a new path"() {
    const run = await driving();
    await run.send("switched");
    await run.plan.answer(FOUND);
    expect([run.motions, run.stopWheels.calls]).toEqual([["follow", "follow"], []]);
  },

  async "it replans each period, keeps the old path on failure, and not in the last 0.1 m"() {
    const run = await driving({ planner_frequency: 2 });
    await run.clock.advance(0.5);
    await run.plan.answer(FOUND);
    await run.clock.advance(0.5);
    await run.plan.answer(ending(56));
    expect([run.motions.length, run.warnings.length]).toEqual([2, 1]);
    await run.reportAt(9.95);
    await run.clock.advance(5);
    expect(run.plan.calls).toHaveLength(3);
    expect(run.stopWheels.calls).toEqual([]);
  },

  async "arrival during replanning aborts the planner"() {
    const run = await driving({ planner_frequency: 2 });
    await run.clock.advance(0.5);
    await run.endMotion(0);
    expect(run.plan.calls[1]!.signal.aborted).toBe(true);
    expect(run.results).toMatchObject([{ outcome: 0 }]);
  },
});

test("whatever happens, there is one result: on arrival, or after the wheels have stopped", async () => {
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.record({ plan: fc.constantFrom(FOUND, FOUND, ending(57)) }) },
    { weight: 4, arbitrary: fc.record({ motion: fc.constantFrom(0, 105, 110, 112, 150, 157) }) },
    { weight: 2, arbitrary: fc.record({ wait: fc.constantFrom(0.5, 2) }) },
    { weight: 2, arbitrary: fc.record({ x: fc.nat(10) }) },
    { weight: 1, arbitrary: fc.record({ event: fc.constantFrom("cancel", "pause", "resume") }) },
  );
  const steps = fc.array<any>(step, { maxLength: 30, size: "max" });
  const property = fc.asyncProperty(steps, async (events) => {
    const run = create({ recoveries, planner_frequency: 1 });
    let hasArrived = false;
    for (const { plan, motion, wait, x, event } of events) {
      hasArrived ||= motion === 0 && run.state().startsWith("DRIVING");
      if (plan) await run.plan.answer(plan);
      if (motion !== undefined) await run.endMotion(motion);
      if (wait) await run.clock.advance(wait);
      if (x !== undefined) await run.reportAt(x);
      if (event) await run.send(event);
    }
    await run.send("cancel");
    expect(run.results).toHaveLength(hasArrived ? 1 : 0);
    await run.stopWheels.answer();
    expect(run.results.map(({ outcome }) => Math.sign(outcome))).toEqual([hasArrived ? 0 : 1]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
