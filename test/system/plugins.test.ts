// Users' plugins in a whole system.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { meshpilot } from "../support/cli.js";
import { tempFolder } from "../support/files.js";
import { moduleFiles, pluginSettings } from "../support/modules.js";
import { largest, smallest } from "../support/oracles.js";
import { at, goalAt, simulateOn, stripFile } from "../support/simulation.js";

const manual = readFileSync("docs/plugins.md", "utf8");
const block = (language: string) => manual.split("```" + language + "\n")[1].split("```")[0];

function exampleProject() {
  const folder = tempFolder();
  writeFileSync(join(folder, "mine.mjs"), block("js"));
  writeFileSync(join(folder, "nav.yaml"), block("yaml"));
  return folder;
}

test("the manual's example drives round its crane, at its own speed", async () => {
  const words = block("sh").trim().replace("nav.yaml", join(exampleProject(), "nav.yaml"));
  const { status, json, stderr } = await meshpilot(...words.split(" ").slice(1), "--json");
  expect([status, json, stderr]).toMatchObject([0, [{ outcome: 0 }], ""]);
  const track: number[][] = json[0].trajectory;
  expect(smallest(track.map(([x, y]) => Math.hypot(x - 1.8, y)))).toBeGreaterThan(0.6);
  const strides = track.slice(1).map(([x, y], i) => Math.hypot(x - track[i][0], y - track[i][1]));
  expect(20 * largest(strides)).toBeCloseTo(0.7, 1);
});

test("the package's types accept the example, and refuse a wrong answer", () => {
  const cwd = exampleProject();
  for (const part of ["package.json", "dist/types"])
    cpSync(part, join(cwd, "node_modules/meshpilot", part), { recursive: true });
  const misuse = `import type { RecoveryPlugin } from "meshpilot";
    export const wait: RecoveryPlugin<{ time: number }> = { kind: "recovery", type: "Wait",
      // @ts-expect-error
      create: ({ params }) => ({ elapsed }) => (elapsed < params.time ? "done" : "arrived") };`;
  writeFileSync(join(cwd, "use.mts"), misuse);
  const flags = "--strict --noEmit --allowJs --checkJs --skipLibCheck --module nodenext".split(" ");
  const tsc = [resolve("node_modules/typescript/bin/tsc"), ...flags, "mine.mjs", "use.mts"];
  expect(spawnSync(process.execPath, tsc, { cwd, encoding: "utf8" })).toMatchObject({
    status: 0,
    stdout: "",
  });
});

test("check and plan load a module, whose logging stays out of their JSON", async () => {
  const source = `console.log("Loaded.");
    export default { kind: "planner", type: "Bend", create: () => () => [[1, -1, 0]] };`;
  const { parameters } = moduleFiles(source, "planners: [bend]\nbend.type: Bend");
  const flags = ["--config", parameters, "--map", stripFile(), "--json"];
  const checked = await meshpilot("check", ...flags);
  expect(checked.json).toMatchObject([{ ok: true, parameters: { bend: { cost_limit: 1 } } }]);
  const planned = await meshpilot("plan", "--from=0,0,0", "--to=2,0,0", ...flags);
  expect(planned.json).toMatchObject([{ outcome: 0, length: expect.closeTo(2 * Math.SQRT2) }]);
});

/** Each behaves for half a second, and then does what its parameter says. */
const FICKLE = `const fickle = (kind, type, behave) => ({
  kind,
  type,
  params: { does: { type: "string", default: "behave" } },
  create: ({ params }) => (cycle) => ({
    behave,
    throw() { throw new Error("Out of cheese."); },
    hang: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
    nan: () => ({ forward: NaN }),
    twist: () => ({ linear: [1, 0, 0] }),
    arrive: () => "arrived",
    block: () => ({ blocked: "a goose" }),
    alarm: () => ({ message: "A goose.", outcome: "COLLISION" }),
    meddle: () => void (cycle.path[0][0] = 9),
    veer: () => ({ forward: 0.5, turn: -0.5 }),
    bolt: () => ({ forward: 50 }),
  })[cycle.elapsed < 0.5 ? "behave" : params.does](cycle),
});
export default [
  fickle("planner", "planner", ({ goal }) => [goal.position]),
  fickle("controller", "controller", ({ distanceLeft }) =>
    distanceLeft < 0.05 ? "arrived" : { forward: Math.min(0.3, distanceLeft) }),
  fickle("supervisor", "watcher", () => undefined),
  fickle("avoider", "dodger", ({ command }) => command),
  fickle("recovery", "shuffle", ({ elapsed }) => (elapsed < 0.7 ? { forward: 0.1 } : "done")),
];`;

async function withFicklePlugins(...set: string[]) {
  const lists = {
    planners: ["planner"],
    controllers: ["controller"],
    supervisors: ["watcher"],
    collision_avoiders: ["dodger"],
    recovery_behaviors: ["shuffle"],
  };
  const settings = [
    "collision_avoider_type=dodger",
    "recovery_enabled=false",
    "controller_patience=1",
    ...set,
  ];
  const run = await simulateOn(stripFile(), ...pluginSettings(FICKLE, lists), ...settings);
  const { client, until, position } = run;
  const setParams = async (params) =>
    expect((await until(client.setParams({ params }))).outcome).toBe(0);
  const ahead = (metres: number) => goalAt(position()[0] + metres, position()[1]);
  return {
    ...run,
    ahead,
    /** The result of a goal or a recovery in which one plugin does that. */
    having: async (name: string, does: string, request?: () => Promise<any>) => {
      await setParams({ [name]: { does } });
      const usual = () => {
        if (name === "shuffle") return client.recovery();
        if (name === "planner") return client.moveBase(ahead(1));
        return client.exePath({ path: [ahead(0).target_pose, ahead(1).target_pose] });
      };
      const result = await until<any>((request ?? usual)());
      await run.expectStopped();
      await setParams({ [name]: { does: "behave" } });
      return result;
    },
  };
}

test("a plugin that throws, hangs or answers wrongly ends its goal, and the next one runs", async () => {
  const run = await withFicklePlugins("controller_max_retries=0");
  const { having, client, until, ahead } = run;
  await until(client.setParams({ params: { plugin_timeout: 1 } }));
  const faults: [string, string, number, RegExp][] = [
    ["planner", "throw", 62, /planner threw: Out of cheese, at .*mine.mjs:7/],
    ["planner", "hang", 62, /within plugin_timeout/],
    ["controller", "throw", 115, /controller threw: Out of cheese/],
    ["controller", "nan", 115, /finite numbers .* but gave { forward: NaN }/],
    ["controller", "arrive", 115, /only within the tolerances/],
    ["controller", "block", 110, /a goose/],
    ["watcher", "alarm", 104, /A goose/],
    ["watcher", "meddle", 115, /watcher threw: .*read only/],
    ["watcher", "block", 115, /must give nothing, or a message/],
    ["dodger", "twist", 115, /dodger must give finite numbers/],
    ["dodger", "hang", 103, /does not answer/],
    ["shuffle", "hang", 152, /does not answer/],
    ["shuffle", "throw", 156, /shuffle threw/],
    ["shuffle", "block", 158, /a goose/],
    ["shuffle", "behave", 0, /done/],
  ];
  for (const [name, does, outcome, message] of faults) {
    const result = await having(name, does);
    expect([name, does, result]).toMatchObject([
      name,
      does,
      { outcome, message: expect.stringMatching(message) },
    ]);
  }
  expect((await until(client.moveBase(ahead(0.3)))).outcome).toBe(0);

  // An avoider may steer, too.
  await having("dodger", "veer", async () => {
    void client.moveBase(ahead(1));
    await new Promise((resolve) => run.clock.setTimeout(() => resolve(0), 2000));
    return client.cancel();
  });
  expect(run.position()[1]).toBeLessThan(-0.1);
});

test("no plugin can break a speed limit or drive over an edge", async () => {
  const { having, client, seen, speeds, position } = await withFicklePlugins();
  const path = [{ ...at(0), max_speed: 0.4 }, at(1.5), at(3)];
  expect((await having("controller", "bolt", () => client.exePath({ path }))).outcome).toBe(110);
  const left = seen("truth").find(({ pose }) => pose.position[0] > 1.4)!.stamp;
  const inZone = seen("cmd_vel").filter(({ stamp }) => stamp < left);
  expect(largest(inZone.map(({ linear }) => linear[0]))).toBeCloseTo(0.4);
  expect(largest(speeds())).toBeCloseTo(1);
  expect((await having("shuffle", "bolt")).outcome).toBe(158);
  expect(position()[0]).toBeLessThan(5.85);
});
