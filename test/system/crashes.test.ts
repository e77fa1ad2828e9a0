// Actors that crash within their process.
import * as Effect from "effect/Effect";
import { expect, test } from "vitest";
import { ACTORS } from "../../protocol/topics.js";
import { goalAt, simulate } from "../support/simulation.js";

test("whichever actor crashes, the robot stops where it is, and drives again", async () => {
  const run = await simulate();
  const { client, system, advance, until } = run;
  for (const actor of ACTORS) {
    const goal = client.moveBase(goalAt(11, -1));
    await advance(0.8);
    const [x] = run.position();
    expect(run.speeds().at(-1)).toBeGreaterThan(0);
    system.crash(actor);
    await advance(0);
    expect(await goal).toMatchObject({ outcome: 17, message: expect.stringContaining(actor) });
    expect(await client.status()).toMatchObject({
      ready: false,
      goal: null,
      actors: { [actor]: "RESTARTING" },
      restarts: { [actor]: 1 },
    });
    expect((await client.moveBase(goalAt(1))).outcome).toBe(60);
    await advance(0.8);
    expect(await client.status()).toMatchObject({ ready: true, moving: false });
    expect(run.position()[0] - x).toBeGreaterThan(0);
    expect(run.position()[0] - x).toBeLessThan(0.2);
  }
  const ended = run.seen("goal").filter(({ phase }) => phase === "ended");
  expect(ended.map(({ seq }) => seq)).toEqual([2, 4, 6, 8, 10]);
  expect((await until(client.moveBase(goalAt(run.position()[0] + 0.3)))).outcome).toBe(0);

  // The emergency stop works while the navigator is down, and holds when both of its keepers restart.
  system.crash("navigator");
  expect((await client.emergencyStop()).outcome).toBe(0);
  system.crash("hardware");
  await advance(1);
  const held = { emergency_stop: true, actors: { hardware: "EMERGENCY_STOP" } };
  expect(await client.status()).toMatchObject(held);
  expect((await client.moveBase(goalAt(1))).outcome).toBe(203);

  // A timer that throws each time.
  run.lose((topic) => {
    if (topic === "pose") throw new Error("boom");
    return false;
  });
  await advance(4);
  const { message } = await Effect.runPromise(Effect.flip(system.failure));
  expect(message).toMatch(/^The hardware actor keeps crashing.*boom$/);
});

test.each(["map", "planner"])("a %s actor that falls silent ends the drive", async (actor) => {
  const { client, until, advance, lose, expectStopped } = await simulate();
  const drive = client.moveBase(goalAt(11));
  await advance(0.5);
  lose((topic, message) => topic === "heartbeat" && message.actor === actor);
  expect(await until(drive)).toMatchObject({
    name: "INTERNAL_ERROR",
    message: `The ${actor} actor has stopped answering.`,
  });
  await expectStopped();
});

test("a sensor that has failed still holds the robot once the controller has restarted", async () => {
  const { client, system, until, advance, lose, position } = await simulate(
    "sensor_timeout=0.5",
    "simulation.lidar=true",
    "simulation.lidar_columns=20",
  );
  await advance(0.3);
  const mend = lose((topic) => topic === "cloud");
  system.crash("controller");
  await advance(0.8);
  expect(await until(client.moveBase(goalAt(0.4)))).toMatchObject({
    outcome: 112,
    message: expect.stringContaining("sensor_timeout"),
  });
  expect(position()[0]).toBe(0);
  mend();
  await advance(0.3);
  expect((await until(client.moveBase(goalAt(0.4)))).outcome).toBe(0);
});
