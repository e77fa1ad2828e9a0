import { expect } from "vitest";
import { mapperMachine } from "../../machines/mapper.js";
import { startChart, testChart } from "../support/charts.js";

async function prepared(facts = { hasGuess: true, isMapServed: true }) {
  const guards = { hasGuess: () => facts.hasGuess, isMapServed: () => facts.isMapServed };
  const chart = startChart(mapperMachine.provide({ guards }), { timeout: 1 });
  await chart.send("fit");
  expect(chart.state()).toBe("NO_MAP");
  await chart.send("prepared");
  return { ...chart, send: chart.send.bind(chart) };
}

const misfit = { type: "misfit", why: "It does not fit." };
const empty = { type: "empty", why: "It has no points." };

testChart(mapperMachine, {
  async "without a guess it waits for one, and a guess that does not fit is lost at once"() {
    const { send, state } = await prepared({ hasGuess: false, isMapServed: true });
    await send("fit");
    expect(state()).toBe("NO_POSE");
    await send("guess");
    await send(empty);
    expect(state()).toBe("RUNNING.SEARCHING");
    await send(misfit);
    expect(state()).toBe("RUNNING.LOST");
    await send("guess");
    expect(state()).toBe("RUNNING.SEARCHING");
  },

  async "only scans that fit put off the timeout, and one that fits ends being lost"() {
    const { send, state, clock } = await prepared();
    for (const event of ["fit", "fit", misfit, empty]) {
      await send(event);
      await clock.advance(0.33);
    }
    expect(state()).toBe("RUNNING.TRACKING");
    await clock.advance(0.02);
    expect(state()).toBe("RUNNING.LOST");
    await send("fit");
    expect(state()).toBe("RUNNING.TRACKING");
  },

  async "while mapping, it tracks only as long as the map actor has its mesh"() {
    const facts = { hasGuess: true, isMapServed: false };
    const { send, state } = await prepared(facts);
    await send("fit");
    expect(state()).toBe("RUNNING.SURVEYING");
    facts.isMapServed = true;
    await send("fit");
    expect(state()).toBe("RUNNING.TRACKING");
    await send("meshMissing");
    expect(state()).toBe("RUNNING.SURVEYING");
  },
});
