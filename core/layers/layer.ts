import type { Hazards } from "../limits/hazards.js";
import type { Attributes } from "../mesh/mesh-data.js";
import type { Mesh } from "../mesh/mesh.js";
import type { Plugin } from "../plugin.js";
import { sharedArray } from "../shared-array.js";

/** In shared memory, and never changed once computed: layers may hold the same array. */
export interface LayerValues {
  /** One per vertex; never negative or NaN. */
  readonly costs: Float32Array;
  /** 1 for each vertex that must never be driven on, whatever its cost. */
  readonly lethal: Uint8Array;
  /** x, y, z per vertex: a push away from lethal ground, of length 0 to 1. */
  readonly repulsion?: Float32Array;
  /** Per vertex, in metres per second; infinite where there is no limit. */
  readonly speedLimits?: Float32Array;
}

export interface LayerInput extends LayerValues {
  /** The input layer's `combination_weight`. */
  readonly weight: number;
}

export interface LayerContext {
  readonly mesh: Mesh;
  readonly hazards: Hazards;
  /** Row for row with the mesh's vertices. */
  readonly vertexAttributes: Attributes;
  readonly inputs: readonly LayerInput[];
  /** Takes the end of a sentence that starts "In the layer NAME, ". So does a thrown MapError. */
  readonly warn: (problem: string) => void;
}

export interface LayerPlugin<Params = unknown> extends Plugin<Params> {
  /** How many other layers it reads. */
  readonly inputs: "none" | "one or more";
  /** The radius round each vertex in which it needs to find other vertices. */
  neighbourhood?(params: Params): number;
  /** How far a change of its inputs spreads. Without this, each is computed on the whole mesh. */
  reach?(params: Params): number;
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
  // Both in single precision, so that a stored 0.3 is not over a threshold of 0.3.
  const limit = Math.fround(threshold);
  for (let i = 0; i < costs.length; i++) {
    // In this order, the neighbours of one vertex are still in the cache for the next.
    const v = mesh.vertexOrder[i]!;
    costs[v] = measure(v);
    lethal[v] = Number(costs[v]! > limit);
  }
  return { costs, lethal };
}

/** Falls smoothly from 1 at 0 to 0 at 1. */
export const cosineFade = (share: number): number => (1 + Math.cos(Math.PI * share)) / 2;
