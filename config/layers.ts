// Reads the layers, and checks that they form a graph that can be computed.
import * as Result from "effect/Result";
import { layerPlugins, orderLayers, type LayerInstance } from "../core/layers/graph.js";
import { inflationLayer } from "../core/layers/inflation.js";
import { keepOutLayer } from "../core/layers/zones.js";
import { liveOnes } from "../core/obstacles/live-map.js";
import { pluginOfType } from "../core/plugin.js";
import { readPlugins } from "./plugins.js";
import type { ParameterReader } from "./reader.js";
import { IGNORED_LAYER_KEYS, LayerLinks } from "./schema.js";

/** Returns each layer after its inputs. */
export function readLayers(reader: ParameterReader, names: readonly string[]): LayerInstance[] {
  const layers = readPlugins(reader, "mesh_map.layers", names).map((layer) => {
    const prefix = `mesh_map.${layer.name}.`;
    reader.ignore(prefix, IGNORED_LAYER_KEYS);
    const { inputs, combination_weight } = reader.read(prefix, LayerLinks);
    const unknown = inputs.find((input) => !names.includes(input));
    if (unknown !== undefined) {
      const problem = `${unknown} is not in mesh_map.layers, which has ${names.join(", ")}`;
      reader.report(`${prefix}inputs`, problem);
    }
    return { ...layer, inputs, weight: combination_weight };
  });
  const ordered = orderLayers(layers);
  if (Result.isFailure(ordered)) {
    const cycle = ordered.failure;
    const problem = `the layers form a cycle: ${cycle.join(" -> ")}`;
    return reader.fail(`mesh_map.${cycle[0]}.inputs`, problem);
  }
  for (const layer of layers) checkInputs(reader, layer);
  checkUsersLayers(reader, ordered.success);
  return ordered.success;
}

function checkInputs(reader: ParameterReader, { name, type, inputs, module }: LayerInstance): void {
  const key = `mesh_map.${name}.inputs`;
  const repeated = inputs.find((input, i) => inputs.indexOf(input) !== i);
  if (repeated !== undefined) reader.report(key, `${repeated} is listed twice`);
  if (module) return; // A user's layer takes any number.
  if (pluginOfType(layerPlugins, type).inputs === "none") {
    if (inputs.length > 0) reader.report(key, `${type} takes none, got ${inputs.length}`);
  } else if (inputs.length === 0) {
    const isGiven = reader.entries.has(key);
    // So it is with an inflation that comes first in a chain, and mesh_navigation allows that.
    if (isGiven && type === inflationLayer.type) reader.warn(key, `${name} has nothing to inflate`);
    else {
      const blame = isGiven ? key : `mesh_map.${name}.type`;
      reader.report(key, `${type} takes one or more, got none`, blame);
    }
  }
}

/** They are computed once, so they would never pass an obstacle on. */
function checkUsersLayers(reader: ParameterReader, ordered: readonly LayerInstance[]): void {
  for (const { name } of liveOnes(ordered).filter(({ module }) => module)) {
    const problem = "a layer from a module cannot read one that obstacles change";
    reader.report(`mesh_map.${name}.inputs`, problem);
  }
}

export function chooseDefaultLayer(
  reader: ParameterReader,
  layers: readonly LayerInstance[],
  given: string | undefined,
): string | undefined {
  const key = "mesh_map.default_layer";
  const names = layers.map(({ name }) => name);
  reader.effective.delete(key);
  // With no layers there are no costs, whatever an earlier file has left in default_layer.
  if (names.length === 0) return undefined;
  const isLeftOver = reader.entries.get(key)?.isImplied && !names.includes(given!);
  const wanted = isLeftOver ? undefined : given;
  const chosen = wanted ?? (names.length === 1 ? names[0] : undefined);
  if (chosen === undefined || !names.includes(chosen)) {
    const problem = `expected one of ${names.join(", ")}, got ${wanted ?? "nothing"}`;
    reader.report(key, problem, wanted === undefined ? "mesh_map.layers" : key);
    return undefined;
  }
  reader.effective.set(key, chosen);
  warnOfIdleZones(reader, layers, chosen);
  return chosen;
}

function warnOfIdleZones(
  reader: ParameterReader,
  ordered: readonly LayerInstance[],
  defaultLayer: string,
): void {
  const inUse = new Set([defaultLayer]);
  for (const { name, type, inputs } of ordered.toReversed()) {
    if (inUse.has(name)) for (const input of inputs) inUse.add(input);
    else if (type === keepOutLayer.type) {
      const problem = `these zones block nothing, since ${name} does not lead into the default layer, ${defaultLayer}`;
      reader.warn(`mesh_map.${name}.zones`, problem);
    }
  }
}
