import { expect, test } from "vitest";
import * as outcomes from "../../../protocol/outcomes.js";
import { causeOf } from "../../../tools/states/causes.js";
import { isFold, storyOf } from "../../../tools/states/story.js";
import { formatStamp } from "../../../tools/states/wording.js";

const state = (stamp: number, name: string): any => ({
  topic: "state",
  machine: "m",
  state: name,
  stamp,
});
const goal = (stamp: number, phase: string): any => ({ topic: "goal", phase, stamp });

test("a story folds a cycle, keeps the rare state within it, and puts the goal round both", () => {
  const cycles = Array.from({ length: 201 }, (_, i) =>
    state(i / 20, i === 101 ? "LATE" : i % 2 ? "B" : "A"),
  );
  const story = storyOf([goal(10, "ended"), ...cycles, state(10, "END"), goal(0, "started")]);
  const told = story.map((each: any) =>
    isFold(each) ? `${each.count} ${each.states.join()}` : each.phase,
  );
  expect(told.slice(0, 7)).toEqual(["started", "1 A", "1 B", "1 A", "98 B,A", "1 LATE", "1 A"]);
  expect(told.slice(-2)).toEqual(["1 END", "ended"]);
  expect(told.length).toBeLessThan(15);
  expect(story.filter(isFold).reduce((sum, { count }) => sum + count, 0)).toBe(202);
});

test("every failure has a sentence, and no other outcome has", () => {
  const tables = Object.entries(outcomes).filter(([name]) => /^[A-Z]\w+Outcome$/.test(name));
  expect(tables.length).toBeGreaterThan(5);
  for (const [name, code] of tables.flatMap(([, codes]) => Object.entries<number>(codes as any))) {
    if (["SUCCESS", "CANCELED", "STOPPED"].includes(name)) expect(causeOf(code)).toBeUndefined();
    else expect(causeOf(code), `${name} ${code}`).toMatch(/^[A-Z][^_]+\.$/);
  }
  expect([causeOf(3), causeOf(140)]).toEqual([undefined, expect.stringContaining("plugin")]);
});

test("a simulated clock's times are seconds, and a real one's the time of day", () => {
  const noon = new Date(2030, 0, 1, 12, 0, 5, 250).getTime() / 1000;
  expect([formatStamp(63.75, 2), formatStamp(noon, 2), formatStamp(noon, 0)]).toEqual([
    "63.75 s",
    "12:00:05.25",
    "12:00:05",
  ]);
});
