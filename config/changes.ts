// Parameters that are set while the server runs.
import { isDeepStrictEqual } from "node:util";
import { stringify } from "yaml";
import type { Changes } from "../protocol/checks.js";
import { isFixed } from "./fixed.js";
import { configOfEntries, type Config } from "./load.js";
import { ConfigError, merge, readAssignment, type Entries } from "./source.js";
import { suggestKey } from "./suggest.js";

const ORIGIN = "set_params";

function refuse(key: string, problem: string): never {
  throw new ConfigError({ message: `${ORIGIN}: ${key}: ${problem}.` });
}

/** Nested maps and dotted keys alike, as one list of dotted keys. Throws a ConfigError. */
export function toChanges(params: Readonly<Record<string, unknown>>): Changes {
  const assignments = Object.entries(params).map(([key, value]) => {
    // Or a part of the key would be read as the value.
    if (!/^[^=\s]+$/.test(key)) refuse(JSON.stringify(key), "this is not the key of a parameter");
    return readAssignment(`${key}=${stringify(value, { collectionStyle: "flow" })}`);
  });
  return [...merge(assignments)].map(([key, { value }]) => [key, value]);
}

/** All or nothing: throws a ConfigError if any key is unknown, fixed or wrong. */
export function withChanges(config: Config, changes: Changes): Config {
  const entriesOf = (values: Iterable<readonly [string, unknown]>): Entries =>
    new Map(Array.from(values, ([key, value]) => [key, { value, origin: ORIGIN, folder: "." }]));
  for (const [key, value] of changes) {
    if (isFixed(key) && !isDeepStrictEqual(value, config.parameters.get(key)))
      refuse(key, "it can be set only at the start");
  }
  const entries = merge([entriesOf(config.parameters), entriesOf(changes)]);
  const { file, up, scale } = config.map;
  const changed = configOfEntries(entries, [], { map: file, up, scale }, config.modules);
  const [unknown] = changes.find(([key]) => !changed.parameters.has(key)) ?? [];
  if (unknown === undefined) return { ...changed, warnings: config.warnings };
  const suggestion = suggestKey(unknown, [...changed.parameters.keys()]);
  const hint = suggestion ? ` (did you mean ${suggestion}?)` : "";
  return refuse(unknown, `no such parameter has any effect${hint}`);
}
