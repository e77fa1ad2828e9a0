// Turns parameter files and --set flags into one flat table that remembers where each value is from.
import { dirname } from "node:path";
import * as Data from "effect/Data";
import { isMap, isScalar, LineCounter, parseDocument, type Document } from "yaml";
import { explainFileError, readTextFile } from "../core/formats/files.js";

export class ConfigError extends Data.TaggedError("ConfigError")<{ readonly message: string }> {}

export interface Entry {
  readonly value: unknown;
  /** `file:line`, `--set` or `default`. */
  readonly origin: string;
  /** Where a relative path in this value starts from. */
  readonly folder: string;
}

/** By dotted key, so that `a.b: 1` and `a: {b: 1}` are the same. */
export type Entries = Map<string, Entry>;

/** The origin of a value that the user did not write. */
export const IMPLIED = "default";

/** A later table wins. */
export const merge = (tables: readonly Entries[]): Entries =>
  new Map(tables.flatMap((table) => [...table]));

const MAX_FILE_BYTES = 1 << 20;
const MAX_DEPTH = 32;
const ROS_WRAPPER = "ros__parameters.";

const isSection = (value: unknown): value is Map<unknown, unknown> => value instanceof Map;

function* leaves(value: unknown, path: readonly unknown[]): Generator<[unknown[], unknown]> {
  if (path.length > MAX_DEPTH) throw new Error("its keys are nested without end");
  if (!isSection(value)) yield [[...path], value];
  else for (const [key, inner] of value) yield* leaves(inner, [...path, key]);
}

function parse(text: string, where: (line: number) => string): [Document, LineCounter] {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false });
  const [error] = document.errors;
  if (!error) return [document, lineCounter];
  const place = where(lineCounter.linePos(error.pos[0]).line);
  throw new ConfigError({ message: `${place}: this is not valid YAML: ${error.message}.` });
}

/** The offset of the deepest key of `path` that is written out; the rest came by an alias. */
function offsetOf(document: Document, path: readonly unknown[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path) {
    const pair =
      isMap(node) && node.items.find((item) => isScalar(item.key) && item.key.value === key);
    if (!pair || !isScalar(pair.key)) break;
    offset = pair.key.range?.[0] ?? offset;
    node = pair.value;
  }
  return offset;
}

export function readParameterFile(file: string): Entries {
  try {
    const [document, lines] = parse(
      readTextFile(file, MAX_FILE_BYTES),
      (line) => `${file}:${line}`,
    );
    const root: unknown = document.toJS({ mapAsMap: true }) ?? new Map();
    if (!isSection(root)) throw new Error("it must hold `key: value` pairs");
    const entries: Entries = new Map();
    for (const [path, value] of leaves(root, [])) {
      const origin = `${file}:${lines.linePos(offsetOf(document, path)).line}`;
      const key = path.join(".");
      const earlier = entries.get(key)?.origin;
      if (earlier)
        throw new ConfigError({ message: `${origin}: ${key} is also set at ${earlier}.` });
      entries.set(key, { value, origin, folder: dirname(file) });
    }
    return unwrap(entries);
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    const message = `Cannot read the parameter file ${file}: ${explainFileError(error)}.`;
    throw new ConfigError({ message });
  }
}

/** Takes off `<node>: ros__parameters:`. Where a file sets up other nodes too, theirs stays on. */
function unwrap(entries: Entries): Entries {
  const nodeOf = (key: string): string =>
    key.includes(ROS_WRAPPER) ? key.slice(0, key.indexOf(ROS_WRAPPER) + ROS_WRAPPER.length) : "";
  const keys = [...entries.keys()];
  const ours = keys.filter((key) => /move_base_flex|ros__parameters\.mesh_map\./.test(key));
  const nodes = new Set((ours.length > 0 ? ours : keys).map(nodeOf)).add(`/**.${ROS_WRAPPER}`);
  // As in ROS, what is set for one node beats what is set for all.
  const isForAll = (key: string): number => Number(key.startsWith("/**."));
  return new Map(
    keys
      .sort((a, b) => isForAll(b) - isForAll(a))
      .map((key) => [
        nodes.has(nodeOf(key)) ? key.slice(nodeOf(key).length) : key,
        entries.get(key)!,
      ]),
  );
}

/** Reads `key.path=value`, where the value is YAML. */
export function readAssignment(assignment: string): Entries {
  const [, key, text] = /^([^=\s]+)\s*=(.*)$/s.exec(assignment) ?? [];
  if (key === undefined || text === undefined) {
    throw new ConfigError({ message: `--set ${assignment}: expected key.path=value.` });
  }
  const [document] = parse(text, () => `--set ${key}`);
  try {
    return new Map(
      [...leaves(document.toJS({ mapAsMap: true }), [key])].map(([path, value]) => [
        path.join("."),
        { value, origin: "--set", folder: "." },
      ]),
    );
  } catch (error) {
    throw new ConfigError({ message: `--set ${key}: ${(error as Error).message}.` });
  }
}
