import { expect } from "vitest";
import { recoveryExecution } from "../../machines/recovery-execution.js";
import { manualActor, startChart, testChart } from "../support/charts.js";
import { ending } from "./fixtures.js";

async function recovering(patience = 15) {
  const behave = manualActor();
  let halts = 0;
  const logic = recoveryExecution.provide({
    actors: { behave: behave.logic },
    actions: { halt: () => halts++ },
  });
  const run = startChart(logic, { behavior: "wait", patience });
  await run.send("start");
  return {
    ...run,
    behave,
    expectEnd(state: string, outcome: number) {
      expect([run.state(), halts]).toEqual([state, 1]);
      expect(run.results).toMatchObject([{ outcome }]);
    },
  };
}

const endsOnAnswer = (answer: unknown, state: string, outcome: number) => async () => {
  const run = await recovering();
  await run.behave.answer(answer);
  run.expectEnd(state, outcome);
};

const endsOnEvent = (type: string, state: string, outcome: number) => async () => {
  const run = await recovering();
  await run.send({ type, message: "Fell." });
  expect(run.behave.calls[0]!.signal.aborted).toBe(true);
  await run.behave.answer(ending(0));
  run.expectEnd(state, outcome);
};

testChart(recoveryExecution, {
  "success gives 0": endsOnAnswer(ending(0), "RECOVERY_DONE", 0),
  "a plugin's failure passes through": endsOnAnswer(ending(158), "RECOVERY_DONE", 158),
  "an exception gives 156": endsOnAnswer(new Error("boom"), "INTERNAL_ERROR", 156),
  "cancel gives 151": endsOnEvent("cancel", "CANCELED", 151),
  "a hand-over gives 151": endsOnEvent("handOver", "CANCELED", 151),
  "stop gives 157": endsOnEvent("stop", "STOPPED", 157),
  "an incident gives 150": endsOnEvent("incident", "RECOVERY_DONE", 150),

  async "a behaviour that never returns gives 152"() {
    const run = await recovering();
    await run.clock.advance(14.99);
    expect(run.results).toEqual([]);
    await run.clock.advance(0.01);
    run.expectEnd("PAT_EXCEEDED", 152);
    expect(run.behave.calls[0]!.signal.aborted).toBe(true);
  },

  async "a patience of 0 never runs out"() {
    const run = await recovering(0);
    await run.clock.advance(1000);
    expect(run.state()).toBe("RECOVERING");
  },
});
