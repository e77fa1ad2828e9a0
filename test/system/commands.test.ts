// `drive` and `plan`, and what every command does with bad input.
import { expect, test } from "vitest";
import { meshpilot } from "../support/cli.js";
import { tempFile } from "../support/files.js";
import { site } from "../support/servers.js";
import { asciiPly, terrain } from "../support/shapes.js";
import { yardFile } from "../support/simulation.js";

test("drive alone crosses the built-in world, under the bridge and over it", async () => {
  const { status, stderr, json } = await meshpilot("drive", "--json");
  expect([status, stderr, json]).toMatchObject([0, "", [{ outcome: 0, incident: null }]]);
  const atBridge = json[0].trajectory.filter(
    ([x, y]: number[]) => Math.abs(x! - 15) < 1 && Math.abs(y!) < 3,
  );
  expect([atBridge[0][2], atBridge.at(-1)[2]]).toEqual([expect.closeTo(0), expect.closeTo(2)]);
});

test("drive shows progress, takes headings and negative numbers, and repeats exactly", async () => {
  const words = ["drive", "--map", yardFile(), "--from", "-1,-2,0,3", "--to=3,-1,0,-1"];
  const { stdout } = await meshpilot(...words);
  expect(stdout).toMatch(/Planned a path.*m from the goal.*Arrived/s);
  expect((await meshpilot(...words)).stdout).toBe(stdout);
});

test("plan answers each query on a line of its own, and fails if one does", async () => {
  const goals = [
    [8, 2, 0],
    [50, 0, 0],
    [0, 0, 0, 1],
  ];
  const queries = JSON.stringify(goals.map((goal) => ({ start: [0, 0, 0], goal })));
  const flags = ["--map", yardFile(), "--queries", tempFile("queries.json", queries), "--json"];
  const { status, json } = await meshpilot("plan", ...flags);
  expect([status, json]).toMatchObject([
    1,
    [{ outcome: 0 }, { outcome: 53, name: "INVALID_GOAL", path: [] }, { outcome: 0, length: 0 }],
  ]);
  const [{ path, length, cost }] = json;
  expect([path[0], path.at(-1)]).toEqual([[0, 0, 0], goals[0]]);
  expect(length).toBeGreaterThan(Math.hypot(8, 2));
  expect(cost).toBeGreaterThanOrEqual(length);
});

test("a job that fails exits with 1, and --json still has every field", async () => {
  const flags = ["--map", yardFile(), "--json"];
  for (const [from, to, outcome] of [
    ["50,0,0", "1,0,0", 52],
    ["0,0,0", "50,0,0", 53],
  ] as const) {
    expect(await meshpilot("drive", "--from", from, "--to", to, ...flags)).toMatchObject({
      status: 1,
      json: [{ outcome, trajectory: expect.any(Array), sim_seconds: 0 }],
    });
  }
});

test("bad input exits with 2 and one line that names the cause", async () => {
  const { rpc, events } = site();
  const serve = ["serve", "--rpc", rpc, "--events", events];
  const ends = ["--from", "1,1,0", "--to", "2,2,0"];
  const cutOff = tempFile("cut.ply", asciiPly(terrain()).slice(0, 20_000));
  const wrong = tempFile("wrong.yaml", "tf_timeout: 1\ncontroller_frequency: fast\n");
  const cases: [string[], number, RegExp][] = [
    [["drive", ...ends, "--map", `${cutOff}.gone`], 64, /cut.ply.gone/],
    [["plan", ...ends, "--map", cutOff], 64, /cut.ply/],
    [[...serve, "--sim", "--map", cutOff], 64, /cut.ply/],
    [["drive", "--config", wrong], 200, /wrong.yaml.*2.*controller_frequency/],
    [["drive", "--to", "NaN,0,0"], 200, /--to/],
    [["drive", "--map", cutOff], 200, /--from/],
    [["plan", "--queries", tempFile("q.json", '[{"start": [0, 0, 0]}]')], 200, /goal of query 0/],
    [["plan", ...ends, "--planner", "none"], 61, /mesh_planner, dijkstra/],
    [["drive", "--controller", "none"], 114, /mesh_controller/],
    [[...serve, "--from", "0,0,0"], 200, /--sim/],
    [[...serve, "--sim", "--from", "99,0,0"], 200, /--from/],
    [[...serve, "--actors", "pilot"], 200, /navigator, map/],
    [[...serve, "--actors", "map", "--bus", "inproc://bus"], 200, /ipc:\/\/PREFIX/],
    [[...serve, "--sim", "--rpc", "5555"], 200, /not an endpoint/],
    [["status", "--rpc", "5555"], 200, /endpoint looks like/],
  ];
  for (const [words, outcome, cause] of cases) {
    const { status, stderr, json } = await meshpilot(...words, "--json");
    const message = expect.stringMatching(cause);
    expect([words, status, json.at(-1)]).toMatchObject([words, 2, { outcome, message }]);
    expect(stderr).toMatch(/^(error: .*\n)?$/);
  }
});

test("without a server, a command gives up and exits with 1", async () => {
  const { status, stderr } = await meshpilot("goto", "1,0,0", "--rpc", site().rpc);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: No server answers on ipc/)]);
});
