import * as Result from "effect/Result";
import type { Hazards } from "../limits/hazards.js";
import type { Mesh } from "../mesh/mesh.js";
import { pluginOfType, type PluginInstance } from "../plugin.js";
import { avgLayer, maxLayer } from "./combination.js";
import { inflationLayer } from "./inflation.js";
import type { LayerInput, LayerPlugin, LayerValues } from "./layer.js";
import { marginLayer } from "./margin.js";
import { obstacleLayer } from "./obstacle.js";
import { borderLayer, heightDiffLayer, roughnessLayer, steepnessLayer } from "./terrain.js";

export const layerPlugins: readonly LayerPlugin[] = [
  borderLayer,
  heightDiffLayer,
  roughnessLayer,
  steepnessLayer,
  inflationLayer,
  avgLayer,
  maxLayer,
  obstacleLayer,
  marginLayer,
];

export interface LayerInstance extends PluginInstance {
  readonly inputs: readonly string[];
  readonly weight: number;
}

export interface Layer extends LayerValues {
  readonly name: string;
  readonly inputs: readonly string[];
}

/** Puts each layer after its inputs, or fails with the names along a cycle. */
export function orderLayers(
  layers: readonly LayerInstance[],
): Result.Result<LayerInstance[], readonly string[]> {
  const ordered: LayerInstance[] = [];
  const visit = (name: string, trail: readonly string[]): readonly string[] | undefined => {
    if (trail.includes(name)) return [...trail.slice(trail.indexOf(name)), name];
    const layer = layers.find((candidate) => candidate.name === name);
    if (!layer || ordered.includes(layer)) return undefined;
    for (const input of layer.inputs) {
      const cycle = visit(input, [...trail, name]);
      if (cycle) return cycle;
    }
    ordered.push(layer);
    return undefined;
  };
  for (const { name } of layers) {
    const cycle = visit(name, []);
    if (cycle) return Result.fail(cycle);
  }
  return Result.succeed(ordered);
}

export function computeLayers(
  mesh: Mesh,
  hazards: Hazards,
  ordered: readonly LayerInstance[],
): Layer[] {
  const done = new Map<string, LayerInput>();
  return ordered.map(({ name, type, params, inputs, weight }) => {
    const context = { mesh, hazards, inputs: inputs.map((input) => done.get(input)!) };
    const values = pluginOfType(layerPlugins, type).compute(context, params);
    done.set(name, { ...values, weight });
    return { name, inputs, ...values };
  });
}
