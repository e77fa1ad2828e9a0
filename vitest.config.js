import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // A thread that ends with an open ZeroMQ socket aborts the whole process.
    pool: "forks",
    // The default leaves a core idle, and many tests only wait for processes.
    maxWorkers: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
