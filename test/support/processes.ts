import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";

/** Killed when the test ends. `lines` is what it has printed so far, each as `read` gives it. */
export function startProcess<Line>(
  program: string,
  args: string[],
  env: object,
  read: (line: string) => Line,
) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  const lines: Line[] = [];
  createInterface(child.stdout).on("line", (line) => lines.push(read(line)));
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
  return { pid: child.pid, lines, ended, kill };
}
