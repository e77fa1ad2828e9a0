import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Pace } from "../../actors/controller/pace.js";
import { every, SimulatedClock } from "../../actors/runtime/clock.js";

test("timers fire in the order of their times, then of their setting", async () => {
  const clock = new SimulatedClock();
  const fired: unknown[] = [];
  const set = (name: string, ms: number) =>
    clock.setTimeout(() => fired.push(name, clock.now()), ms);
  set("late", 300);
  set("first", 100);
  set("second", 100);
  clock.clearTimeout(set("cleared", 200));
  await clock.advance(0.3);
  expect(fired).toEqual(["first", 0.1, "second", 0.1, "late", 0.3]);
});

test("time stands still while work is under way, even work that fails", async () => {
  const clock = new SimulatedClock();
  clock.inTurn(() => Promise.reject(new Error("boom"))).catch(() => {});
  const finished = clock.inTurn(() => sleep(20).then(() => clock.now()));
  await clock.advance(5);
  expect(await finished).toBe(0);
});

test("beats do not drift", async () => {
  const clock = new SimulatedClock();
  let beats = 0;
  const end = every(clock, 1 / 30, () => beats++);
  await clock.advance(100.01);
  end();
  expect(beats).toBe(3000);
});

test("a control cycle that overruns delays the next, and missed beats are not made up", async () => {
  const clock = new SimulatedClock();
  const pace = new Pace({ clock, config: { server: { controller_frequency: 10 } } } as any);
  const starts = [];
  for (const work of [0.03, 0.13, 0.01, 5, 0, 0]) {
    starts.push([clock.now(), pace.begin()].map((time) => Math.round(1000 * time)));
    await clock.advance(work);
    await clock.advance(pace.untilNext() / 1000);
  }
  expect(starts.join(" ")).toBe("0,0 100,0 230,30 300,0 5300,4900 5400,0");
});
