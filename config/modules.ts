// Reads `plugin_modules`: the users' own plugins, and the schemas of their parameters.
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { Worker } from "node:worker_threads";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { DEFAULT_LIMITS } from "../core/control/controller.js";
import { explainFileError, readFileUpTo } from "../core/formats/files.js";
import { expecting, numberIn, numberParam, Text } from "../core/plugin.js";
import { wholeNumberIn, withDefault, type Plugin } from "../core/plugin.js";
import type { ParamSchema } from "../core/plugins/api.js";
import { show, type Declaration, type Kind } from "../core/plugins/declaration.js";
import { digestOfText, explainThrown, type ModuleSource } from "../core/plugins/modules.js";
import { PLUGIN_LISTS } from "./plugins.js";
import { ParameterReader } from "./reader.js";
import { MAX_NAMES, ModuleParams } from "./schema.js";
import { ConfigError, sentence, type Entries } from "./source.js";

const KEY = "plugin_modules";
const MAX_MODULE_BYTES = 64 << 20;

const ADDED_PARAMS: Partial<Record<Kind, Record<string, Schema.Codec<unknown>>>> = {
  planner: { cost_limit: numberParam(1, 0, Infinity) },
  controller: {
    max_lin_velocity: numberParam(DEFAULT_LIMITS.linearVelocity, 0.01, 10),
    max_ang_velocity: numberParam(DEFAULT_LIMITS.angularVelocity, 0.01, 10),
    max_lin_acceleration: numberParam(DEFAULT_LIMITS.linearAcceleration, 0.01, 100),
    max_ang_acceleration: numberParam(DEFAULT_LIMITS.angularAcceleration, 0.01, 100),
  },
};

/** Plain data. */
export interface PluginModule extends Omit<ModuleSource, "timeout"> {
  readonly plugins: readonly Declaration[];
}

export function namesModules(entries: Entries): boolean {
  const files = entries.get(KEY)?.value;
  return Array.isArray(files) && files.length > 0;
}

/** Rejects with a ConfigError. */
export async function describeModules(entries: Entries): Promise<PluginModule[]> {
  const reader = new ParameterReader(entries, []);
  const { plugin_modules: names, plugin_timeout } = reader.read("", ModuleParams);
  if (names.length > MAX_NAMES) reader.fail(KEY, `expected at most ${MAX_NAMES} files`);
  const { folder, origin, originWithin } = entries.get(KEY)!;
  const builtIn = Object.values(PLUGIN_LISTS).flat();
  const owners = new Map(builtIn.map(({ type }) => [type, "meshpilot"]));
  const modules: PluginModule[] = [];
  for (const [i, name] of names.entries()) {
    const file = resolve(folder, name);
    try {
      const module = await describe(file, plugin_timeout);
      for (const plugin of module.plugins) {
        const owner = owners.get(plugin.type);
        if (owner) throw new Error(`the type ${plugin.type} is already taken, by ${owner}`);
        owners.set(plugin.type, file);
        checkDefaults(plugin);
      }
      modules.push(module);
    } catch (error) {
      const problem = `cannot load ${file}: ${explainFileError(error)}`;
      throw new ConfigError({ message: sentence(originWithin?.([i]) ?? origin, KEY, problem) });
    }
  }
  return modules;
}

/** Whether it may use other files, whose changes its own content would not show. */
const mayReadFiles = (source: string): boolean =>
  /\b(import|require|getBuiltinModule)\b|\bfrom\s*["']/.test(
    source.replace(/import\(["']meshpilot["']\)/g, ""),
  );

async function describe(file: string, timeout: number): Promise<PluginModule> {
  const source = readFileUpTo(file, MAX_MODULE_BYTES);
  const digest = digestOfText(source);
  const entry = createRequire(import.meta.url).resolve("#module-worker");
  const worker = new Worker(entry, { execArgv: [], workerData: { file, digest } });
  let deadline: NodeJS.Timeout | undefined;
  const answer = await new Promise<Declaration[] | string>((done) => {
    const late = `it did not finish loading within plugin_timeout (${timeout} s)`;
    worker
      .on("online", () => (deadline = setTimeout(done, 1000 * timeout, late)))
      .on("message", done)
      .on("error", (error) => done(explainThrown(error, file)))
      .on("exit", () => done("it called process.exit"));
  });
  clearTimeout(deadline);
  await worker.terminate();
  if (typeof answer === "string") throw new Error(answer);
  const fingerprint = mayReadFiles(source.toString()) ? randomUUID() : digest;
  return { file, digest, fingerprint, plugins: answer };
}

function schemaOf(param: ParamSchema): Schema.Codec<unknown> {
  switch (param.type) {
    case "number":
      return numberIn(param.minimum ?? -Infinity, param.maximum ?? Infinity);
    case "integer": {
      const { minimum = Number.MIN_SAFE_INTEGER, maximum = Number.MAX_SAFE_INTEGER } = param;
      return wholeNumberIn(minimum, maximum);
    }
    case "boolean":
      return expecting(Schema.Boolean, "true or false");
    case "string":
      return param.enum ? expecting(Schema.Literals(param.enum), param.enum.join(" or ")) : Text;
    case "array":
      return expecting(Schema.Array(schemaOf(param.items)), "a list");
  }
}

function checkDefaults({ type, params }: Declaration): void {
  for (const [name, param] of Object.entries(params)) {
    if (param.default === undefined) continue;
    if (Result.isFailure(Schema.decodeUnknownResult(schemaOf(param))(param.default)))
      throw new Error(`${type}.params.${name} does not allow its default, ${show(param.default)}`);
  }
}

function paramsOf({ kind, params }: Declaration): Plugin["params"] {
  const fields = Object.entries(params).map(([name, param]) => [
    name,
    param.default === undefined ? schemaOf(param) : withDefault(schemaOf(param), param.default),
  ]);
  const own = Object.fromEntries(fields) as Record<string, Schema.Codec<unknown>>;
  return Schema.Struct({ ...own, ...ADDED_PARAMS[kind] });
}

/** Opens no file, so that parameters which come from a client can never load code. */
export function declarePlugins(
  reader: ParameterReader,
  modules: readonly PluginModule[],
  timeout: number,
): void {
  reader.effective.set(
    KEY,
    modules.map(({ file }) => file),
  );
  reader.declared = modules.flatMap(({ plugins, ...source }) =>
    plugins.map((plugin) => ({
      ...plugin,
      params: paramsOf(plugin),
      module: { ...source, timeout },
    })),
  );
}
