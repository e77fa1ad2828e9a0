// Users' modules, as each thread that runs their plugins holds them.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { createContext, Script } from "node:vm";
import type { Plugin } from "./api.js";
import { show, type Kind } from "./declaration.js";

export interface ModuleSource {
  /** Absolute. */
  readonly file: string;
  /** Of the file's content when the parameters were checked against it. */
  readonly digest: string;
  /** What is derived with this module may be stored under this. */
  readonly fingerprint: string;
  /** `plugin_timeout`, in seconds. */
  readonly timeout: number;
}

interface Use {
  readonly type: string;
  readonly module?: ModuleSource;
}

export const digestOfText = (text: Uint8Array): string =>
  createHash("sha1").update(text).digest("hex");

const urlOf = (file: string, digest: string): string => `${pathToFileURL(file).href}?${digest}`;

export async function importDefault(file: string, digest: string): Promise<unknown> {
  // Standard output is for results, and with --json for JSON alone.
  console.log = console.info = console.debug = console.error;
  return ((await import(urlOf(file, digest))) as { default?: unknown }).default;
}

/** The cause in one line, and where in the user's file it arose. */
export function explainThrown(thrown: unknown, file: string): string {
  if (!(thrown instanceof Error)) return typeof thrown === "string" ? thrown : show(thrown);
  const afterName = String(thrown.stack).split(pathToFileURL(file).href)[1] ?? "";
  const line = /^(?:\?\w+)?:(\d+)/.exec(afterName)?.[1];
  const cause = thrown.message.split("\n")[0]!.replace(/\.$/, "");
  return line ? `${cause}, at ${file}:${line}` : cause;
}

/** By URL. A failure is kept for the plugin's first use, so that it harms no other plugin. */
const imported = new Map<string, readonly Plugin[] | Error>();

/** Must be done in a thread before it uses these instances. */
export async function importModulesOf(uses: readonly Use[]): Promise<void> {
  for (const { file, digest } of uses.flatMap(({ module }) => module ?? [])) {
    const url = urlOf(file, digest);
    if (Array.isArray(imported.get(url))) continue;
    try {
      if (digestOfText(readFileSync(file)) !== digest)
        throw new Error("it has changed since the start; restart meshpilot");
      imported.set(url, [await importDefault(file, digest)].flat() as Plugin[]);
    } catch (error) {
      imported.set(url, new Error(`cannot load ${file}: ${explainThrown(error, file)}`));
    }
  }
}

const trampoline = new Script("work()");
let sandbox: { work?: () => unknown } | undefined;

/** One configured plugin of a user's. Whatever goes wrong in it is an Error that names it. */
export class UserPlugin<K extends Kind> {
  readonly object: Extract<Plugin, { kind: K }>;
  private readonly module: ModuleSource;

  constructor(kind: K, { type, module }: Use) {
    this.module = module!;
    const { file, digest } = this.module;
    const plugins = imported.get(urlOf(file, digest)) ?? new Error(`${file} is not imported`);
    if (plugins instanceof Error) throw plugins;
    this.object = plugins.find(
      (plugin) => plugin.kind === kind && plugin.type === type,
    ) as typeof this.object;
  }

  /** For a thread that is watched from outside. */
  call(work: () => unknown): unknown {
    let result: unknown;
    try {
      result = work();
    } catch (error) {
      throw new Error(`${this.object.type} threw: ${explainThrown(error, this.module.file)}`);
    }
    if (!(result instanceof Promise)) return result;
    result.catch(() => {}); // Left unhandled, it would end the thread.
    throw new Error(`${this.object.type} returned a promise; its functions must not be async`);
  }

  /** Ends even an endless loop, after `plugin_timeout`. */
  callInTime(work: () => unknown): unknown {
    const { timeout } = this.module;
    sandbox ??= createContext({});
    sandbox.work = () => this.call(work);
    try {
      const options = { timeout: Math.ceil(1000 * timeout), displayErrors: false };
      return trampoline.runInContext(sandbox, options);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      throw new Error(`${this.object.type} did not return within plugin_timeout (${timeout} s)`);
    } finally {
      delete sandbox.work;
    }
  }

  /** For a result that is not what the plugin's kind must give. */
  refuse(expected: string, value: unknown): never {
    throw new Error(`${this.object.type} must give ${expected}, but gave ${show(value)}`);
  }

  /** What `create` has returned. */
  asFunction<Input>(created: unknown): (input: Input) => unknown {
    if (typeof created !== "function") this.refuse("a function from create", created);
    return created as (input: Input) => unknown;
  }
}
