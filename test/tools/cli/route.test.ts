import { expect, test } from "vitest";
import { meshpilot } from "../../support/cli.js";
import { tempFile } from "../../support/files.js";
import { chain, edge, geoJson, nodesAt } from "../../support/graphs.js";
import { asciiPly, terrain } from "../../support/shapes.js";

const TRIANGLE = [...nodesAt([1, 1], [5, 1], [5, 4]), ...chain(1, 2, 3, 1)];
const route = (features, ...flags) =>
  meshpilot("route", "--graph", tempFile("graph.geojson", geoJson(features)), ...flags);
const ONE_TO_THREE = ["--from-id", "1", "--to-id", "3"];

test("it needs no map, and warns on standard error", async () => {
  const features = [...TRIANGLE, edge(102, 1, 2)];
  const { status, json, stderr } = await route(
    features,
    ...ONE_TO_THREE,
    "--block-edges=103",
    "--json",
  );
  expect(status).toBe(0);
  expect(json).toMatchObject([{ outcome: 0, nodes: [1, 2, 3], edges: [102, 203], cost: 7 }]);
  expect([json[0].path.length, json[0].path.at(-1)]).toEqual([141, [5, 4, 0]]);
  expect(stderr).toMatch(/^warning: .*graph.geojson: These edge ids are repeated.*102/);
});

test("with a map, the path lies on it", async () => {
  const map = tempFile("slope.ply", asciiPly(terrain({ cell: 1, height: (x) => 20 + x / 4 })));
  const { json } = await route(TRIANGLE, "--from=1,1,20.25", "--to-id=3", "--map", map, "--json");
  expect(json[0].cost).toBeCloseTo(Math.sqrt(26), 9);
  for (const [x, , z] of json[0].path) expect(z).toBeCloseTo(20 + x / 4, 6);
});

test("drive and plan go by a graph that they are given, and refuse one that is wrong", async () => {
  const map = tempFile("level.ply", asciiPly(terrain({ cell: 0.5, x: [0, 6], y: [0, 5] })));
  const run = (command, features) =>
    meshpilot(
      command,
      "--map",
      map,
      "--from=1,1,0",
      "--to=5,4,0",
      "--json",
      "--graph",
      tempFile("graph.geojson", geoJson(features)),
    );
  const corner = [...nodesAt([1, 1], [5, 1], [5, 4]), ...chain(1, 2, 3)];
  expect((await run("plan", corner)).json[0].length).toBeCloseTo(7);
  const [{ outcome, trajectory }] = (await run("drive", corner)).json;
  expect([outcome, trajectory.some(([x, y]) => x > 4.5 && y < 1.2)]).toEqual([0, true]);
  expect(await run("drive", [...corner, edge(9, 1, 77)])).toMatchObject({
    status: 2,
    json: [{ outcome: 402, message: expect.stringMatching(/^Cannot load.*edge 9 /) }],
  });
});

test("no route is a failed job", async () => {
  const { status, json } = await route(TRIANGLE, ...ONE_TO_THREE, "--block-nodes=3", "--json");
  expect([status, json]).toMatchObject([1, [{ outcome: 405, name: "NO_VALID_ROUTE", nodes: [] }]]);
});

test.each([
  [[edge(9, 1, 77)], ONE_TO_THREE, 402, /edge 9 .*endid is 77/],
  [[], ["--from-id=1", "--to-id=44"], 400, /goal node 44 is not in the graph/],
  [[], ["--from-id=1.5", "--to-id=3"], 200, /--from-id takes ids/],
])("bad input: %j %j", async (more, flags, outcome, message) => {
  const { status, json, stderr } = await route([...TRIANGLE, ...more], ...flags, "--json");
  expect([status, json]).toMatchObject([2, [{ outcome, message: expect.stringMatching(message) }]]);
  expect(stderr).not.toMatch(/^\s+at /m);
});
