import { resolve } from "node:path";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import * as SchemaIssue from "effect/SchemaIssue";
import type { Plugin } from "../core/plugin.js";
import type { Kind } from "../core/plugins/declaration.js";
import { ConfigError, sentence, type Entries, type Path } from "./source.js";
import { suggestKey } from "./suggest.js";

const formatIssue = SchemaIssue.makeFormatterStandardSchemaV1({
  leafHook: (issue) =>
    issue._tag === "UnexpectedKey" ? UNKNOWN_KEY : SchemaIssue.defaultLeafHook(issue),
});
const UNKNOWN_KEY = "unknown key";
const MAX_PROBLEMS = 20;

/** ROS reads YAML 1.1, which has more words for true and false. */
const TRUE_WORDS = /^(yes|on|y)$/i;
const FALSE_WORDS = /^(no|off|n)$/i;

function asFlag(value: unknown): unknown {
  if (typeof value !== "string") return value;
  return TRUE_WORDS.test(value) || (FALSE_WORDS.test(value) ? false : value);
}

function show(value: unknown): string {
  if (value === null) return "nothing";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  if (typeof value === "string") {
    const looksLikeNumber = value.trim() !== "" && Number.isFinite(Number(value));
    return `${looksLikeNumber ? "the text " : ""}${JSON.stringify(value.slice(0, 80))}`;
  }
  if (!Array.isArray(value)) return "{...}";
  const text = value.slice(0, 9).map(show).join(", ");
  return `[${value.length > 9 || text.length > 80 ? `${text.slice(0, 80)} ...` : text}]`;
}

const spellPath = (path: Path): string =>
  path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`)).join("");

/**
 * Decodes sections of the parameters. It goes on past a wrong value where it can, so that one run
 * shows all of them, and keeps track of the keys that nothing has asked for.
 */
export class ParameterReader {
  /** What has been read, defaults included. */
  readonly effective = new Map<string, unknown>();
  /** The plugins of `plugin_modules`. */
  declared: readonly (Plugin & { readonly kind: Kind })[] = [];
  private readonly known = new Set<string>();
  private readonly ignored = new Set<string>();
  private readonly skipped: string[] = [];
  /** By key: the first problem with a key is the cause of any others. */
  private readonly problems = new Map<string, string>();

  constructor(
    readonly entries: Entries,
    private readonly warnings: string[],
  ) {}

  /** `prefix` is empty or ends in a dot. `blame` is the key to point at for one that is missing. */
  read<T>(prefix: string, schema: Plugin<T>["params"], blame?: string): T {
    const decode = Schema.decodeUnknownResult(schema, { errors: "all", onExcessProperty: "error" });
    const given = this.collect(prefix, schema.fields);
    let result = decode(given);
    if (Result.isFailure(result)) {
      const { issues } = formatIssue(result.failure.issue);
      for (const { path = [], message } of issues) this.refuse(prefix, path, message, blame);
      for (const { path } of issues) delete given[path?.[0] as string];
      result = decode(given);
    }
    if (Result.isFailure(result)) return this.giveUp();
    for (const [field, value] of Object.entries(result.success as object)) {
      this.effective.set(prefix + field, value);
    }
    return result.success;
  }

  /** Makes the value of a key absolute, starting from the file that sets it. Empty means none. */
  path(key: string, value: string): string | undefined {
    if (value === "") return undefined;
    const absolute = resolve(this.entries.get(key)?.folder ?? ".", value);
    this.effective.set(key, absolute);
    return absolute;
  }

  /** The value of a key that the user has named, and that no schema can therefore hold. Unchecked. */
  take(key: string): unknown {
    this.known.add(key);
    const value = this.entries.get(key)?.value;
    this.effective.set(key, value);
    return value;
  }

  /** Accepts keys that change nothing. */
  ignore(prefix: string, fields: readonly string[] = []): void {
    for (const field of fields) this.ignored.add(prefix + field);
  }

  /** Passes over a plugin's section in silence. */
  skip(prefix: string): void {
    this.skipped.push(prefix);
    this.effective.delete(`${prefix}type`);
  }

  warn(key: string, problem: string): void {
    this.warnings.push(this.describe(key, problem));
  }

  /** Notes an error that names the file, line and key. `blame` is the key to locate, if another. */
  report(key: string, problem: string, blame = key): void {
    if (!this.problems.has(key)) this.problems.set(key, this.describe(key, problem, blame));
  }

  /** For an error after which reading cannot go on. */
  fail(key: string, problem: string, blame = key): never {
    this.report(key, problem, blame);
    return this.giveUp();
  }

  giveUp(): never {
    const lines = [...this.problems.values()];
    const more = lines.splice(MAX_PROBLEMS).length;
    if (more > 0) lines.push(`There are ${more} more problems.`);
    throw new ConfigError({ message: lines.join("\n"), warnings: this.warnings });
  }

  /** To be called once everything has been read. Throws the errors, or returns the warnings. */
  finish(): readonly string[] {
    const unread = [...this.entries]
      .filter(([key, { isImplied }]) => !isImplied && !this.known.has(key))
      .map(([key]) => key)
      .filter((key) => !this.skipped.some((prefix) => key.startsWith(prefix)));
    this.warnOfUnknown(unread.filter((key) => !this.ignored.has(key)));
    const ignored = unread.filter((key) => this.ignored.has(key)).map((key) => this.spell(key));
    if (ignored.length > 0) {
      this.warnings.push(
        `These parameters are accepted but have no effect: ${ignored.join(", ")}.`,
      );
    }
    return this.problems.size > 0 ? this.giveUp() : this.warnings;
  }

  private collect(prefix: string, fields: Schema.Struct.Fields): Record<string, unknown> {
    const section = prefix.slice(0, -1);
    const inPlaceOfSection = this.entries.get(section)?.value;
    if (inPlaceOfSection != null) {
      this.report(section, `expected a section of keys, got ${show(inPlaceOfSection)}`);
    }
    this.known.add(section);
    const given: Record<string, unknown> = {};
    const inSection = [...this.entries.keys()].filter((key) => key.startsWith(prefix));
    for (const [field, { ast }] of Object.entries(fields)) {
      const key = prefix + field;
      this.known.add(key);
      const entry = this.entries.get(key);
      if (entry) given[field] = ast._tag === "Boolean" ? asFlag(entry.value) : entry.value;
      const nested = inSection.find((other) => other.startsWith(`${key}.`));
      if (nested) this.report(key, "expected a value, got a section of keys", nested);
    }
    return given;
  }

  /** `path` starts with a field of the section, and may lead on into a list. */
  private refuse(prefix: string, [field, ...within]: Path, message: string, blame?: string): void {
    const key = prefix + String(field);
    const entry = this.entries.get(key);
    if (!entry) return this.report(key, "this key is required", blame);
    let value = entry.value;
    for (const step of within) value = (value as Record<string, unknown> | null)?.[step as string];
    const wrong = message === UNKNOWN_KEY ? message : `${message}, got ${show(value)}`;
    const problem = value === undefined ? "this key is required" : wrong;
    if (within.length === 0) return this.report(key, problem);
    const origin = entry.originWithin?.(within) ?? entry.origin;
    const place = this.spell(key) + spellPath(within);
    this.problems.set(this.problems.has(key) ? place : key, sentence(origin, place, problem));
  }

  private warnOfUnknown(keys: readonly string[]): void {
    const candidates = [...this.known, ...this.ignored];
    const unusedSections = new Set<string>();
    for (const key of keys) {
      const parts = key.split(".");
      const prefixes = parts.map((_, i) => parts.slice(0, i + 1).join("."));
      const unused = prefixes.find((prefix) => !this.known.has(prefix)) ?? key;
      if (unusedSections.has(unused)) continue;
      const isUnlisted = this.entries.has(`${unused}.type`);
      const suggestion = isUnlisted ? undefined : suggestKey(key, candidates);
      if (suggestion !== undefined) {
        this.warn(key, `unknown key, ignored (did you mean ${this.spell(suggestion, key)}?)`);
      } else if (unused === key) {
        this.warn(key, "unknown key, ignored");
      } else {
        // One warning does for a whole section that is not in use.
        unusedSections.add(unused);
        const problem = isUnlisted ? "no list names this section" : "unknown section";
        this.warnings.push(this.describe(unused, `${problem}, ignored`, key));
      }
    }
  }

  private describe(key: string, problem: string, blame = key): string {
    const origin = this.entries.get(blame)?.origin ?? "parameters";
    return sentence(origin, this.spell(key, blame), problem);
  }

  /** A key as it is written in the file that sets `beside`. */
  private spell(key: string, beside = key): string {
    const { written } = this.entries.get(beside) ?? {};
    if (written === undefined) return key;
    if (key === beside) return written;
    return written.startsWith("mesh_map.") ? key : key.replace(/^mesh_map\./, "");
  }
}
