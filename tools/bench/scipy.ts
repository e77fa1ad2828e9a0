import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

/** Debian's own, which sees python3-scipy. */
export const PYTHON = process.env.MESHPILOT_TEST_PYTHON ?? "/usr/bin/python3";
/** From the repository's root, where npm runs its scripts. */
const SCRIPT = "tools/bench/scipy_dijkstra.py";

/** In compressed sparse rows. */
export interface Graph {
  readonly first: Int32Array | Uint32Array;
  readonly ends: Int32Array | Uint32Array;
  readonly weights: Float64Array;
}

export interface Scipy {
  search(start: number, goal: number): Promise<{ ms: number; cost: number }>;
  close(): void;
}

/** The baseline. It answers one search at a time, so that both sides can take turns under the same load. */
export function startScipy(folder: string, graph: Graph): Scipy {
  for (const name of ["first", "ends", "weights"] as const)
    writeFileSync(join(folder, name), graph[name]);
  const child = spawn(PYTHON, [SCRIPT, folder], { stdio: ["pipe", "pipe", "inherit"] });
  // Either fault also ends its output, which is reported below.
  child.on("error", () => {}).stdin.on("error", () => {});
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async search(start, goal) {
      child.stdin.write(`${start} ${goal}\n`);
      const line = await lines.next();
      if (line.done) throw new Error(`${PYTHON} with scipy could not run ${SCRIPT}.`);
      const [ms, cost] = line.value.split(" ").map(Number) as [number, number];
      return { ms, cost };
    },
    close: () => void child.stdin.end(),
  };
}
