import { expect } from "vitest";
import { plannerExecution } from "../../machines/planner-execution.js";
import { manualActor, startChart, testChart } from "../support/charts.js";
import { ending, FOUND } from "./fixtures.js";

async function planning(settings = {}, knowsStart = () => true, waits: number[] = []) {
  const attempt = manualActor();
  const hurries: number[] = [];
  const logic = plannerExecution.provide({
    actors: { attempt: attempt.logic },
    actions: { hurry: () => hurries.push(run.clock.now()) },
    guards: { knowsStart, hasWaited: () => waits.length > 0 },
    delays: { timeWaited: () => 1000 * waits.shift()! },
  });
  const input = { planner_patience: 5, planner_max_retries: -1, tf_timeout: 3, ...settings };
  const run: ReturnType<typeof startChart> = startChart(logic, input);
  await run.send("start");
  return {
    ...run,
    attempt,
    hurries,
    expectEnd(state: string, outcome: number) {
      expect(run.state()).toBe(state);
      expect(run.results).toMatchObject([{ outcome }]);
    },
    async alwaysFail(longest = 20) {
      while (run.results.length === 0 && run.clock.now() < longest) {
        await attempt.answer(ending(50));
        if (run.results.length === 0) await run.clock.advance(0.01);
      }
    },
  };
}

const endsOnAnswer = (answer: unknown, state: string, outcome: number) => async () => {
  const run = await planning();
  await run.attempt.answer(answer);
  run.expectEnd(state, outcome);
  expect(run.attempt.calls).toHaveLength(1);
};

const endsOnEvent = (event: string, state: string, outcome: number) => async () => {
  const run = await planning();
  await run.send(event);
  expect(run.attempt.calls[0]!.signal.aborted).toBe(true);
  await run.attempt.answer(FOUND);
  run.expectEnd(state, outcome);
};

testChart(plannerExecution, {
  async "time spent waiting for other jobs is given back"() {
    const run = await planning({}, () => true, [4, 2]);
    await run.clock.advance(20);
    expect(run.hurries).toEqual([5 + 4 + 2]);
  },

  "a path gives 0": endsOnAnswer(FOUND, "FOUND_PLAN", 0),
  "a plugin's own success passes through": endsOnAnswer({ ...FOUND, outcome: 9 }, "FOUND_PLAN", 9),
  "an empty path gives 58": endsOnAnswer(ending(0), "NO_PLAN_FOUND", 58),
  "an exception gives 62": endsOnAnswer(new Error("boom"), "INTERNAL_ERROR", 62),
  "a permanent failure is not retried": endsOnAnswer(
    { ...ending(56), permanent: true },
    "NO_PLAN_FOUND",
    56,
  ),
  "cancel aborts the attempt and gives 51": endsOnEvent("cancel", "CANCELED", 51),
  "stop aborts the attempt and gives 65": endsOnEvent("stop", "STOPPED", 65),

  async "with no retries there is one attempt"() {
    const run = await planning({ planner_max_retries: 0 });
    await run.alwaysFail();
    run.expectEnd("NO_PLAN_FOUND", 50);
    expect(run.attempt.calls).toHaveLength(1);
  },

  async "two retries are three attempts, and end with the plugin's code"() {
    const run = await planning({ planner_max_retries: 2 });
    await run.alwaysFail();
    run.expectEnd("MAX_RETRIES", 50);
    expect(run.attempt.calls).toHaveLength(3);
  },

  async "unlimited retries end with 57: patience spans all attempts"() {
    const run = await planning({ planner_patience: 4.98 });
    await run.alwaysFail();
    run.expectEnd("PAT_EXCEEDED", 57);
    expect(run.clock.now()).toBeCloseTo(4.98);
  },

  async "a patience of 0 never runs out"() {
    const run = await planning({ planner_patience: 0 });
    await run.alwaysFail(6);
    expect([run.results, run.hurries]).toEqual([[], []]);
  },

  async "a path that comes late still counts"() {
    const run = await planning();
    await run.clock.advance(6);
    expect(run.hurries).toEqual([5]);
    await run.attempt.answer(FOUND);
    run.expectEnd("FOUND_PLAN", 0);
  },

  async "a failure that comes late gives 57"() {
    const run = await planning();
    await run.clock.advance(6);
    await run.attempt.answer(ending(50));
    run.expectEnd("PAT_EXCEEDED", 57);
  },

  async "an attempt cut short by patience gives 57, not 51, even if it was the last retry"() {
    for (const planner_max_retries of [-1, 1]) {
      const run = await planning({ planner_max_retries });
      await run.attempt.answer(ending(50));
      await run.clock.advance(5);
      await run.attempt.answer(ending(51));
      run.expectEnd("PAT_EXCEEDED", 57);
    }
  },

  async "it waits for a pose"() {
    let isKnown = false;
    const run = await planning({}, () => isKnown);
    await run.clock.advance(2.9);
    expect(run.attempt.calls).toEqual([]);
    isKnown = true;
    await run.send("pose");
    await run.attempt.answer(FOUND);
    run.expectEnd("FOUND_PLAN", 0);
  },

  async "no pose within tf_timeout gives 59"() {
    const run = await planning({}, () => false);
    await run.clock.advance(3);
    run.expectEnd("NO_POSE", 59);
  },
});
