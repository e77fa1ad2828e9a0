// move_base among boxes that the simulated LiDAR sees.
import { expect, test } from "vitest";
import { goalAt, PAUSE, simulate } from "../support/simulation.js";

test("a box on the path is driven round without a halt; only a wall starts the recoveries", async () => {
  const run = await simulate("controller_patience=1", ...PAUSE);
  const { client, advance, until, seen } = run;
  const recoveries = () =>
    seen("state").filter(({ machine, state }) => machine === "move_base" && state === "RECOVERING");
  const goal = client.moveBase(goalAt(11, -2.5));
  await advance(2);
  const from = run.speeds().length;
  await until(client.setBoxes({ boxes: [{ position: [5, -1.1, 0.4], size: [0.5, 0.5, 0.8] }] }));
  while (run.position()[0] < 5 && run.speeds().at(-1)! > 0.1) await advance(0.5);
  expect(run.position()[0]).toBeGreaterThan(5);
  expect(Math.min(...run.speeds().slice(from))).toBeGreaterThan(0.1);
  expect(recoveries()).toEqual([]);

  await until(client.setBoxes({ boxes: [{ position: [7.5, 0, 0.4], size: [0.3, 9, 0.8] }] }));
  expect((await until(goal)).outcome).toBe(56);
  expect([recoveries().length, seen("incident"), run.speeds().at(-1)]).toEqual([1, [], 0]);
});
