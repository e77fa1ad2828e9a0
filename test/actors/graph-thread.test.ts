import { expect, onTestFinished, test } from "vitest";
import { GraphThread } from "../../actors/planner/routes/graph-thread.js";
import { tempFile } from "../support/files.js";
import { chain, geoJson, nodesAt } from "../support/graphs.js";
import { configOf, mapOf } from "../support/maps.js";
import { terrain } from "../support/shapes.js";

test("loads and searches can be cancelled, and a thread that has died is replaced", async () => {
  const setup = {
    type: "setup",
    source: tempFile("graph.geojson", geoJson([...nodesAt([1, 1], [4, 5]), ...chain(1, 2)])),
    settings: configOf().routes,
    map: mapOf(terrain({ cell: 1 })),
    prepares: true,
  } as const;
  const [never, early] = [new AbortController(), new AbortController()];
  const abandoned = GraphThread.open(setup, early.signal);
  early.abort();
  await expect(abandoned).rejects.toThrow();

  const thread = await GraphThread.open(setup, never.signal);
  onTestFinished(() => thread.close());
  expect(await thread.search({ start: 1, goal: 2 }, early.signal)).toMatchObject({ outcome: 450 });
  thread.loaded.adjustments.costs.fill(10);
  await thread["thread"].terminate();
  expect(await thread.search({ start: 1, goal: 2 }, never.signal)).toMatchObject({
    route: { costs: [15] },
  });
});
