import type { Hazards } from "../limits/hazards.js";
import type { Mesh } from "../mesh/mesh.js";
import type { Plugin } from "../plugin.js";
import { sharedArray } from "../shared-array.js";

export interface LayerValues {
  /** One per vertex; never negative or NaN. */
  readonly costs: Float32Array;
  /** 1 for each vertex that must never be driven on, whatever its cost. */
  readonly lethal: Uint8Array;
}

export interface LayerInput extends LayerValues {
  /** The input layer's `combination_weight`. */
  readonly weight: number;
}

export interface LayerContext {
  readonly mesh: Mesh;
  readonly hazards: Hazards;
  readonly inputs: readonly LayerInput[];
}

export interface LayerPlugin<Params = unknown> extends Plugin<Params> {
  /** How many other layers it reads. */
  readonly inputs: "none" | "one" | "one or more";
  compute(context: LayerContext, params: Params): LayerValues;
}

/** Infers the type of the parameters from their schema. */
export const defineLayer = <Params>(layer: LayerPlugin<Params>): LayerPlugin<Params> => layer;

export const freeValues = ({ vertexCount }: Mesh): LayerValues => ({
  costs: sharedArray(Float32Array, vertexCount),
  lethal: sharedArray(Uint8Array, vertexCount),
});

/** A layer whose cost is a measurement, and which is lethal where that is over a threshold. */
export function measured(
  mesh: Mesh,
  threshold: number,
  measure: (v: number) => number,
): LayerValues {
  const { costs, lethal } = freeValues(mesh);
  for (let v = 0; v < costs.length; v++) {
    const value = measure(v);
    costs[v] = value;
    lethal[v] = Number(value > threshold);
  }
  return { costs, lethal };
}
