import * as Schema from "effect/Schema";
import { isDrivable } from "../limits/hazards.js";
import { numberParam } from "../plugin.js";
import { defineLayer, measured } from "./layer.js";
import { surfaceDistances } from "./surface-distance.js";

/** Makes paths keep some room beyond the robot's own limits, where there is room. Blocks nothing. */
export const marginLayer = defineLayer({
  type: "meshpilot/MarginLayer",
  inputs: "none",
  params: Schema.Struct({
    width: numberParam(0.6, 0.01, 10),
    cost: numberParam(0.5, 0, 100),
  }),
  compute({ mesh, hazards }, { width, cost }) {
    const atLimit = new Uint8Array(mesh.vertexCount);
    for (let face = 0; face < mesh.faceCount; face++) {
      if (isDrivable(hazards, face)) continue;
      for (let corner = 3 * face; corner < 3 * face + 3; corner++) atLimit[mesh.faces[corner]!] = 1;
    }
    const distances = surfaceDistances(mesh, atLimit, width);
    return measured(mesh, Infinity, (v) => cost * Math.max(0, 1 - distances[v]! / width) ** 2);
  },
});
