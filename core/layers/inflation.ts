import * as Schema from "effect/Schema";
import { choiceParam, flagParam, numberParam } from "../plugin.js";
import { lethalInAny } from "./combination.js";
import { cosineFade, defineLayer, freeValues } from "./layer.js";
import { repulsionFrom } from "./repulsion.js";
import { DISTANCE_SLACK, surfaceDistances } from "./surface-distance.js";

const Params = Schema.Struct({
  inscribed_radius: numberParam(0.25, 0.01, 5),
  inflation_radius: numberParam(0.4, 0.01, 10),
  inscribed_value: numberParam(0.99, 0, Infinity),
  lethal_value: numberParam(1, 0, Infinity),
  fade: choiceParam("exponential", "cosine"),
  cost_scaling_factor: numberParam(1, 0, 5),
  repulsive_field: flagParam(true),
});
export type InflationParams = typeof Params.Type;

const reachOf = (params: InflationParams): number =>
  Math.max(params.inflation_radius, params.inscribed_radius);

/** The share of `inscribed_value` that is left at a distance within the layer's reach. */
function shareAt(distance: number, params: InflationParams): number {
  const beyond = distance - params.inscribed_radius;
  if (beyond <= DISTANCE_SLACK) return 1;
  if (params.fade === "exponential") return Math.exp(-params.cost_scaling_factor * beyond);
  const band = params.inflation_radius - params.inscribed_radius;
  return beyond < band ? cosineFade(beyond / band) : 0;
}

/** Surrounds its inputs' lethal vertices with a flat band of cost, then one that fades. */
export const inflationLayer = defineLayer({
  type: "mesh_layers/InflationLayer",
  inputs: "one or more",
  params: Params,
  ignored: ["min_contour_size", "layer_factor"],
  reach: reachOf,
  compute(context, params) {
    const { mesh } = context;
    const { costs } = freeValues(mesh);
    const lethal = lethalInAny(context);
    if (!lethal.includes(1)) return { costs, lethal };
    const distances = surfaceDistances(mesh, lethal, reachOf(params));
    for (let v = 0; v < costs.length; v++) {
      if (distances[v] === Infinity) continue;
      const share = shareAt(distances[v]!, params);
      if (share > 0) costs[v] = lethal[v] ? params.lethal_value : params.inscribed_value * share;
    }
    if (!params.repulsive_field) return { costs, lethal };
    const repulsion = repulsionFrom(mesh, distances, (distance) => shareAt(distance, params));
    return { costs, lethal, repulsion };
  },
});
