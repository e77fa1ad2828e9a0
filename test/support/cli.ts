import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { NODE_FLAGS } from "./node-flags.js";

/** `npm test` builds it first. */
export const CLI = resolve("dist/cli.js");

/** Just under the test's own limit, so that no process outlives it. */
const TIMEOUT = process.env.SLOW_TESTS ? 590_000 : 110_000;

/** Runs the command to its end. `json` has one entry for each line of output, given --json. */
export function meshpilot(...args: string[]) {
  return new Promise<{ status: unknown; stdout: string; stderr: string; json: any[] }>((done) => {
    const limits = { maxBuffer: 1 << 28, timeout: TIMEOUT };
    execFile(process.execPath, [...NODE_FLAGS, CLI, ...args], limits, (error, stdout, stderr) => {
      const lines = args.includes("--json") ? stdout.split("\n").filter(Boolean) : [];
      const status = error ? (error.signal ?? error.code) : 0;
      done({ status, stdout, stderr, json: lines.map((line) => JSON.parse(line)) });
    });
  });
}
