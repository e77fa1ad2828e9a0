import * as Schema from "effect/Schema";
import { numberParam } from "../plugin.js";
import { defineLayer, freeValues } from "./layer.js";
import { surfaceDistances } from "./surface-distance.js";

/** Surrounds its input's lethal vertices with a flat band of cost, then one that fades. */
export const inflationLayer = defineLayer({
  type: "mesh_layers/InflationLayer",
  inputs: "one",
  params: Schema.Struct({
    inscribed_radius: numberParam(0.25, 0.01, 5),
    inflation_radius: numberParam(0.4, 0.01, 10),
    inscribed_value: numberParam(0.99, 0, Infinity),
    lethal_value: numberParam(1, 0, Infinity),
    cost_scaling_factor: numberParam(1, 0, 5),
  }),
  ignored: ["repulsive_field", "min_contour_size"],
  compute({ mesh, inputs }, params) {
    const { inscribed_radius, inflation_radius, inscribed_value, cost_scaling_factor } = params;
    const { costs, lethal } = freeValues(mesh);
    lethal.set(inputs[0]!.lethal);
    const distances = surfaceDistances(mesh, lethal, Math.max(inflation_radius, inscribed_radius));
    distances.forEach((distance, v) => {
      if (distance === Infinity) return;
      const fade = Math.exp(-cost_scaling_factor * Math.max(0, distance - inscribed_radius));
      costs[v] = lethal[v] ? params.lethal_value : inscribed_value * fade;
    });
    return { costs, lethal };
  },
});
