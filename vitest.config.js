import { defineConfig } from "vitest/config";
import { NODE_FLAGS } from "./test/support/node-flags.js";

/** These start many processes, or drive for many minutes. `npm run test:slow` runs them, as CI does. */
const SLOW = "test/**/*.slow.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "slow" ? SLOW : "test/**/*.test.ts"],
    exclude: mode === "slow" ? [] : [SLOW],
    // A thread that ends with an open ZeroMQ socket aborts the whole process.
    pool: "forks",
    // The default leaves a core idle, and many tests only wait for processes.
    maxWorkers: 3,
    // Each process loads and optimises the source once. A test must undo any change to globals.
    isolate: false,
    execArgv: [
      ...NODE_FLAGS,
      "--import",
      new URL("test/support/import-typescript.js", import.meta.url).href,
    ],
    experimental: { viteModuleRunner: false, nodeLoader: false },
    setupFiles: ["test/support/setup.ts"],
    testTimeout: mode === "slow" ? 600_000 : 120_000,
    env: mode === "slow" ? { SLOW_TESTS: "1" } : {},
    hookTimeout: 120_000,
  },
}));
