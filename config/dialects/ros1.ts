// ROS 1 lists plugins as {name, type}, keeps the map's keys in a file of their own, and clamps
// values that are out of range. Its layers form a chain, which layer-chain.ts translates.
import { clamp } from "../../core/geometry/vec3.js";
import { inflationLayer } from "../../core/layers/inflation.js";
import { heightDiffLayer } from "../../core/layers/terrain.js";
import type { Plugin } from "../../core/plugin.js";
import { notesOn } from "../json-schema.js";
import { PLUGIN_LISTS, sectionOf, type PluginList } from "../plugins.js";
import { IGNORED_MAP_KEYS, MapParams, ServerParams } from "../schema.js";
import { ConfigError, sentence, type Entries, type Entry } from "../source.js";
import { OLD_TYPES } from "./type-names.js";

type Warn = (message: string) => void;

/** Where ROS 1 allows less than we do. Elsewhere, values are clamped to our own range. */
const NARROWER_RANGES: ReadonlyMap<string, readonly [number, number]> = new Map(
  Object.entries({
    controller_frequency: [0, 100],
    planner_patience: [0, 100],
    controller_patience: [0, 100],
    recovery_patience: [0, 100],
    planner_max_retries: [-1, 1000],
    controller_max_retries: [-1, 1000],
    factor: [0, 1],
    inscribed_radius: [0.01, 1],
    inflation_radius: [0.01, 3],
    cost_limit: [0, 10],
    step_width: [0.01, 1],
    max_lin_velocity: [0, 5],
    max_ang_velocity: [0, 2],
    lin_vel_factor: [0.1, 10],
    ang_vel_factor: [0.1, 10],
    max_search_distance: [0.01, 2],
    arrival_fading: [0, 5],
  } as const),
);

const FALLBACK_FREQUENCY = 100;

const isItem = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const listsItems = (entry: Entry | undefined): entry is Entry & { value: unknown[] } =>
  Array.isArray(entry?.value) && entry.value.some(isItem);

/** Returns a file of any other dialect as it is. */
export function fromRos1(file: Entries, warn: Warn): Entries {
  const entries = listsItems(file.get("layers")) ? underMeshMap(file) : new Map(file);
  const lists = (Object.keys(PLUGIN_LISTS) as PluginList[]).filter((list) =>
    listsItems(entries.get(list)),
  );
  if (lists.length === 0) return file;

  const frequency = entries.get("controller_frequency");
  if (typeof frequency?.value === "number" && frequency.value <= 0) {
    replace(entries, "controller_frequency", FALLBACK_FREQUENCY, warn);
  }
  clampSection(entries, "", ServerParams, warn);
  for (const list of lists) {
    for (const { name, type } of spellOut(entries, list, warn)) {
      const prefix = sectionOf(list, name);
      const plugin = PLUGIN_LISTS[list].find((each) => each.type === type);
      if (list === "mesh_map.layers") translateLayer(entries, prefix, type, warn);
      if (plugin) clampSection(entries, prefix, plugin.params, warn);
    }
  }
  return entries;
}

/** Where both halves have been joined into one file, the server's keys stay where they are. */
function underMeshMap(file: Entries): Entries {
  const items = (file.get("layers")!.value as unknown[]).filter(isItem);
  const mapKeys = new Set<unknown>([
    ...Object.keys(MapParams.fields),
    ...IGNORED_MAP_KEYS.filter((key) => !(key in ServerParams.fields)),
    ...items.map(({ name }) => name),
  ]);
  const isJoined = file.has("planners") || file.has("controllers");
  const moves = (key: string): boolean =>
    isJoined ? mapKeys.has(key.split(".")[0]) : !/^(robot|simulation|mesh_map)\./.test(key);
  return new Map(
    [...file].map(([key, entry]) =>
      moves(key) ? [`mesh_map.${key}`, { ...entry, written: key }] : [key, entry],
    ),
  );
}

/** Turns a list of {name, type} into a list of names, and a `type` in the section of each. */
function spellOut(
  entries: Entries,
  list: PluginList,
  warn: Warn,
): { name: string; type: string }[] {
  const entry = entries.get(list)!;
  const plugins = (entry.value as unknown[]).map((item, i) => {
    const place = `${entry.written ?? list}[${i}]`;
    const originOf = (...path: string[]): string => entry.originWithin!([i, ...path]);
    const { name, type, ...others } = isItem(item) ? item : ({} as Record<string, unknown>);
    if (typeof name !== "string" || typeof type !== "string") {
      const problem = "expected a name and a type, both as text";
      throw new ConfigError({ message: sentence(originOf(), place, problem) });
    }
    for (const key of Object.keys(others)) {
      const problem = `unknown key, ignored (settings belong in the section ${name})`;
      warn(sentence(originOf(key), `${place}.${key}`, problem));
    }
    const source = { origin: originOf("type"), folder: entry.folder, written: `${place}.type` };
    entries.set(`${sectionOf(list, name)}type`, { ...source, value: type });
    return { name, type: OLD_TYPES.get(type) ?? type };
  });
  entries.set(list, { ...entry, value: plugins.map(({ name }) => name), isRos1: true });
  return plugins;
}

function translateLayer(entries: Entries, prefix: string, type: string, warn: Warn): void {
  clampKey(entries, prefix, "factor", [-Infinity, Infinity], warn);
  const factor = entries.get(`${prefix}factor`);
  if (factor) {
    entries.delete(`${prefix}factor`);
    entries.set(`${prefix}combination_weight`, { written: `${prefix}factor`, ...factor });
  }
  const lethal = entries.get(`${prefix}lethal_value`);
  if (type === inflationLayer.type && lethal?.value === -1) {
    entries.set(`${prefix}lethal_value`, { ...lethal, value: Infinity });
  }
  if (type === heightDiffLayer.type && !entries.has(`${prefix}shape`)) {
    const { origin, folder } = entries.get(`${prefix}type`)!;
    entries.set(`${prefix}shape`, { origin, folder, value: "ball", isImplied: true });
  }
}

function clampSection(
  entries: Entries,
  prefix: string,
  params: Plugin["params"],
  warn: Warn,
): void {
  for (const [field, { ast }] of Object.entries(params.fields)) {
    const { minimum = -Infinity, maximum = Infinity } = notesOn(ast).bounds ?? {};
    clampKey(entries, prefix, field, [minimum, maximum], warn);
  }
}

function clampKey(
  entries: Entries,
  prefix: string,
  field: string,
  range: readonly [number, number],
  warn: Warn,
): void {
  const value = entries.get(prefix + field)?.value;
  if (typeof value !== "number" || Number.isNaN(value)) return;
  const clamped = clamp(clamp(value, ...(NARROWER_RANGES.get(field) ?? range)), ...range);
  if (clamped !== value) replace(entries, prefix + field, clamped, warn);
}

function replace(entries: Entries, key: string, value: number, warn: Warn): void {
  const entry = entries.get(key)!;
  const problem = `${String(entry.value)} is out of range, and is taken as ${value}`;
  warn(sentence(entry.origin, entry.written ?? key, problem));
  entries.set(key, { ...entry, value });
}
