import { expect } from "vitest";
import { controllerExecution } from "../../machines/controller-execution.js";
import { manualActor, startChart, testChart } from "../support/charts.js";
import { CYCLES, pathJob, SETTINGS } from "./fixtures.js";

const PERIOD = 0.05;

function create(settings = {}) {
  const cycle = manualActor();
  const wheels: string[] = [];
  const feedback: number[] = [];
  const logic = controllerExecution.provide({
    actors: { cycle: cycle.logic },
    actions: {
      drive: () => wheels.push("drive"),
      halt: () => wheels.push("halt"),
      sendFeedback: (_, { outcome }) => feedback.push(outcome),
    },
  });
  const run = startChart(logic, { ...SETTINGS, ...settings });
  return {
    ...run,
    cycle,
    wheels,
    feedback,
    expectEnd(state: string, outcome: number) {
      expect(run.state()).toBe(state);
      expect(run.results).toMatchObject([{ outcome }]);
      expect(wheels.at(-1)).toBe("halt");
    },
    /** Gives every cycle the same answer until the end. Returns how long that took. */
    async alwaysAnswer(answer: object, longest = 60) {
      const began = run.clock.now();
      while (run.results.length === 0 && run.clock.now() - began < longest) {
        await cycle.answer(answer);
        if (run.results.length === 0) await run.clock.advance(PERIOD);
      }
      return run.clock.now() - began;
    },
  };
}

/** The wheels are turning, and the second cycle is under way. */
async function driving(settings = {}) {
  const run = create(settings);
  await run.send({ type: "plan", plan: pathJob("first") });
  await run.send("start");
  await run.cycle.answer(CYCLES.command);
  await run.clock.advance(PERIOD);
  expect(run.wheels).toEqual(["drive"]);
  return run;
}

const endsOnCycle = (answer: unknown, state: string, outcome: number) => async () => {
  const run = await driving();
  await run.cycle.answer(answer);
  run.expectEnd(state, outcome);
};

const endsOnEvent = (event: any, state: string, outcome: number) => async () => {
  for (const answer of [undefined, CYCLES.command, CYCLES.failed, CYCLES.noPose]) {
    const run = await driving({ force_stop_on_cancel: event === "handOver" });
    if (answer) await run.cycle.answer(answer);
    await run.send(event);
    await run.cycle.answer(CYCLES.command); // A slow cycle's late answer.
    await run.clock.advance(10);
    run.expectEnd(state, outcome);
  }
};

testChart(controllerExecution, {
  "arrival gives 0": endsOnCycle(CYCLES.arrived, "ARRIVED_GOAL", 0),
  "a refused plan gives 111": endsOnCycle(CYCLES.planRefused, "INVALID_PLAN", 111),
  "an alarm gives its own code": endsOnCycle(CYCLES.alarm, "ALARM", 106),
  "a worker that is given up gives 103": endsOnCycle(CYCLES.unanswered, "PAT_EXCEEDED", 103),
  "a plugin's 101 cancels": endsOnCycle({ ...CYCLES.failed, outcome: 101 }, "CANCELED", 101),
  "an exception gives 115": endsOnCycle(new Error("boom"), "INTERNAL_ERROR", 115),
  "cancel gives 101, in any state": endsOnEvent("cancel", "CANCELED", 101),
  "stop gives 118, in any state": endsOnEvent("stop", "STOPPED", 118),
  "an incident gives 104": endsOnEvent({ type: "incident", message: "Fell." }, "FAILED", 104),
  "a hand-over halts with force_stop_on_cancel": endsOnEvent("handOver", "CANCELED", 101),

  async "a hand-over otherwise leaves the wheels to the successor"() {
    const run = await driving();
    await run.send("handOver");
    expect(run.results).toMatchObject([{ outcome: 101 }]);
    expect(run.wheels).toEqual(["drive"]);
  },

  async "no plan gives 111"() {
    const run = create();
    await run.send("start");
    run.expectEnd("NO_PLAN", 111);
  },

  async "an empty plan gives 111, also in place of a good one"() {
    const run = await driving();
    await run.cycle.answer(CYCLES.command);
    await run.send({ type: "plan", plan: { ...pathJob("empty"), path: [] } });
    await run.clock.advance(PERIOD);
    run.expectEnd("EMPTY_PLAN", 111);
  },

  async "it commands and reports once a period"() {
    const run = await driving();
    await run.alwaysAnswer(CYCLES.command, 9.99);
    expect(run.wheels).toEqual(Array(201).fill("drive"));
    expect(run.feedback).toEqual(Array(201).fill(0));
  },

  async "a new plan is taken without a halt, and the old one's answer is dropped"() {
    const run = await driving();
    const outdated = run.cycle.calls.at(-1)!;
    await run.send({ type: "plan", plan: pathJob("second") });
    outdated.end(CYCLES.arrived);
    await run.cycle.answer(CYCLES.command);
    expect(run.cycle.calls.at(-1)!.input.job).toBe("second");
    expect(run.wheels).toEqual(["drive", "drive"]);
    expect(run.results).toEqual([]);
  },

  async "with no retries, the first failure is final"() {
    const run = await driving({ controller_max_retries: 0 });
    await run.cycle.answer(CYCLES.failed);
    run.expectEnd("FAILED", 108);
  },

  async "four retries are five attempts, spread out, and end with the plugin's code"() {
    const run = await driving({ controller_max_retries: 4, controller_patience: 2 });
    expect(await run.alwaysAnswer(CYCLES.failed)).toBeCloseTo(1);
    expect(run.feedback).toEqual([0, 108, 108, 108, 108, 108]);
    run.expectEnd("MAX_RETRIES", 108);
  },

  async "a valid command renews retries and patience"() {
    const run = await driving({ controller_max_retries: 1, controller_patience: 1 });
    for (let round = 0; round < 10; round++) {
      await run.cycle.answer(CYCLES.failed);
      expect(run.wheels.at(-1)).toBe("halt");
      await run.clock.advance(0.25);
      await run.cycle.answer(CYCLES.command);
      await run.clock.advance(PERIOD);
    }
    expect(run.results).toEqual([]);
  },

  async "unlimited retries end with 103 once patience has run out"() {
    const run = await driving();
    expect(await run.alwaysAnswer(CYCLES.failed)).toBeCloseTo(5 - PERIOD);
    run.expectEnd("PAT_EXCEEDED", 103);
    expect(run.results[0].message).toContain(CYCLES.failed.message);
  },

  async "a way that stays blocked ends with 110, not 103"() {
    const run = await driving();
    expect(await run.alwaysAnswer(CYCLES.blocked)).toBeCloseTo(5 - PERIOD);
    run.expectEnd("FAILED", 110);
  },

  async "a slow cycle halts the robot once the last command has expired"() {
    const run = await driving();
    await run.clock.advance(0.25);
    await run.cycle.answer(CYCLES.command);
    expect(run.wheels).toEqual(["drive", "halt", "drive"]);
  },

  async "late commands are not driven, use no retries, and end with 103"() {
    const run = await driving({ controller_max_retries: 0 });
    expect(await run.alwaysAnswer(CYCLES.late)).toBeCloseTo(5 - PERIOD);
    expect(run.wheels.lastIndexOf("drive")).toBe(0);
    run.expectEnd("PAT_EXCEEDED", 103);
  },

  async "new settings hold from the next cycle"() {
    const run = await driving();
    await run.send({ type: "configure", settings: { ...SETTINGS, controller_frequency: 10 } });
    await run.cycle.answer(CYCLES.command);
    await run.clock.advance(PERIOD);
    expect(run.state()).toBe("GOT_LOCAL_CMD");
    await run.clock.advance(PERIOD);
    expect([run.state(), run.wheels]).toEqual(["PLANNING", ["drive", "drive"]]);
  },

  async "a controller that never answers gives 103"() {
    const run = await driving();
    await run.clock.advance(4.99);
    expect(run.results).toEqual([]);
    await run.clock.advance(0.01);
    run.expectEnd("PAT_EXCEEDED", 103);
  },

  async "it does so too while new plans keep coming, which one that answers outlasts"() {
    const run = await driving();
    const replanFor = async (seconds: number, answer?: object) => {
      for (let i = 0; i < seconds; i++) {
        await run.send({ type: "plan", plan: pathJob(`plan ${i}`) });
        if (answer) await run.cycle.answer(answer);
        await run.clock.advance(1);
      }
    };
    await replanFor(10, CYCLES.command);
    await replanFor(4);
    expect(run.results).toEqual([]);
    await replanFor(1);
    run.expectEnd("PAT_EXCEEDED", 103);
  },

  async "a patience of 0 never runs out"() {
    const run = await driving({ controller_patience: 0 });
    await run.send({ type: "plan", plan: pathJob("second") });
    await run.clock.advance(100);
    await run.alwaysAnswer(CYCLES.failed, 10);
    expect(run.results).toEqual([]);
  },

  async "a stale pose halts at once, and gives 112 after tf_timeout"() {
    const run = await driving({ controller_patience: 1, controller_max_retries: 2 });
    expect(await run.alwaysAnswer(CYCLES.noPose)).toBeCloseTo(3);
    expect(run.wheels.lastIndexOf("drive")).toBe(0);
    run.expectEnd("INTERNAL_ERROR", 112);
  },

  async "a pose that comes back in time lets the drive go on"() {
    const run = await driving();
    for (let round = 0; round < 2; round++) {
      await run.alwaysAnswer(CYCLES.noPose, 2.5);
      await run.alwaysAnswer(CYCLES.command, 0.1);
    }
    expect(run.results).toEqual([]);
    expect(run.wheels.at(-1)).toBe("drive");
  },
});
