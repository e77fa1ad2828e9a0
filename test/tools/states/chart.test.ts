import { expect, test } from "vitest";
import { createMachine } from "xstate";
import { ACTORS_WITH_MAPPER } from "../../../protocol/topics.js";
import { chartOf } from "../../../tools/states/chart.js";
import { publishedCharts } from "../../../tools/states/machines.js";

test("a chart has a machine's states, and one arrow for all the transitions between two", () => {
  const { states, arrows } = chartOf(
    createMachine({
      id: "door",
      on: { smash: ".BROKEN", knock: {} },
      initial: "SHUT",
      states: {
        SHUT: {
          on: {
            push: [{ guard: "isOiled", target: "OPEN" }, { target: "OPEN" }],
            kick: "OPEN.WIDE",
          },
        },
        OPEN: {
          on: { gust: ".WIDE" },
          after: { 500: "SHUT" },
          invoke: { src: "creak", onError: { guard: () => true, target: "SHUT" } },
          initial: "AJAR",
          states: {
            AJAR: { always: { guard: { type: "blows", params: "hard" }, target: "WIDE" } },
            WIDE: {},
          },
        },
        BROKEN: { type: "final" },
      },
    }),
  );
  expect(states).toMatchObject([
    { path: "SHUT", kind: "plain", isInitial: true },
    {
      path: "OPEN",
      isInitial: false,
      children: [
        { path: "OPEN.AJAR", name: "AJAR", isInitial: true },
        { path: "OPEN.WIDE" },
        { path: "OPEN.*" },
      ],
    },
    { path: "BROKEN", kind: "final" },
    { path: "*", kind: "any" },
  ]);
  expect(
    Object.fromEntries(arrows.map(({ from, to, causes }) => [`${from} ${to}`, causes])),
  ).toEqual({
    "SHUT OPEN": ["push"],
    "SHUT OPEN.WIDE": ["kick"],
    "OPEN.AJAR OPEN.WIDE": ["[blows hard]"],
    "OPEN.* OPEN.WIDE": ["gust"],
    "OPEN SHUT": ["error […]", "after 500"],
    "* BROKEN": ["smash"],
  });
});

test("every actor has a chart, found without a list", async () => {
  const machines = (await publishedCharts()).map(({ machine }) => machine);
  expect(machines).toEqual(
    expect.arrayContaining([...ACTORS_WITH_MAPPER, "move_base", "controller_execution"]),
  );
  expect(machines).not.toContain("supervision");
});
