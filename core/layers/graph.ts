import * as Result from "effect/Result";
import type { Hazards } from "../limits/hazards.js";
import { MapError } from "../map-error.js";
import type { Attributes } from "../mesh/mesh-data.js";
import type { Mesh } from "../mesh/mesh.js";
import { pluginOfType, type PluginInstance } from "../plugin.js";
import { computeUserLayer } from "../plugins/layer.js";
import { sharedArray } from "../shared-array.js";
import { attributeLayer } from "./attribute.js";
import { clearanceLayer } from "./clearance.js";
import { avgLayer, maxLayer } from "./combination.js";
import { inflationLayer } from "./inflation.js";
import type { LayerContext, LayerInput, LayerPlugin, LayerValues } from "./layer.js";
import { marginLayer } from "./margin.js";
import { obstacleLayer } from "./obstacle.js";
import {
  borderLayer,
  heightDiffLayer,
  ridgeLayer,
  roughnessLayer,
  steepnessLayer,
} from "./terrain.js";
import { keepOutLayer, speedLimitLayer } from "./zones.js";

export const layerPlugins: readonly LayerPlugin[] = [
  borderLayer,
  heightDiffLayer,
  roughnessLayer,
  steepnessLayer,
  ridgeLayer,
  clearanceLayer,
  inflationLayer,
  avgLayer,
  maxLayer,
  obstacleLayer,
  marginLayer,
  keepOutLayer,
  speedLimitLayer,
  attributeLayer,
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

export interface LayerOptions {
  /** Row for row with the mesh's vertices. */
  readonly vertexAttributes?: Attributes;
  readonly warn?: (message: string) => void;
  /** Wraps the computing of each layer: to show progress, or to return stored values instead. */
  readonly obtain?: (layer: LayerInstance, compute: () => LayerValues) => LayerValues;
}

/** Throws a MapError if a layer does not suit the map. */
export function computeLayers(
  mesh: Mesh,
  hazards: Hazards,
  ordered: readonly LayerInstance[],
  { vertexAttributes = new Map(), warn, obtain = (_, compute) => compute() }: LayerOptions = {},
): Layer[] {
  const done = new Map<string, LayerInput>();
  const compute = (layer: LayerInstance): LayerValues => {
    const { name, type, params, inputs } = layer;
    const context: LayerContext = {
      mesh,
      hazards,
      vertexAttributes,
      inputs: inputs.map((input) => done.get(input)!),
      warn: (problem) => warn?.(`In the layer ${name}, ${problem}.`),
    };
    try {
      if (layer.module) return computeUserLayer(layer, context);
      return pluginOfType(layerPlugins, type).compute(context, params);
    } catch (error) {
      if (!(error instanceof MapError)) throw error;
      throw new MapError({ message: `in the layer ${name}, ${error.message}` });
    }
  };
  return ordered.map((layer) => {
    const values = obtain(layer, () => compute(layer));
    done.set(layer.name, { ...values, weight: layer.weight });
    return { name: layer.name, inputs: layer.inputs, ...values };
  });
}

/** The smallest radius within which a layer needs to find vertices; infinite if none does. */
export const smallestNeighbourhood = (layers: readonly LayerInstance[]): number =>
  Math.min(
    ...layers
      .filter(({ module }) => !module)
      .map(
        ({ type, params }) => pluginOfType(layerPlugins, type).neighbourhood?.(params) ?? Infinity,
      ),
  );

/** Per vertex, the lowest limit of any layer, default or not; undefined if no layer sets any. */
export function lowestSpeedLimits(layers: readonly LayerValues[]): Float32Array | undefined {
  const all = layers.flatMap(({ speedLimits }) => (speedLimits ? [speedLimits] : []));
  if (all.length < 2) return all[0];
  const lowest = sharedArray(Float32Array, all[0]!.length).fill(Infinity);
  for (const limits of all) {
    for (let v = 0; v < lowest.length; v++) lowest[v] = Math.min(lowest[v]!, limits[v]!);
  }
  return lowest;
}
