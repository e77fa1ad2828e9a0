import { formatNumber } from "./geometry/vec3.js";
import { clearanceAt } from "./limits/clearance.js";
import { explainClearance } from "./limits/explain.js";
import { Hazard } from "./limits/hazards.js";
import type { SurfacePoint } from "./mesh/mesh.js";
import { explainLethal, layerToBlame, vertexUnder, type NavigationMap } from "./navigation-map.js";

/** Why no path may end at `point`, to complete "The goal is ..."; undefined if one may. */
export function whyBlocked(
  map: NavigationMap,
  point: SurfacePoint,
  costLimit: number,
): string | undefined {
  const { mesh, hazards, defaultLayer } = map;
  const clearance = clearanceAt(mesh, hazards, point);
  if (clearance.hazard !== Hazard.none) return explainClearance(clearance, hazards.limits);
  const v = vertexUnder(mesh, point);
  const lethal = explainLethal(map, v);
  const isTooCostly = (costs: Float32Array): boolean => costs[v]! >= Math.fround(costLimit);
  if (lethal || !isTooCostly(defaultLayer.costs)) return lethal;
  const layer = layerToBlame(map, ({ costs }) => isTooCostly(costs));
  return `on ground that costs ${formatNumber(defaultLayer.costs[v]!)} in the layer ${layer}, and the planner's cost_limit is ${costLimit}`;
}
