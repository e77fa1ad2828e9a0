// Turns parameter files and --set flags into flat tables that remember where each value is from.
import { dirname } from "node:path";
import * as Data from "effect/Data";
import { isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { Document, Pair, Scalar } from "yaml";
import { explainFileError, readTextFile } from "../core/formats/files.js";

export class ConfigError extends Data.TaggedError("ConfigError")<{
  /** One line for each problem. */
  readonly message: string;
  /** Those that were found along with the problems, which they often explain. */
  readonly warnings?: readonly string[];
}> {}

/** Keys and list indices, from the outside in. */
export type Path = readonly unknown[];

export interface Entry {
  /** A scalar, or a list. Maps within a list are plain objects. */
  readonly value: unknown;
  /** `file:line`, `--set` or `default`. */
  readonly origin: string;
  /** The origin of a part of a list. */
  readonly originWithin?: (path: Path) => string;
  /** Where a relative path in this value starts from. */
  readonly folder: string;
  /** The key as the user wrote it, if that was in another dialect. */
  readonly written?: string;
  /** True for a default, and for what a dialect implies. */
  readonly isImplied?: boolean;
  /** True for a list of plugins that was written in the manner of ROS 1. */
  readonly isRos1?: boolean;
}

/** By dotted key, so that `a.b: 1` and `a: {b: 1}` are the same. */
export type Entries = Map<string, Entry>;

/** A later table wins. */
export const merge = (tables: readonly Entries[]): Entries =>
  new Map(tables.flatMap((table) => [...table]));

/** The form of every message about a parameter. */
export const sentence = (origin: string, key: string, problem: string): string =>
  `${origin}: ${key}: ${problem}.`;

const MAX_FILE_BYTES = 1 << 20;
const MAX_KEYS = 5000;
const MAX_DEPTH = 32;

const isSection = (value: unknown): value is Map<unknown, unknown> => value instanceof Map;

/** An alias can make a value hold itself. */
function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new Error(`it is nested more than ${MAX_DEPTH} levels deep`);
}

function plain(value: unknown, depth: number): unknown {
  checkDepth(depth);
  if (Array.isArray(value)) return value.map((item) => plain(item, depth + 1));
  if (!isSection(value)) return value;
  return Object.fromEntries([...value].map(([key, item]) => [String(key), plain(item, depth + 1)]));
}

function* leaves(value: unknown, path: Path): Generator<[Path, unknown]> {
  checkDepth(path.length);
  if (!isSection(value)) yield [path, plain(value, path.length)];
  else for (const [key, inner] of value) yield* leaves(inner, [...path, key]);
}

interface Yaml {
  readonly root: unknown;
  readonly originOf: (path: Path) => string;
}

function parse(text: string, place: (line: number) => string): Yaml {
  const lineCounter = new LineCounter();
  const originAt = (offset = 0): string => place(lineCounter.linePos(offset).line);
  // The library's own test for repeated keys takes quadratic time, and does not name the key.
  const options = { lineCounter, merge: true, prettyErrors: false, uniqueKeys: false };
  // The library does not take a lone carriage return as the end of a line.
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"), options);
  // First, since a character that cannot be seen is often the cause of a puzzling syntax error.
  visit(document, {
    Scalar(_, { source = "", range, type }) {
      const problem = oddCharacterIn(source, type === "PLAIN");
      if (problem) throw new ConfigError({ message: `${originAt(range?.[0])}: ${problem}.` });
    },
  });
  const [error] = document.errors;
  if (error) {
    const cause = error.code === "MULTIPLE_DOCS" ? "a second document starts here" : error.message;
    throw new ConfigError({
      message: `${originAt(error.pos[0])}: this is not valid YAML: ${cause}.`,
    });
  }
  const pairs = indexPairs(document, originAt);
  return {
    root: document.toJS({ mapAsMap: true }),
    originOf: (path) => originAt(offsetOf(document, pairs, path)),
  };
}

/** Comments may hold anything; keys and values must mean what they appear to. */
function oddCharacterIn(text: string, isUnquoted: boolean): string | undefined {
  if (text.includes("\uFFFD")) return "this is neither UTF-8 nor UTF-16; save the file as UTF-8";
  if (!isUnquoted || !/[\u00A0\u2007\u200B\u202F\uFEFF]/.test(text)) return undefined;
  return "there is a no-break or zero-width space here; use a plain space, or quotes";
}

const setTwice = (origin: string, key: string, earlier: string): ConfigError =>
  new ConfigError({ message: `${origin}: ${key} is also set at ${earlier}.` });

/** For each map of a document, its pairs by key. */
type Pairs = Map<unknown, Map<unknown, Pair<Scalar>>>;

/** Refuses a key that a map has twice. */
function indexPairs(document: Document, originAt: (offset?: number) => string): Pairs {
  const pairs: Pairs = new Map();
  const originOf = ({ key }: Pair<Scalar>): string => originAt(key.range?.[0]);
  visit(document, {
    Map(_, map) {
      const byKey = new Map<unknown, Pair<Scalar>>();
      for (const pair of map.items.filter((item): item is Pair<Scalar> => isScalar(item.key))) {
        const earlier = byKey.get(pair.key.value);
        if (earlier) throw setTwice(originOf(pair), String(pair.key.value), originOf(earlier));
        byKey.set(pair.key.value, pair);
      }
      pairs.set(map, byKey);
    },
  });
  return pairs;
}

/** The offset of the deepest step of `path` that is written out; the rest came by an alias. */
function offsetOf(document: Document, pairs: Pairs, path: Path): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = pairs.get(node)?.get(step);
    const mark: unknown = pair ? pair.key : isSeq(node) && node.items[step as number];
    if (!isNode(mark)) break;
    offset = mark.range?.[0] ?? offset;
    node = pair ? pair.value : mark;
  }
  return offset;
}

function tabulate({ root, originOf }: Yaml, section: Path, folder: string): Entries {
  const entries: Entries = new Map();
  for (const [path, value] of leaves(root, [])) {
    if (entries.size === MAX_KEYS) throw new Error(`it has more than ${MAX_KEYS} keys`);
    const origin = originOf(path);
    const key = [...section, ...path].map(String).join(".");
    const earlier = entries.get(key);
    if (earlier) throw setTwice(origin, key, earlier.origin);
    const originWithin = (inner: Path): string => originOf([...path, ...inner]);
    entries.set(key, { value, origin, originWithin, folder });
  }
  return entries;
}

export function readParameterFile(file: string): Entries {
  try {
    const yaml = parse(readTextFile(file, MAX_FILE_BYTES), (line) => `${file}:${line}`);
    if (yaml.root === null) return new Map();
    if (!isSection(yaml.root)) throw new Error("it must hold `key: value` pairs");
    return tabulate(yaml, [], dirname(file));
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    const message = `Cannot read the parameter file ${file}: ${explainFileError(error)}.`;
    throw new ConfigError({ message });
  }
}

/** Reads `key.path=value`, where the value is YAML. */
export function readAssignment(assignment: string): Entries {
  const [, key, text] = /^([^=\s]+)\s*=(.*)$/s.exec(assignment) ?? [];
  if (key === undefined || text === undefined) {
    throw new ConfigError({ message: `--set ${assignment}: expected key.path=value.` });
  }
  try {
    const { root } = parse(text, () => `--set ${key}`);
    return tabulate({ root, originOf: () => "--set" }, [key], ".");
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    throw new ConfigError({ message: `--set ${key}: ${(error as Error).message}.` });
  }
}
