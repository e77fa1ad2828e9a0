import { expect, test } from "vitest";
import { eventually, launch, site } from "../../support/servers.js";
import { goalAt, stripFile } from "../../support/simulation.js";

test("watch follows a server's goals until it is interrupted", async () => {
  const { rpc, events, client, serve } = site();
  await serve("--map", stripFile()).ready();
  const watch = launch(["watch", "--rpc", rpc, "--events", events]);
  const misdirected = launch(["watch", "--rpc", rpc, "--events", `${events}-other`]);
  // A goal off the map ends at once. It is sent until the subscription has taken hold.
  await eventually(async () => {
    await client.moveBase(goalAt(50));
    return watch.lines;
  }).toContainEqual(expect.objectContaining({ topic: "goal", name: "INVALID_GOAL" }));
  expect(watch.lines[0]).toMatchObject({ topic: "machines", machines: { navigator: "READY" } });

  await eventually(() => misdirected.lines).toHaveLength(1);
  await client.moveBase(goalAt(5));
  await eventually(() => watch.lines).toContainEqual(
    expect.objectContaining({ state: "ARRIVED_GOAL" }),
  );
  expect(watch.lines).toContainEqual(expect.objectContaining({ topic: "repeats" }));
  for (const each of [watch, misdirected]) each.kill("SIGINT");
  expect(await watch.ended).toEqual({ status: 0, stderr: "" });
  expect((await misdirected.ended).stderr).toContain("No events come from");
});
