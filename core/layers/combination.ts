import * as Schema from "effect/Schema";
import { defineLayer, freeValues } from "./layer.js";
import type { LayerContext, LayerValues } from "./layer.js";

function combine(
  { mesh, inputs }: LayerContext,
  fold: (total: number, cost: number, weight: number) => number,
): LayerValues {
  const { costs, lethal } = freeValues(mesh);
  for (const input of inputs) {
    for (let v = 0; v < costs.length; v++) {
      costs[v] = fold(costs[v]!, input.costs[v]!, input.weight);
      lethal[v]! |= input.lethal[v]!;
    }
  }
  return { costs, lethal };
}

/** Despite its name a weighted sum, as upstream. */
export const avgLayer = defineLayer({
  type: "mesh_layers/AvgCombinationLayer",
  inputs: "one or more",
  params: Schema.Struct({}),
  // A weight of 0 must drop an infinite cost, not turn it into NaN.
  compute: (context) =>
    combine(context, (total, cost, weight) => (weight === 0 ? total : total + weight * cost)),
});

export const maxLayer = defineLayer({
  type: "mesh_layers/MaxCombinationLayer",
  inputs: "one or more",
  params: Schema.Struct({}),
  compute: (context) => combine(context, (total, cost) => Math.max(total, cost)),
});
