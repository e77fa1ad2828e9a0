// Runs tools/python as a user would.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { PYTHON } from "./needs.js";

/** Killed when the test ends. `lines` is what it has printed so far. */
export function python(...args: string[]) {
  const env = { ...process.env, PYTHONPATH: resolve("tools/python") };
  const child = spawn(PYTHON, ["-B", "-u", ...args], { env });
  const lines: string[] = [];
  createInterface(child.stdout).on("line", (line) => lines.push(line));
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const ended = once(child, "close").then(([status, signal]) => ({
    status: status ?? signal,
    stderr,
  }));
  const kill = (signal: NodeJS.Signals) => child.kill(signal);
  onTestFinished(() => void kill("SIGKILL"));
  return { lines, ended, kill };
}

export interface Cycle {
  time: number;
  heard: boolean;
  velocity: number[];
  wake: number;
}

export const isMoving = (cycle?: Cycle) => !!cycle?.velocity.some((speed) => speed !== 0);

export function exampleDriver(robot: string, ...flags: string[]) {
  const driver = python("tools/python/example_driver.py", "--trace", "--robot", robot, ...flags);
  return { ...driver, cycles: () => driver.lines.map((line): Cycle => JSON.parse(line)) };
}
