import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { every, metronome, SimulatedClock } from "../../actors/runtime/clock.js";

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

test("beats do not drift, and missed ones are not made up", async () => {
  const clock = new SimulatedClock();
  let beats = 0;
  const end = every(clock, 1 / 30, () => beats++);
  await clock.advance(100.01);
  end();
  const untilNext = metronome(clock, 0.1);
  const waits = [];
  for (const work of [0, 0.13, 5]) {
    await clock.advance(work);
    waits.push(Math.round(untilNext()));
  }
  expect([beats, waits]).toEqual([3000, [100, 70, 100]]);
});
