// Before layers formed a graph they formed a chain: each inflation was seeded by all the layers
// before it, and the cost was the sum of all. This writes such a chain out as a graph.
import { avgLayer } from "../../core/layers/combination.js";
import { inflationLayer } from "../../core/layers/inflation.js";
import { heightDiffLayer } from "../../core/layers/terrain.js";
import { MAX_NAMES } from "../schema.js";
import { merge, sentence, type Entries } from "../source.js";

const LIST = "mesh_map.layers";
const DEFAULT_LAYER = "mesh_map.default_layer";

/** Merges the files, and translates their layers if those form a chain. */
export function chainLayers(files: readonly Entries[], warn: (message: string) => void): Entries {
  const entries = merge(files);
  const names = chainIn(files, entries);
  if (!names) return entries;

  const list = entries.get(LIST)!;
  const imply = (key: string, value: unknown): void => {
    const { origin, folder } = list;
    if (!entries.has(key)) entries.set(key, { value, origin, folder, isImplied: true });
  };
  const listFile = files.findLast((file) => file.has(LIST))!;
  const hasCosineFade = list.isRos1 || !isHybrid(listFile, names);
  names.forEach((name, i) => {
    const prefix = `mesh_map.${name}.`;
    const type = entries.get(`${prefix}type`)?.value;
    if (type === heightDiffLayer.type) imply(`${prefix}axis`, "z");
    if (type !== inflationLayer.type) return;
    imply(`${prefix}inputs`, names.slice(0, i));
    imply(`${prefix}inscribed_value`, 1);
    imply(`${prefix}lethal_value`, 2);
    if (!hasCosineFade || entries.has(`${prefix}fade`)) return;
    imply(`${prefix}fade`, "cosine");
    const rate = entries.get(`${prefix}cost_scaling_factor`);
    const problem = "it has no effect, since inflation fades by a cosine in this dialect";
    if (rate) warn(sentence(rate.origin, rate.written ?? `${prefix}cost_scaling_factor`, problem));
  });

  if (!filesFromList(files).some((file) => file.has(DEFAULT_LAYER))) entries.delete(DEFAULT_LAYER);
  if (names.length === 1 && !entries.has(`mesh_map.${names[0]}.combination_weight`)) return entries;
  const isTaken = (name: string): boolean =>
    names.includes(name) || entries.has(`mesh_map.${name}.type`);
  let sum = "sum";
  while (isTaken(sum)) sum += "_";
  entries.set(LIST, { ...list, value: [...names, sum] });
  imply(`mesh_map.${sum}.type`, avgLayer.type);
  imply(`mesh_map.${sum}.inputs`, names);
  imply(DEFAULT_LAYER, sum);
  return entries;
}

/** The last file that lists layers, and those after it. */
const filesFromList = (files: readonly Entries[]): readonly Entries[] =>
  files.slice(files.findLastIndex((file) => file.has(LIST)));

/** The layers' names, unless they form a graph or the list is faulty, which the reader reports. */
function chainIn(files: readonly Entries[], entries: Entries): readonly string[] | undefined {
  const { value: names, isRos1 } = entries.get(LIST) ?? {};
  if (!Array.isArray(names) || names.length === 0 || names.length > MAX_NAMES) return undefined;
  if (!names.every((name) => typeof name === "string")) return undefined;
  const isGraph =
    filesFromList(files).some((file) => file.has(DEFAULT_LAYER)) ||
    names.some((name) => name === entries.get(DEFAULT_LAYER)?.value) ||
    names.some((name) => entries.has(`mesh_map.${name}.inputs`));
  return isRos1 || !isGraph ? names : undefined;
}

/** For a few weeks in 2025, chains had the graph's weights and fade. */
function isHybrid(file: Entries, names: readonly string[]): boolean {
  const uses = (key: string): boolean => names.some((name) => file.has(`mesh_map.${name}.${key}`));
  return uses("combination_weight") || (file.has("mesh_map.edge_cost_factor") && !uses("factor"));
}
