import * as Schema from "effect/Schema";
import { sharedArray } from "../shared-array.js";
import { defineLayer, type LayerContext, type LayerInput, type LayerValues } from "./layer.js";
import { sumRepulsion } from "./repulsion.js";

export function lethalInAny({ mesh, inputs }: LayerContext): Uint8Array {
  if (inputs.length === 1) return inputs[0]!.lethal;
  const union = sharedArray(Uint8Array, mesh.vertexCount);
  for (const { lethal } of inputs) for (let v = 0; v < union.length; v++) union[v]! |= lethal[v]!;
  return union;
}

function combine(
  context: LayerContext,
  takeIn: (total: Float32Array, input: LayerInput) => void,
): LayerValues {
  const costs = sharedArray(Float32Array, context.mesh.vertexCount);
  for (const input of context.inputs) takeIn(costs, input);
  const repulsion = sumRepulsion(context.inputs.map((input) => input.repulsion));
  return { costs, lethal: lethalInAny(context), ...(repulsion && { repulsion }) };
}

/** Despite its name a weighted sum, as upstream. */
export const avgLayer = defineLayer({
  type: "mesh_layers/AvgCombinationLayer",
  inputs: "one or more",
  params: Schema.Struct({}),
  reach: () => 0,
  compute: (context) =>
    combine(context, (total, { costs, weight }) => {
      // A weight of 0 must drop an infinite cost, not turn it into NaN.
      if (weight === 0) return;
      for (let v = 0; v < total.length; v++) total[v]! += weight * costs[v]!;
    }),
});

export const maxLayer = defineLayer({
  type: "mesh_layers/MaxCombinationLayer",
  inputs: "one or more",
  params: Schema.Struct({}),
  reach: () => 0,
  compute: (context) =>
    combine(context, (total, { costs }) => {
      for (let v = 0; v < total.length; v++) if (costs[v]! > total[v]!) total[v] = costs[v]!;
    }),
});
