import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { connect, type Client } from "../../protocol/client.js";
import { megabytesOf } from "./measure.js";

export const TUTORIAL_LAYERS = ["--config", "tools/bench/layers.yaml"];

export interface BenchServer {
  readonly client: Client;
  readonly pid: number;
  /** Resolves to the most memory that the process has held, in megabytes. Needs Linux. */
  stop(): Promise<number>;
}

/**
 * The built command, in a process of its own. Resolves once it accepts goals. With `from` its robot
 * is the simulated one; without, a driver may connect to the socket `robot` in the folder.
 */
export async function startServer(
  folder: string,
  map: string,
  from: Vec3 | undefined,
  flags: readonly string[],
): Promise<BenchServer> {
  const rpc = `ipc://${join(folder, "rpc")}`;
  const robot = from
    ? ["--sim", `--from=${from.join()}`]
    : [`--robot=ipc://${join(folder, "robot")}`];
  const serve = ["serve", "--json", "--map", map, ...robot, ...flags];
  const endpoints = ["--rpc", rpc, "--events", `ipc://${join(folder, "events")}`];
  const child = spawn(process.execPath, ["dist/cli.js", ...serve, ...endpoints], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  await new Promise<void>((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      if ((JSON.parse(line) as { ready?: boolean }).ready) resolve();
    });
    void closed.then(() => reject(new Error("The server has ended.")));
  });
  const client = connect({ rpc });
  return {
    client,
    pid: child.pid!,
    async stop() {
      client.close();
      const peak = megabytesOf(child.pid!, "VmHWM");
      child.kill();
      await closed;
      return peak;
    },
  };
}
