import { expect } from "vitest";
import { supervision } from "../../machines/supervision.js";
import { manualActor, startChart, testChart } from "../support/charts.js";

function create() {
  const release = manualActor();
  const done: string[] = [];
  const run = startChart(
    supervision.provide({
      actors: { release: release.logic },
      actions: { restart: () => done.push("restart"), giveUp: () => done.push("give up") },
    }),
  );
  /** Returns the milliseconds until the restart. */
  const crash = async () => {
    await run.send("crash");
    let waited = 0;
    for (; run.state() === "BACKING_OFF"; waited += 100) await run.clock.advance(0.1);
    await release.answer();
    return waited;
  };
  return { ...run, done, crash };
}

testChart(supervision, {
  async "the wait doubles with each crash in a row, and the sixth is the last"() {
    const run = create();
    for (const wait of [100, 200, 400, 800, 1600]) {
      expect(await run.crash()).toBe(wait);
      await run.send("ready");
      await run.clock.advance(9.9);
    }
    await run.crash();
    expect(run.done).toEqual([...Array(5).fill("restart"), "give up"]);
  },

  async "ten seconds of readiness end the row; ten seconds of loading do not"() {
    const run = create();
    await run.crash();
    await run.clock.advance(10);
    expect(await run.crash()).toBe(200);
    await run.send("ready");
    await run.clock.advance(10);
    expect(await run.crash()).toBe(100);
  },
});
