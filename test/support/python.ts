// Runs tools/python as a user would.
import { resolve } from "node:path";
import { PYTHON } from "./needs.js";
import { startProcess } from "./processes.js";

export const python = (...args: string[]) =>
  startProcess(PYTHON, ["-B", "-u", ...args], { PYTHONPATH: resolve("tools/python") }, String);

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
