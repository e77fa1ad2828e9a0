import * as Effect from "effect/Effect";
import { expect, test } from "vitest";
import { withChanges } from "../../config/changes.js";
import { loadConfig } from "../../config/load.js";
import { declarationsOf } from "../../core/plugins/declaration.js";
import { configWith, moduleFiles } from "../support/modules.js";
import { refusalOf, withoutFolders } from "../support/parameters.js";

const problemWith = (...args: Parameters<typeof configWith>) =>
  configWith(...args).then(
    () => "none",
    (error) => withoutFolders(error.message),
  );

const RECOVERY = `export default {
  kind: "recovery", type: "acme/Honk", create() {},
  params: {
    volume: { type: "number", minimum: 0, maximum: 1, default: 0.5 },
    times: { type: "integer", minimum: 1, maximum: 9 },
    tone: { type: "string", enum: ["high", "low"], default: "low" },
    lights: { type: "boolean", default: false },
    pauses: { type: "array", items: { type: "number", minimum: 0, maximum: 5 }, default: [] },
  },
};`;
const LISTED = "recovery_behaviors: [honk]\nhonk:\n  type: acme/Honk\n";

test("a module is found beside its parameter file, and its parameters are read like ours", async () => {
  const { module, parameters } = moduleFiles(RECOVERY, `${LISTED}  times: 2\n  lihgts: on`);
  const config = await Effect.runPromise(loadConfig({ config: [parameters] }));
  expect(config.recoveries[0].params).toEqual({
    volume: 0.5,
    times: 2,
    tone: "low",
    lights: false,
    pauses: [],
  });
  expect(config.warnings.join()).toMatch(/nav.yaml:6: honk.lihgts: .*did you mean honk.lights/);
  expect(config.parameters.get("plugin_modules")).toEqual([module]);

  const changed = withChanges(config, [["honk.times", 3]]);
  expect(changed.recoveries).toMatchObject([{ params: { times: 3 }, module: { file: module } }]);
  expect(() => withChanges(config, [["honk.times", 0]])).toThrow(/from 1 to 9/);
  expect(() => withChanges(config, [["plugin_modules", ["other.mjs"]]])).toThrow(/at the start/);
});

test("wrong parameters are refused with file and line", async () => {
  const wrong = `${LISTED}  volume: .nan\n  tone: mid\n  pauses:\n    - 1\n    - 6`;
  expect((await problemWith(RECOVERY, wrong)).split("\n")).toEqual([
    "nav.yaml:5: honk.volume: expected a number from 0 to 1, got NaN.",
    "nav.yaml:4: honk.times: this key is required.",
    'nav.yaml:6: honk.tone: expected high or low, got "mid".',
    "nav.yaml:9: honk.pauses[1]: expected a number from 0 to 5, got 6.",
  ]);
  expect(refusalOf({ set: ["plugin_modules=mine.mjs"] })).toMatch(/expected a list of files/);
});

test.each([
  ["\nthrow new Error('No licence.');", /No licence, at mine.mjs:2\.$/],
  ["export default {", /Unexpected end of input/],
  ["export const plugin = {};", /default export must be a plugin or a list of them, not undefined/],
  ["process.exit(0);", /process.exit/],
  [RECOVERY.replace("0.5", "5"), /acme\/Honk.params.volume does not allow its default, 5/],
  [RECOVERY.replace("acme/Honk", "meshpilot/WaitRecovery"), /already taken, by meshpilot/],
])("a module that is no good is refused: %#", async (source, cause) => {
  const problem = await problemWith(source);
  expect(problem).toMatch(/^nav.yaml:1: plugin_modules: cannot load mine.mjs: [^\n]*$/);
  expect(problem).toMatch(cause);
});

test("so is one that is missing, or never finishes loading", async () => {
  expect(await problemWith("", "", "plugin_modules=[gone.mjs]")).toMatch(
    /gone.mjs: .*no such file/,
  );
  for (const source of ["for (;;);", "await new Promise(() => {});"])
    expect(await problemWith(source, "plugin_timeout: 0.2")).toMatch(/within plugin_timeout/);
});

test("each flaw in a plugin's shape is named", () => {
  const sound = { kind: "planner", type: "P", create() {} };
  const flaws: [unknown, RegExp][] = [
    [[], /empty list/],
    [class {}, /a plugin or a list/],
    [{ ...sound, type: 1 }, /type must be a name, not 1/],
    [{ ...sound, kind: "planer" }, /kind of P must be layer or planner/],
    [{ ...sound, kind: "layer" }, /P.compute must be a function/],
    [{ ...sound, params: { speed: 1 } }, /P.params.speed must be an object/],
    [{ ...sound, params: { cost_limit: { type: "number" } } }, /none of type, cost_limit/],
    [{ ...sound, params: { a: { type: "float" } } }, /a.type must be number or/],
    [{ ...sound, params: { a: { type: "number", min: 0 } } }, /has min, but may have only/],
    [{ ...sound, params: { a: { type: "number", minimum: NaN } } }, /numbers in that order/],
    [{ ...sound, params: { a: { type: "string", enum: [] } } }, /a list of strings/],
    [{ ...sound, params: { a: { type: "array" } } }, /a.items must be an object/],
  ];
  for (const [plugin, message] of flaws) expect(() => declarationsOf(plugin)).toThrow(message);
});

test("a module's layer may not read obstacles, which it would not pass on", async () => {
  const source = `export default { kind: "layer", type: "acme/Mine", compute() {} };`;
  const layers = `mesh_map:
    layers: [seen, mine]
    default_layer: mine
    seen: { type: mesh_layers/ObstacleLayer, topic: points }
    mine: { type: acme/Mine, inputs: [seen] }`;
  expect(await problemWith(source, layers)).toMatch(/^nav.yaml:6: .*that obstacles change/);
});
