// An emergency stop, from a client whose earlier requests are still on their way.
import { randomUUID } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { Dealer, Router } from "zeromq";
import { connect } from "../../protocol/client.js";
import { eventually } from "../support/servers.js";
import { at, goalAt, simulateOn, stripFile } from "../support/simulation.js";

const LONG_PATH = { path: Array.from({ length: 2000 }, (_, i) => at(i / 1000)) };

/** A network on which a large frame, and all behind it on that connection, waits for `unblock`. */
async function slowNetwork(server: string) {
  const rpc = `inproc://${randomUUID()}`;
  const near = new Router({ linger: 0, sendTimeout: 0 });
  await near.bind(rpc);
  const lines = new Map<string, { far: Dealer; held: Buffer[] }>();
  onTestFinished(() => {
    near.close();
    for (const { far } of lines.values()) far.close();
  });
  const open = (client: Buffer) => {
    const far = new Dealer({ linger: 0, sendTimeout: 0 });
    far.connect(server);
    void (async () => {
      for await (const frames of far) await near.send([client, ...frames]);
    })();
    return { far, held: [] };
  };
  void (async () => {
    for await (const [client, frame] of near) {
      if (!lines.has(String(client))) lines.set(String(client), open(client!));
      const { far, held } = lines.get(String(client))!;
      if (held.length > 0 || frame!.length > 10_000) held.push(frame!);
      else await far.send(frame!);
    }
  })();
  const unblock = () => {
    for (const { far, held } of lines.values()) {
      for (const frame of held.splice(0)) void far.send(frame);
    }
  };
  return { rpc, lines, unblock };
}

test("a stop overtakes its client's large requests, and nothing from before it undoes it", async () => {
  const run = await simulateOn(stripFile());
  const { rpc, lines, unblock } = await slowNetwork(run.system.rpc);
  const client = connect({ rpc, timeout: 100 });
  onTestFinished(() => client.close());
  const isEngaged = async () => (await run.client.status()).emergency_stop;

  await client.emergencyStop();
  await client.releaseEmergencyStop();
  expect(lines.size).toBe(1);

  const running = run.client.moveBase(goalAt(5));
  await run.advance(0.3);
  const late = [client.exePath(LONG_PATH), client.moveBase(goalAt(3))];
  const stop = client.emergencyStop();
  await eventually(isEngaged).toBe(true);
  expect([(await stop).outcome, (await run.until(running)).outcome]).toEqual([0, 11]);
  // Nor does a later release let the goals from before the stop through.
  const release = client.releaseEmergencyStop();
  await eventually(() => [...lines.values()][0]!.held.join()).toContain("release");
  unblock();
  expect(await Promise.all([...late, release])).toMatchObject(
    [203, 203, 0].map((outcome) => ({ outcome })),
  );
  expect(await isEngaged()).toBe(false);

  const earlier = [client.checkPathCost(LONG_PATH), client.releaseEmergencyStop()];
  let isConfirmed = false;
  const second = client.emergencyStop().then(() => (isConfirmed = true));
  await eventually(isEngaged).toBe(true);
  await run.advance(0);
  expect(isConfirmed).toBe(false);
  unblock();
  await Promise.all([...earlier, second]);
  expect(await isEngaged()).toBe(true);
  await run.expectStopped();
});
