import { expect, test } from "vitest";
import { benchmarkRoutes } from "../../../tools/bench/routes.js";
import { PYTHON, testWithPython } from "../../support/needs.js";

testWithPython("scipy")("on a small grid, every cost agrees with scipy's", async () => {
  const result = await benchmarkRoutes({ nodeCount: 2500, pairCount: 20, python: PYTHON });
  expect(result).toMatchObject({ nodeCount: 2500, edgeCount: 4 * 50 * 49 });
});

test("without Python it says so", async () => {
  await expect(benchmarkRoutes({ nodeCount: 4, python: "./no-python" })).rejects.toThrow(/scipy/);
});
