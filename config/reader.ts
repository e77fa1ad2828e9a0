import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import * as SchemaIssue from "effect/SchemaIssue";
import { closest, distance } from "fastest-levenshtein";
import type { Plugin } from "../core/plugin.js";
import { ConfigError, IMPLIED, type Entries } from "./source.js";

const formatIssue = SchemaIssue.makeFormatterStandardSchemaV1();

const show = (value: unknown): string => {
  if (value === null) return "nothing";
  if (Array.isArray(value)) return `[${value.slice(0, 8).map(showItem).join(", ")}]`;
  return showItem(value);
};

const showItem = (value: unknown): string => {
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  return typeof value === "string" ? JSON.stringify(value.slice(0, 80)) : "{...}";
};

/** Decodes sections of the parameters, and keeps track of the keys that nothing has asked for. */
export class ParameterReader {
  private readonly known = new Set<string>();
  private readonly ignored = new Set<string>();

  constructor(readonly entries: Entries) {}

  /** Throws an error that names the file, line and key. `blame` is the key to locate, if another. */
  fail(key: string, problem: string, blame = key): never {
    throw new ConfigError({ message: this.describe(key, problem, blame) });
  }

  /** `prefix` is empty or ends in a dot. */
  read<T>(prefix: string, schema: Plugin<T>["params"], blame?: string): T {
    const given: Record<string, unknown> = {};
    const section = prefix.slice(0, -1);
    const inPlaceOfSection = this.entries.get(section)?.value;
    if (inPlaceOfSection != null) {
      this.fail(section, `expected a section of keys, got ${show(inPlaceOfSection)}`);
    }
    this.known.add(section);
    for (const field of Object.keys(schema.fields)) {
      const key = prefix + field;
      this.known.add(key);
      if (this.entries.has(key)) given[field] = this.entries.get(key)!.value;
      const nested = [...this.entries.keys()].find((other) => other.startsWith(`${key}.`));
      if (nested) this.fail(key, "expected a value, got a section of keys", nested);
    }

    const result = Schema.decodeUnknownResult(schema)(given, { errors: "all" });
    if (Result.isSuccess(result)) return result.success;
    const problems = formatIssue(result.failure.issue).issues.map(({ path, message }) => {
      const field = path?.[0] as string;
      const expected = message.replace(/^Expected/, "expected");
      return field in given
        ? this.describe(prefix + field, `${expected}, got ${show(given[field])}`)
        : this.describe(prefix + field, "this key is required", blame);
    });
    throw new ConfigError({ message: [...new Set(problems)].join("\n") });
  }

  /** Accepts keys that change nothing. */
  ignore(prefix: string, fields: readonly string[] = []): void {
    for (const field of fields) this.ignored.add(prefix + field);
  }

  /** To be called once everything has been read. */
  leftoverWarnings(): string[] {
    const unread = [...this.entries]
      .filter(([key, { origin }]) => !this.known.has(key) && origin !== IMPLIED)
      .map(([key]) => key);
    const ignored = unread.filter((key) => this.ignored.has(key));
    const warnings = new Map<string, string>();
    for (const key of unread.filter((each) => !this.ignored.has(each))) {
      const suggestion = closest(key, [...this.known]);
      if (distance(key, suggestion) <= 3) {
        warnings.set(key, this.describe(key, `unknown key, ignored (did you mean ${suggestion}?)`));
        continue;
      }
      // One warning does for a whole section that is not in use.
      const parts = key.split(".");
      const prefixes = parts.map((_, i) => parts.slice(0, i + 1).join("."));
      const unused = prefixes.find((prefix) => !this.known.has(prefix)) ?? key;
      const problem =
        unused === key ? "unknown key, ignored" : "no list names this section, ignored";
      if (!warnings.has(unused)) warnings.set(unused, this.describe(unused, problem, key));
    }
    const note = `These parameters are accepted but have no effect: ${ignored.join(", ")}.`;
    return [...warnings.values(), ...(ignored.length > 0 ? [note] : [])];
  }

  private describe(key: string, problem: string, blame = key): string {
    return `${this.entries.get(blame)?.origin ?? "parameters"}: ${key}: ${problem}.`;
  }
}
