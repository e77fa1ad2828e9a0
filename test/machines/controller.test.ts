import fc from "fast-check";
import { expect, test } from "vitest";
import { controllerExecution } from "../../machines/controller-execution.js";
import { controllerMachine } from "../../machines/controller.js";
import { recoveryExecution } from "../../machines/recovery-execution.js";
import { manualActor, startChart, testChart } from "../support/charts.js";
import { CYCLES, ending, pathJob, recoveryJob, SETTINGS } from "./fixtures.js";

/** The controller with its real executions. `broken` names the actions of theirs that throw. */
function create(settings = {}, broken: string[] = []) {
  const [cycle, behave] = [manualActor(), manualActor()];
  const wheels: string[] = [];
  const reports: [string, number][] = [];
  const action = (name: string) => () => {
    if (broken.includes(name)) throw new Error("boom");
    wheels.push(name);
  };
  const logic = controllerMachine.provide({
    actors: {
      controllerExecution: controllerExecution.provide({
        actors: { cycle: cycle.logic },
        actions: { drive: action("drive"), halt: action("halt") },
      }),
      recoveryExecution: recoveryExecution.provide({
        actors: { behave: behave.logic },
        actions: { halt: action("halt") },
      }),
    },
    actions: {
      halt: () => wheels.push("halt"),
      report: (_, { job, verdict }) => reports.push([job.job, verdict.outcome]),
    },
  });
  const run = startChart(logic, { ...SETTINGS, ...settings });
  const give = (job: object) => run.send({ type: "job", job });
  return { ...run, cycle, behave, wheels, reports, give };
}

async function busyWith(job: object, settings = {}, broken: string[] = []) {
  const run = create(settings, broken);
  await run.send("mapLoaded");
  await run.give(job);
  await run.cycle.answer(CYCLES.command);
  return run;
}

testChart(controllerMachine, {
  async "jobs before the map give 113 and 154"() {
    const run = create();
    await run.give(pathJob("a"));
    await run.give(recoveryJob("b"));
    expect(Object.fromEntries(run.reports)).toEqual({ a: 113, b: 154 });
  },

  async "a path for the same controller is swapped in without a halt"() {
    const run = await busyWith(pathJob("a"), { force_stop_on_cancel: true });
    await run.give(pathJob("b"));
    await run.clock.advance(0.05);
    expect(run.wheels).toEqual(["drive"]);
    await run.cycle.answer(CYCLES.arrived);
    expect(run.reports.flat()).toEqual(["a", 101, "b", 0]);
    expect(run.state()).toBe("IDLE");
  },

  async "another controller takes over, with a halt only if force_stop_on_cancel asks"() {
    for (const force_stop_on_cancel of [false, true]) {
      const run = await busyWith(pathJob("a"), { force_stop_on_cancel });
      await run.give(pathJob("b", "other"));
      await run.cycle.answer(CYCLES.command);
      expect(run.reports).toEqual([["a", 101]]);
      expect(run.wheels.includes("halt")).toBe(force_stop_on_cancel);
      expect(run.cycle.calls.at(-1)!.input.job).toBe("b");
    }
  },

  async "paths and recoveries pre-empt each other"() {
    const run = await busyWith(pathJob("a"));
    await run.give(recoveryJob("b"));
    await run.give(recoveryJob("c"));
    await run.give(pathJob("d"));
    expect(run.reports.flat()).toEqual(["a", 101, "b", 151, "c", 151]);
    expect(run.state()).toBe("BUSY.FOLLOWING");
  },

  async "only the running job's own cancel ends it"() {
    const run = await busyWith(pathJob("a"));
    await run.send({ type: "endJob", job: "earlier", how: "cancel" });
    expect(run.reports).toEqual([]);
    await run.send({ type: "endJob", job: "a", how: "cancel" });
    expect([run.reports, run.wheels.at(-1)]).toEqual([[["a", 101]], "halt"]);
  },

  async "new settings reach the running execution, and those to come"() {
    const run = await busyWith(pathJob("a"));
    await run.send({ type: "configure", settings: { ...SETTINGS, force_stop_on_cancel: true } });
    await run.give(recoveryJob("b"));
    expect(run.wheels).toEqual(["drive", "halt"]);
    await run.send({ type: "configure", settings: { ...SETTINGS, recovery_patience: 1 } });
    await run.give(recoveryJob("c"));
    await run.clock.advance(1);
    expect(run.reports.at(-1)).toEqual(["c", 152]);
  },

  async "an incident reaches the execution"() {
    const run = await busyWith(pathJob("a"));
    await run.send({ type: "incident", message: "Fell." });
    expect([run.reports, run.wheels.at(-1)]).toEqual([[["a", 104]], "halt"]);
  },

  async "an execution that crashes still halts and reports, and the next job runs"() {
    const run = await busyWith(pathJob("a"), {}, ["drive", "halt"]);
    expect([run.reports, run.wheels]).toEqual([[["a", 115]], ["halt"]]);
    await run.give(recoveryJob("b"));
    await run.behave.answer(ending(0));
    expect([run.reports.at(-1), run.wheels]).toEqual([
      ["b", 156],
      ["halt", "halt"],
    ]);
  },
});

test("whatever happens, each job is reported once and an idle controller has halted", async () => {
  const step = fc.oneof(
    fc.record({ job: fc.constantFrom("usual", "other", "empty", "recovery") }),
    fc.record({ cycle: fc.constantFrom(...Object.values(CYCLES), new Error("boom")) }),
    fc.record({ cycle: fc.constant(CYCLES.command) }),
    fc.record({ behave: fc.constantFrom(ending(0), ending(150), new Error("boom")) }),
    fc.record({ end: fc.constantFrom("cancel", "stop"), age: fc.nat(1) }),
    fc.record({ wait: fc.constantFrom(0.05, 0.3, 6, 20) }),
    fc.record({ incident: fc.constant("Fell.") }),
  );
  const settings = fc.record({
    force_stop_on_cancel: fc.boolean(),
    controller_max_retries: fc.constantFrom(-1, 0, 2),
    controller_patience: fc.constantFrom(0, 1, 5),
    tf_timeout: fc.constantFrom(0, 3),
  });
  const steps = fc.array<any>(step, { maxLength: 40, size: "max" });
  const property = fc.asyncProperty(settings, steps, async (chosen, events) => {
    const run = create(chosen);
    await run.send("mapLoaded");
    const ids: string[] = [];
    const endJob = (how: string, age: number) =>
      run.send({ type: "endJob", job: ids.at(-1 - age) ?? "none", how });
    for (const { job, cycle, behave, end, age, wait, incident } of events) {
      const id = String(ids.length);
      if (job) ids.push(id);
      if (job === "recovery") await run.give(recoveryJob(id));
      else if (job === "empty") await run.give({ ...pathJob(id), path: [] });
      else if (job) await run.give(pathJob(id, job));
      if (cycle) await run.cycle.answer(cycle);
      if (behave) await run.behave.answer(behave);
      if (end) await endJob(end, age);
      if (wait) await run.clock.advance(wait);
      if (incident) await run.send({ type: "incident", message: incident });
      expect(`${run.state()} ${run.wheels.at(-1)}`).not.toBe("IDLE drive");
    }
    await endJob("cancel", 0);
    expect(run.reports.map(([id]) => id)).toEqual(ids);
    expect(run.reports.every(([, outcome]) => outcome >= 0)).toBe(true);
    expect(run.wheels.at(-1)).not.toBe("drive");
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
