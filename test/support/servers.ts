// Servers in processes of their own, in real time.
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { connect, type EventTopic, type ServerEvent } from "../../protocol/client.js";
import { CLI } from "./cli.js";
import { tempFolder } from "./files.js";
import { startProcess } from "./processes.js";

export const eventually = <T>(read: () => T | Promise<T>) =>
  expect.poll(read, { timeout: 30_000, interval: 50 });

/** Starts the command, which is killed when the test ends. `lines` is its JSON so far. */
export function launch(args: string[], env = {}) {
  const command = startProcess(process.execPath, [CLI, ...args, "--json"], env, JSON.parse);
  const { lines } = command;
  return {
    ...command,
    async ready() {
      await eventually(() => lines).toContainEqual(expect.objectContaining({ ready: true }));
      return lines.find(({ ready }) => ready);
    },
  };
}

/** Endpoints in a folder of the test's own, a client for them, and a way to start servers there. */
export function site() {
  const folder = tempFolder();
  const [rpc, events] = [`ipc://${join(folder, "rpc")}`, `ipc://${join(folder, "events")}`];
  const client = connect({ rpc, events, timeout: 20 });
  onTestFinished(() => client.close());
  return {
    rpc,
    events,
    client,
    serve: (...args: string[]) =>
      launch(["serve", "--sim", "--rpc", rpc, "--events", events, ...args], { TMPDIR: folder }),
    /** A list that grows as the events come. */
    record: <T extends EventTopic>(topic: T) => {
      const seen: ServerEvent<T>[] = [];
      void (async () => {
        for await (const event of client.events([topic])) seen.push(event);
      })();
      return seen;
    },
    /** Resolves once the robot has got past `x`. */
    passing: (x: number) =>
      eventually(async () => (await client.status()).pose?.position[0] ?? 0).toBeGreaterThan(x),
  };
}
