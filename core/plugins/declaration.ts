// What a user's module says of its plugins, checked and turned into plain data.
import { inspect } from "node:util";
import type { ParamSchema, Plugin } from "./api.js";

export type Kind = Plugin["kind"];

export interface Declaration {
  readonly kind: Kind;
  readonly type: string;
  readonly params: Readonly<Record<string, ParamSchema>>;
}

/** By a parameter's type, the further keywords that it may have. */
const KEYWORDS = new Map<unknown, readonly string[]>([
  ["number", ["minimum", "maximum"]],
  ["integer", ["minimum", "maximum"]],
  ["boolean", []],
  ["string", ["enum"]],
  ["array", ["items"]],
]);

/** By kind, the keys beside `type` that meshpilot itself reads in a plugin's section. */
const RESERVED: Readonly<Record<Kind, readonly string[]>> = {
  layer: ["inputs", "combination_weight"],
  planner: ["cost_limit"],
  controller: [
    "max_lin_velocity",
    "max_ang_velocity",
    "max_lin_acceleration",
    "max_ang_acceleration",
  ],
  supervisor: [],
  avoider: [],
  recovery: [],
};
const KINDS: readonly unknown[] = Object.keys(RESERVED);

/** Any value, in a few words on one line. */
export const show = (value: unknown): string =>
  inspect(value, { depth: 2, maxArrayLength: 6, maxStringLength: 60, breakLength: Infinity })
    .replace(/\s+/g, " ")
    .slice(0, 120);

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function refuse(place: string, expected: string, value: unknown): never {
  throw new Error(`${place} must be ${expected}, not ${show(value)}`);
}

function checkParam(place: string, schema: unknown): void {
  if (!isRecord(schema)) return refuse(place, 'an object such as { type: "number" }', schema);
  const own = KEYWORDS.get(schema.type);
  if (!own) return refuse(`${place}.type`, [...KEYWORDS.keys()].join(" or "), schema.type);
  const keywords = ["type", "default", "description", ...own];
  const unknown = Object.keys(schema).find((key) => !keywords.includes(key));
  if (unknown !== undefined)
    throw new Error(`${place} has ${unknown}, but may have only ${keywords.join(", ")}`);
  const { minimum = -Infinity, maximum = Infinity, enum: words = [""] } = schema;
  if (typeof minimum !== "number" || typeof maximum !== "number" || !(minimum <= maximum))
    refuse(`${place}'s minimum and maximum`, "numbers in that order", [minimum, maximum]);
  if (!Array.isArray(words) || words.length === 0 || words.some((w) => typeof w !== "string"))
    refuse(`${place}.enum`, "a list of strings", words);
  if (schema.type === "array") checkParam(`${place}.items`, schema.items);
}

function declarationOf(plugin: unknown): Declaration {
  if (!isRecord(plugin)) return refuse("its default export", "a plugin or a list of them", plugin);
  const { kind, type, params = {} } = plugin;
  if (typeof type !== "string" || type === "") return refuse("a plugin's type", "a name", type);
  if (!KINDS.includes(kind)) refuse(`the kind of ${type}`, KINDS.join(" or "), kind);
  const method = kind === "layer" ? "compute" : "create";
  if (typeof plugin[method] !== "function")
    refuse(`${type}.${method}`, "a function", plugin[method]);
  if (!isRecord(params)) return refuse(`${type}.params`, "an object", params);
  const reserved = ["type", ...RESERVED[kind as Kind]];
  for (const [name, schema] of Object.entries(params)) {
    if (!/^[^.]+$/.test(name) || reserved.includes(name))
      refuse(
        `a parameter's name in ${type}`,
        `without dots, and none of ${reserved.join(", ")}`,
        name,
      );
    checkParam(`${type}.params.${name}`, schema);
  }
  return structuredClone({ kind, type, params }) as Declaration;
}

/** Throws an Error that says what is wrong with a module's default export. */
export function declarationsOf(exported: unknown): Declaration[] {
  const plugins: unknown[] = [exported].flat();
  if (plugins.length === 0) throw new Error("its default export is an empty list");
  return plugins.map(declarationOf);
}
