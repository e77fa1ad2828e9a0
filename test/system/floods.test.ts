// Clients that send too much, or read too little.
import { expect, onTestFinished, test } from "vitest";
import { Dealer, Subscriber } from "zeromq";
import { at, goalAt, simulate } from "../support/simulation.js";
import { wire } from "../support/wire.js";

test("a stop overtakes a flood, whose requests each get one result and are counted", async () => {
  const run = await simulate();
  const count = 2500;
  for (const stop of ["emergency_stop", "cancel"]) {
    const goal = run.client.moveBase(goalAt(11));
    await run.advance(0.3);
    const options = { sendHighWaterMark: 0, receiveHighWaterMark: 0, sendTimeout: 0 };
    const { send, result } = wire(run.system.rpc, new Dealer(options));
    for (let i = 0; i < count; i++) void send(`${stop} ${i}`, "list_plugins");
    void send(`${stop} release`, "release_emergency_stop");
    void send(`${stop} goal`, "move_base", goalAt(3));
    void send(stop, stop);
    const results: any[] = [];
    while (results.length < count + 3) results.push(await result());
    expect(new Set(results.map(({ id }) => id)).size).toBe(count + 3);
    const before = results.slice(
      0,
      results.findIndex(({ id }) => id === stop),
    );
    expect(before.filter(({ outcome }) => outcome === 0).length).toBeLessThan(count / 10);
    expect((await run.until(goal)).outcome).toBe(11);
    const emergency_stop = stop === "emergency_stop";
    expect(await run.client.status()).toMatchObject({ goal: null, emergency_stop });
    await run.client.releaseEmergencyStop();
  }

  // Neither a used id nor wrong args refuse an emergency stop.
  const { ask } = wire(run.system.rpc);
  expect((await ask("cancel", "emergency_stop", { reason: 1 })).outcome).toBe(0);
  expect((await ask("bad", "fly")).outcome).toBe(201);
  const { dropped, emergency_stop } = await run.client.status();
  expect([emergency_stop, dropped.bad_requests]).toEqual([true, 1]);
  expect(dropped.busy_requests).toBeGreaterThan(count);
});

test("a subscriber that never reads is counted, and the others miss nothing", async () => {
  const { system, client, advance } = await simulate();
  const [deaf, keen] = [1, 0].map((receiveHighWaterMark) => {
    const socket = new Subscriber({ linger: 0, receiveHighWaterMark, receiveTimeout: 30_000 });
    onTestFinished(() => socket.close());
    socket.connect(system.events);
    socket.subscribe("incident");
    return socket;
  });
  await advance(0.5);
  const incident = { kind: "collision", ...at(0), message: "" } as const;
  for (let i = 0; i < 1200; i++) system.bus.publish("incident", incident, ["navigator"]);
  await advance(0);
  for (let i = 0; i < 1200; i++) await keen!.receive();
  expect(deaf!.readable).toBe(true);

  // The other actors' counts are summed, also over their restarts.
  const heartbeat = { actor: "map", state: "READY", ready: true, prepared: true } as const;
  const rest = { jobs: [], warnings: [], config: "", last_plugin_call: null };
  for (const junk of [3, 5, 2]) {
    system.bus.publish("heartbeat", { ...heartbeat, ...rest, dropped: { junk } });
  }
  await advance(0);
  expect((await client.status()).dropped).toMatchObject({ slow_subscribers: 1, junk: 7 });
});
