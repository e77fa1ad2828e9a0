import { expect } from "vitest";
import { fromCallback } from "xstate";
import { followWaypoints } from "../../machines/follow-waypoints.js";
import { startChart, testChart } from "../support/charts.js";
import { ending } from "./fixtures.js";

/** Three waypoints, whose legs end as told. */
async function tour(stopsOnFailure: boolean, ...steps: (number | "cancel")[]) {
  const visited: number[] = [];
  const leg = fromCallback<any, number>(({ input }) => void visited.push(input));
  const logic = followWaypoints.provide({ actors: { leg } });
  const run = startChart(logic, { count: 3, stopsOnFailure });
  for (const step of steps) {
    if (step === "cancel") await run.send({ type: "ending", verdict: ending(11) });
    else await run.send({ type: "legEnded", result: ending(step) });
  }
  const [{ result, missed }] = run.results;
  return [result.outcome, visited, missed.map(({ index, outcome }: any) => [index, outcome])];
}

testChart(followWaypoints, {
  async "a failure ends the tour, or is passed over, as asked"() {
    expect(await tour(true, 0, 0, 0)).toEqual([0, [0, 1, 2], []]);
    expect(await tour(true, 0, 55)).toEqual([55, [0, 1], [[1, 55]]]);
    expect(await tour(false, 0, 0, 55)).toEqual([0, [0, 1, 2], [[2, 55]]]);
  },

  async "a tour that reaches nothing has failed"() {
    expect((await tour(false, 53, 55, 56))[0]).toBe(56);
  },

  async "a fault of the system, or a cancel that the leg came too late for, ends any tour"() {
    for (const outcome of [16, 60, 112, 115, 118]) {
      expect(await tour(false, outcome)).toEqual([outcome, [0], []]);
    }
    expect(await tour(false, "cancel", 55)).toEqual([11, [0], []]);
  },
});
