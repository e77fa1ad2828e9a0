// Reads the lists of plugins, and checks that the layers form a graph that can be computed.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { layerPlugins, orderLayers, type LayerInstance } from "../core/layers/graph.js";
import { pluginOfType, Text, type Plugin, type PluginInstance } from "../core/plugin.js";
import type { ParameterReader } from "./reader.js";
import { LayerLinks } from "./schema.js";

const Typed = Schema.Struct({ type: Text });

/** The settings of each plugin that the key `list` names stand beside that key. */
export function readPlugins(
  reader: ParameterReader,
  list: string,
  names: readonly string[],
  plugins: readonly Plugin[],
): PluginInstance[] {
  const parent = list.slice(0, list.lastIndexOf(".") + 1);
  return names.map((name, i) => {
    if (name === "") reader.fail(list, "a name is empty");
    if (names.indexOf(name) !== i) reader.fail(list, `${name} is listed twice`);
    const prefix = `${parent}${name}.`;
    const { type } = reader.read(prefix, Typed, list);
    const plugin = plugins.find((candidate) => candidate.type === type);
    if (!plugin) {
      const known = plugins.map((each) => each.type).join(", ");
      return reader.fail(`${prefix}type`, `expected one of ${known}, got ${JSON.stringify(type)}`);
    }
    reader.ignore(prefix, plugin.ignored);
    return { name, type, params: reader.read(prefix, plugin.params, `${prefix}type`) };
  });
}

/** Returns each layer after its inputs. */
export function readLayers(reader: ParameterReader, names: readonly string[]): LayerInstance[] {
  const layers = readPlugins(reader, "mesh_map.layers", names, layerPlugins).map((layer) => {
    const prefix = `mesh_map.${layer.name}.`;
    const { inputs, combination_weight } = reader.read(prefix, LayerLinks);
    const key = `${prefix}inputs`;
    const unknown = inputs.find((input) => !names.includes(input));
    if (unknown !== undefined) {
      reader.fail(key, `${unknown} is not in mesh_map.layers, which has ${names.join(", ")}`);
    }
    return { ...layer, inputs, weight: combination_weight };
  });
  const ordered = orderLayers(layers);
  if (Result.isFailure(ordered)) {
    const cycle = ordered.failure;
    return reader.fail(
      `mesh_map.${cycle[0]}.inputs`,
      `the layers form a cycle: ${cycle.join(" -> ")}`,
    );
  }
  for (const { name, type, inputs } of layers) {
    const wanted = pluginOfType(layerPlugins, type).inputs;
    const fits = {
      none: inputs.length === 0,
      one: inputs.length === 1,
      "one or more": inputs.length > 0,
    };
    if (fits[wanted]) continue;
    const key = `mesh_map.${name}.inputs`;
    const blame = reader.entries.has(key) ? key : `mesh_map.${name}.type`;
    reader.fail(key, `${type} takes ${wanted}, got ${inputs.length}`, blame);
  }
  return ordered.success;
}

export function chooseDefaultLayer(
  reader: ParameterReader,
  names: readonly string[],
  given: string | undefined,
): string | undefined {
  // With no layers there are no costs, whatever an earlier file has left in default_layer.
  if (names.length === 0) return undefined;
  if (given === undefined && names.length === 1) return names[0];
  if (given !== undefined && names.includes(given)) return given;
  const key = "mesh_map.default_layer";
  const problem = `expected one of ${names.join(", ")}, got ${given ?? "nothing"}`;
  return reader.fail(key, problem, given === undefined ? "mesh_map.layers" : key);
}
