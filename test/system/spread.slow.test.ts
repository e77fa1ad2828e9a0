// The actors in two processes, in real time.
import { expect, test } from "vitest";
import { ACTORS } from "../../protocol/topics.js";
import { eventually, launch, site } from "../support/servers.js";
import { goalAt, yardFile } from "../support/simulation.js";

/** `apart` runs in one process and the rest in another. */
function split(...apart: string[]) {
  const place = site();
  const map = yardFile();
  const start = (actors: string[]) =>
    place.serve("--actors", actors.join(), ...(actors.includes("map") ? ["--map", map] : []));
  const rest = ACTORS.filter((actor) => !apart.includes(actor));
  const isReady = () => eventually(() => place.client.status()).toMatchObject({ ready: true });
  return { ...place, isReady, startApart: () => start(apart), startRest: () => start(rest) };
}

test("goals are refused until the other process is there", async () => {
  const { client, startApart, startRest, isReady } = split("map", "planner");
  startRest();
  expect(await client.status()).toMatchObject({ ready: false, actors: { map: "ABSENT" } });
  expect(await client.moveBase(goalAt(0.5))).toMatchObject({
    outcome: 60,
    message: expect.stringContaining("map"),
  });
  startApart();
  await isReady();
  expect((await client.moveBase(goalAt(0.5))).outcome).toBe(0);
  expect((await client.status()).warnings).toEqual([]);
});

test("a killed controller stops the robot with 115, and a new one drives on", async () => {
  const { client, startApart, startRest, isReady, passing } = split("controller");
  const controller = startApart();
  startRest();
  await isReady();
  const goal = client.moveBase(goalAt(11));
  await passing(0.2);
  controller.kill("SIGKILL");
  expect((await goal).outcome).toBe(115);
  const { pose, moving } = await client.status();
  expect(moving).toBe(false);
  startApart();
  await isReady();
  expect((await client.moveBase(goalAt(pose!.position[0] + 0.3))).outcome).toBe(0);
});

test("a killed navigator stops the robot, and a new one does not resume the goal", async () => {
  const { client, rpc, startApart, startRest, isReady, passing } = split("navigator");
  const rest = startRest();
  await rest.ready();
  const navigator = startApart();
  await isReady();
  const goal = client.moveBase(goalAt(11)).catch((error) => error.message);
  await passing(0.2);
  navigator.kill("SIGKILL");
  await eventually(() => rest.lines.at(-1).message).toMatch(/stopping the robot/);
  const second = startApart();
  expect(await goal).toMatch(/no longer knows the request/);
  await eventually(() => client.status()).toMatchObject({ ready: true, moving: false, goal: null });

  // Nor does a new one release the emergency stop.
  expect((await launch(["estop", "--rpc", rpc]).ended).status).toBe(0);
  await eventually(() => client.status()).toMatchObject({ actors: { hardware: "EMERGENCY_STOP" } });
  second.kill("SIGKILL");
  await second.ended;
  await startApart().ready();
  expect((await client.moveBase(goalAt(1))).outcome).toBe(203);
});

test.each([
  ["hardware", 112],
  ["map", 17],
])("a killed %s actor gives %i", async (actor, outcome) => {
  const { client, startApart, startRest, isReady, passing } = split(actor);
  startRest();
  const apart = startApart();
  await isReady();
  const goal = client.moveBase(goalAt(11));
  await passing(0.1);
  apart.kill("SIGKILL");
  expect((await goal).outcome).toBe(outcome);
});

test("SIGTERM to the controller's process ends the goal with 118", async () => {
  const { client, startApart, startRest, isReady, passing } = split("controller", "planner");
  const controller = startApart();
  startRest();
  await isReady();
  const goal = client.moveBase(goalAt(11));
  await passing(0.1);
  controller.kill("SIGTERM");
  expect((await goal).outcome).toBe(118);
  expect(await controller.ended).toEqual({ status: 0, stderr: "" });
});

test("processes with different parameters say so", async () => {
  const { client, serve } = site();
  serve("--actors", "navigator");
  serve("--actors", "controller", "--set", "tf_timeout=1");
  await eventually(async () => (await client.status()).warnings).toEqual([
    expect.stringMatching(/controller actor has other parameters/),
  ]);
});
