import { copyFileSync, existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { replayFile, type ReplayOptions } from "../../../tools/recording/replay.js";
import { meshpilot } from "../../support/cli.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { pluginSettings } from "../../support/modules.js";
import { DIFF_DRIVE } from "../../support/mppi.js";
import { bytesIn, filesIn, readIndexed } from "../../support/recordings.js";
import { simulateRecorded, version1 } from "../../support/recordings.js";
import { asciiPly, terrain } from "../../support/shapes.js";
import { goalAt, stripFile } from "../../support/simulation.js";

// Several runs in one test, on a machine that may be busy.
vi.setConfig({ testTimeout: 400_000 });

async function replay(file: string, options: Partial<ReplayOptions> = {}) {
  const warnings: string[] = [];
  const findings = await replayFile(file, { ...options, warn: (each) => warnings.push(each) });
  return { ...findings, warnings };
}

const MPPI = [...DIFF_DRIVE, "mppi.optimizer.prediction_samples=20"];

test("unchanged there is no difference, and a lower speed shows where it first matters", async () => {
  const [map, file] = [stripFile(), join(tempFolder(), "run.mcap")];
  await meshpilot("drive", "--map", map, "--from=0,0,0", "--to=5.4,0,0", "--record", file);
  rmSync(map);
  const { on } = await readIndexed(file);
  const [inputs, outputs] = [on("/controller/input"), on("/controller/output")];
  expect(await meshpilot("replay", file)).toMatchObject({
    status: 0,
    stdout: `All ${outputs.length} control cycles give the recorded commands.\n`,
    stderr: "",
  });

  const slower = tempFile("slower.yaml", "mesh_controller: { max_lin_velocity: 0.52 }");
  const { status, json } = await meshpilot("replay", file, "--config", slower, "--json");
  const step = outputs.findIndex(({ command }) => command.linear[0] > 0.52);
  const { now, pose } = inputs[step].senses;
  expect([status, step > 5]).toEqual([1, true]);
  expect(json[0]).toMatchObject({ same: false, cut: false, cycles: outputs.length });
  expect(json[0].first).toMatchObject({
    seconds: now,
    position: pose.position,
    goal: { id: on("/events/goal")[0].id, position: [5.4, 0, 0] },
    recorded: { command: outputs[step].command },
    replayed: { command: { linear: [0.52, 0, 0] } },
  });
  expect(json[0].largest.linear).toBeGreaterThan(json[0].first.linear);

  const { stdout } = await meshpilot("replay", file, "--set=mesh_controller.max_lin_velocity=0.52");
  expect(stdout).toContain(`${json[0].different} of ${outputs.length} control cycles differ.`);
  expect(stdout).toMatch(
    /First +\d.\d\d s into the file, at .*\n.*to \(5.4, 0, 0\).*\n.*\n +now: +0.5200 m\/s/,
  );

  // The path ends 0.6 m from the strip's edge.
  const wider = await replay(file, { set: ["robot.radius=0.9"] });
  expect(wider.exact.first).toMatchObject({
    seconds: 0,
    replayed: { outcome: 110, command: null },
  });
});

test("nor is there one with obstacles, noise, new parameters, a recovery and a crash", async () => {
  const run = await simulateRecorded(stripFile(), [
    "simulation={position_noise: 0.01, heading_noise: 0.01, lidar_noise: 0.01, lidar_columns: 60}",
    "simulation.boxes=[{position: [2, 0, 0], size: [0.3, 0.3, 0.5], appear_at: 0.8}]",
  ]);
  const { client, until, advance } = run;
  const goal = client.moveBase(goalAt(4));
  await advance(1.5);
  await until(client.setParams({ params: { "mesh_controller.max_lin_velocity": 0.8 } }));
  await advance(0.5);
  await until(client.setParams({ params: { "mesh_map.margin.cost": 0.3 } }));
  expect((await until(goal)).outcome).toBe(0);
  expect(run.seen("path").length).toBeGreaterThan(1);
  await until(client.recovery({ behavior: "back_up" }));
  void client.moveBase(goalAt(5));
  await advance(0.5);
  run.system.crash("controller");
  while (!(await client.status()).restarts.controller || !(await client.status()).ready) {
    await advance(0.25);
  }
  expect((await until(client.moveBase(goalAt(5)))).outcome).toBe(0);
  await run.shutDown();

  const cycles = (await readIndexed(run.file)).on("/controller/output").length;
  expect(await replay(run.file)).toMatchObject({
    exact: { cycles, different: 0 },
    joined: { cycles: 0 },
    isChanged: false,
    warnings: [],
  });
  const other = await replay(run.file, { set: MPPI });
  expect(other.warnings).toEqual(["The controller mppi takes the place of mesh_controller."]);
  expect(other.exact.different).toBeGreaterThan(cycles / 2);
});

test("a drive over several files is replayed from its start, whatever they are called", async () => {
  const run = await simulateRecorded(stripFile(), MPPI, 1.5e6);
  const goal = run.client.moveBase(goalAt(5, 0.5, 2));
  await run.advance(9);
  await run.until(run.client.cancel());
  expect((await goal).outcome).toBe(11);
  await run.shutDown();
  const files = filesIn(run.folder);
  expect(files.length).toBeGreaterThan(2);
  expect(files[0]).toMatch(/000001.mcap$/);
  expect(bytesIn(run.folder)).toBeLessThanOrEqual(1.5e6);

  const [first, , third] = files.map((file, i) => {
    renameSync(file, join(run.folder, `kept ${9 - i}`));
    return join(run.folder, `kept ${9 - i}`);
  });
  const cycles = (await readIndexed(third!)).on("/controller/output").length;
  expect(cycles).toBeGreaterThan(0);
  expect(await replay(third!)).toMatchObject({ exact: { cycles, different: 0 } });

  // MPPI now lacks its memory, which is no fault of the controller's.
  rmSync(first!);
  const { status, json } = await meshpilot("replay", third!, "--json");
  expect([status, json]).toMatchObject([0, [{ same: true, cycles: 0, joined: { cycles } }]]);
  expect(json[0].joined.different).toBeGreaterThan(0);
});

test("a map that is too large to be stored is found by its path or by --map, and checked", async () => {
  const height = (x: number, y: number) => 0.01 * Math.sin(3.1 * x + 1.7 * y * y);
  const map = tempFile("field.ply", asciiPly(terrain({ x: [-2, 18], y: [-10, 10], height })));
  const run = await simulateRecorded(map, [], 1e6);
  await run.until(run.client.moveBase(goalAt(0.3)));
  await run.shutDown();
  expect((await readIndexed(run.file)).on("/setup").at(-1).map).toMatchObject({
    attachment: null,
    file: map,
  });
  const { exact } = await replay(run.file);
  expect([exact.cycles > 0, exact.different]).toEqual([true, 0]);

  const moved = join(tempFolder(), "moved.ply");
  copyFileSync(map, moved);
  rmSync(map);
  await expect(replay(run.file)).rejects.toThrow(/name the server's with --map/);
  await expect(replay(run.file, { map: stripFile() })).rejects.toThrow(/is another one/);
  expect((await replay(run.file, { map: moved })).exact).toEqual(exact);
});

test("a recording's plugin modules run only when they are named", async () => {
  const trace = join(tempFolder(), "loaded");
  const source = `
    import { writeFileSync } from "node:fs";
    writeFileSync(${JSON.stringify(trace)}, "");
    const create = () => ({ distanceLeft }) => (distanceLeft < 0.1 ? "arrived" : { forward: 0.4 });
    export default { kind: "controller", type: "steady", create };`;
  const set = pluginSettings(source, { controllers: ["steady"] });
  const run = await simulateRecorded(stripFile(), set);
  expect((await run.until(run.client.moveBase(goalAt(0.5)))).outcome).toBe(0);
  await run.shutDown();

  rmSync(trace);
  await expect(replay(run.file)).rejects.toThrow(/only if you name them: --set 'plugin_modules=/);
  expect(existsSync(trace)).toBe(false);
  const { exact } = await replay(run.file, { set: [set[0]!] });
  expect([exact.cycles > 10, exact.different, readFileSync(trace, "utf8")]).toEqual([true, 0, ""]);
});

test("bad files and flags give status 2 and the cause, and a needless --map a warning", async () => {
  const stored = version1();
  const file = tempFile("run.mcap", stored);
  const withoutMap = Buffer.from(stored);
  withoutMap[stored.indexOf("application/gzip") + 100]! ^= 0xff;
  for (const [args, cause] of [
    [[stripFile()], /it is not an MCAP file/],
    [[tempFile("run.mcap", withoutMap)], /its attachment map-.* is damaged/],
    [
      [file, "--controller", "other"],
      /no controller "other". The controllers are: mesh_controller/,
    ],
    [[file, "--set", "mesh_controller.max_lin_velocity=fast"], /max_lin_velocity/],
  ] as const) {
    const { status, stderr } = await meshpilot("replay", ...args);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  }
  const { warnings } = await replay(file, { map: stripFile() });
  expect(warnings).toContain("The recording has its own map, so --map is not used.");
});
