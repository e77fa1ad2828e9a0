import { expect } from "vitest";
import { fromCallback } from "xstate";
import { routeTracking } from "../../machines/route-tracking.js";
import { manualActor, startChart, testChart } from "../support/charts.js";
import { ending } from "./fixtures.js";

function create(input = {}, knowsPose = true) {
  const [search, answers] = [manualActor(), manualActor()];
  const world = { knowsPose, watches: 0 };
  const watch = fromCallback(() => {
    world.watches++;
    return () => world.watches--;
  });
  const logic = routeTracking.provide({
    actors: { search: search.logic, answers: answers.logic, watch },
    guards: { knowsPose: () => world.knowsPose },
  });
  const defaults = { isEscort: false, tf_timeout: 3, tracker_patience: 60, reroute_patience: 1 };
  const run = startChart(logic, { ...defaults, ...input });
  return {
    ...run,
    search,
    answers,
    world,
    expectEnd(state: string, outcome: number) {
      expect([run.state(), world.watches]).toEqual([state, 0]);
      expect(run.results).toMatchObject([{ outcome }]);
    },
  };
}

async function tracking(input = {}, ...events: string[]) {
  const run = create(input);
  await run.search.answer(ending(0));
  expect([run.state(), run.world.watches]).toEqual(["TRACKING.ADVANCING", 1]);
  for (const event of events) await run.send(event);
  return run;
}

const searchFails = (answer: unknown, outcome: number) => async () => {
  for (const run of [create(), await tracking({ reroute_patience: 0 }, "reroute")]) {
    await run.search.answer(answer);
    run.expectEnd("FAILED", outcome);
  }
};

const endsOn = (type: string, state: string, outcome: number) => async () => {
  const runs = [create({}, false), create(), create({ isEscort: true }), await tracking()];
  for (const event of ["reroute", "poseLost", "lastNode"]) runs.push(await tracking({}, event));
  for (const run of runs) {
    await run.send({ type, message: "The door is shut." });
    run.expectEnd(state, outcome);
  }
  expect(runs[1]!.search.calls[0]!.signal.aborted).toBe(true);
};

testChart(routeTracking, {
  async "it gives 0 at the last node, once every event is answered"() {
    const run = await tracking({}, "lastNode");
    expect(run.results).toEqual([]);
    await run.answers.answer();
    run.expectEnd("ARRIVED", 0);
  },

  "a search's failure passes through": searchFails(ending(405), 405),
  "a search that throws gives 400": searchFails(new Error("boom"), 400),
  "cancel gives 450": endsOn("cancel", "CANCELED", 450),
  "a newer goal gives 450": endsOn("preempt", "PREEMPTED", 450),
  "stop gives 451": endsOn("stop", "STOPPED", 451),
  "a failed operation gives 406": endsOn("operationFailed", "FAILED", 406),

  async "without a pose it waits, and after tf_timeout gives 401"() {
    for (const run of [create({}, false), await tracking({}, "poseLost")]) {
      await run.clock.advance(3);
      run.expectEnd("NO_POSE", 401);
    }
    const [first, later] = [create({}, false), await tracking({}, "poseLost")];
    first.world.knowsPose = true;
    for (const run of [first, later]) await run.send("pose");
    expect([first.state(), later.state()]).toEqual(["ROUTING", "TRACKING.ADVANCING"]);
  },

  async "no progress within tracker_patience gives 404, unless that is 0"() {
    const [run, patient] = [await tracking(), await tracking({ tracker_patience: 0 })];
    await run.clock.advance(59);
    await run.send("progress");
    await run.clock.advance(59);
    expect(run.results).toEqual([]);
    await run.clock.advance(1);
    run.expectEnd("TIMED_OUT", 404);
    await patient.clock.advance(1000);
    expect(patient.results).toEqual([]);
  },

  async "each reroute that finds no route waits for one, as long as reroute_patience"() {
    const run = await tracking();
    for (const last of [0, 405]) {
      await run.send("reroute");
      for (let attempt = 0; attempt < 4; attempt++) {
        await run.search.answer(ending(405));
        expect(run.state()).toBe("BLOCKED");
        await run.clock.advance(0.25);
      }
      await run.search.answer(ending(last));
    }
    run.expectEnd("FAILED", 405);
  },

  async "an escort is given its routes, and never gives up or arrives by itself"() {
    const run = create({ isEscort: true, reroute_patience: 0 }, false);
    const stateAfter = async (...events: string[]) => {
      for (const event of events) await run.send(event);
      await run.search.answer(ending(405));
      await run.answers.answer();
      await run.clock.advance(1000);
      return run.state();
    };
    expect(await stateAfter()).toBe("AWAITING_PLAN");
    expect(await stateAfter("routed", "routed")).toBe("TRACKING.ADVANCING");
    expect(await stateAfter("poseLost")).toBe("WAITING_FOR_POSE");
    expect(await stateAfter("routed", "reroute")).toBe("REROUTING");
    expect(await stateAfter("routed", "lastNode")).toBe("FINISHING");
  },
});
