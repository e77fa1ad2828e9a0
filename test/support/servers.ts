// Servers in processes of their own, in real time.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished } from "vitest";
import { connect, type EventTopic, type ServerEvent } from "../../protocol/client.js";
import { CLI } from "./cli.js";
import { tempFolder } from "./files.js";

export const eventually = <T>(read: () => T | Promise<T>) =>
  expect.poll(read, { timeout: 30_000, interval: 50 });

/** Starts the command, which is killed when the test ends. `lines` is its JSON so far. */
export function launch(args: string[], env = {}) {
  const child = spawn(process.execPath, [CLI, ...args, "--json"], {
    env: { ...process.env, ...env },
  });
  const lines: any[] = [];
  createInterface(child.stdout).on("line", (line) => lines.push(JSON.parse(line)));
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const ended = once(child, "close").then(([status, signal]) => ({
    status: status ?? signal,
    stderr,
  }));
  const kill = (signal: NodeJS.Signals) => child.kill(signal);
  onTestFinished(async () => {
    kill("SIGKILL");
    await ended;
  });
  return {
    pid: child.pid,
    lines,
    ended,
    kill,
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
