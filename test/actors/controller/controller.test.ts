// The controller actor with a worker whose steps last for as long as the test likes.
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { expect, onTestFinished, test, vi } from "vitest";
import { ControlThread } from "../../../actors/controller/control-thread.js";
import { runController } from "../../../actors/controller/controller.js";
import { SimulatedClock } from "../../../actors/runtime/clock.js";
import { shelve } from "../../../actors/runtime/map-sharing.js";
import { Parameters } from "../../../actors/runtime/parameters.js";
import { CYCLES, pathJob, recoveryJob } from "../../machines/fixtures.js";
import { configOf, mapOf } from "../../support/maps.js";
import { terrain } from "../../support/shapes.js";

const map = mapOf(terrain({ cell: 1 }), "mesh_map.layers=[]");

/** The wheels are turning, and the second step is under way. */
async function midStep(job) {
  const steps: ((answer: any) => void)[] = [];
  const spy = vi
    .spyOn(ControlThread.prototype, "step")
    .mockImplementation(() => new Promise((resolve) => steps.push(resolve)));
  const clock = new SimulatedClock();
  clock.inTurn = (work) => work(); // Time passes during a step, as it does on a robot.
  const handlers: any = {};
  const [speeds, results]: number[][] = [[], []];
  const bus: any = {
    listen: (_, added) => Object.assign(handlers, added),
    publish(topic, message) {
      if (topic === "cmd_vel") speeds.push(message.linear[0]);
      if (topic === "job_result") results.push(message.outcome);
    },
  };
  const config = configOf();
  const context: any = {
    name: "controller",
    config,
    parameters: new Parameters(config),
    clock,
    bus,
    markReady() {},
  };
  const scope = Scope.makeUnsafe();
  await Effect.runPromise(Scope.provide(runController(context), scope));
  onTestFinished(async () => {
    spy.mockRestore();
    await Effect.runPromise(Scope.close(scope, Exit.void));
  });
  const answer = async () => {
    steps.at(-1)!(CYCLES.command);
    await clock.advance(0);
    await clock.advance(0.05);
  };
  handlers.map_ready({ key: shelve(map), revision: 0 });
  handlers[job.action](job);
  await answer();
  expect([speeds, steps.length]).toEqual([[1], 2]);
  return { clock, handlers, speeds, results, answer };
}

const JOBS = [
  { job: pathJob("a"), canceled: 101 },
  { job: recoveryJob("a"), canceled: 151 },
];

test.each(JOBS)(
  "a cancel of $job.action does not wait for a slow step, and drops its result",
  async ({ job, canceled }) => {
    const { handlers, speeds, results, answer } = await midStep(job);
    handlers.end_job({ job: "a", how: "cancel" });
    expect([speeds, results]).toEqual([[1, 0], [canceled]]);
    await answer();
    expect([speeds, results]).toEqual([[1, 0], [canceled]]);
  },
);

test.each(JOBS)(
  "in $job.action, a command that outlasts its pose is not driven",
  async ({ job }) => {
    const { clock, speeds, results, answer } = await midStep(job);
    await clock.advance(0.5);
    await answer();
    expect(new Set(speeds.slice(1))).toEqual(new Set([0]));
    await answer();
    expect([speeds.at(-1), results]).toEqual([1, []]);
  },
);
