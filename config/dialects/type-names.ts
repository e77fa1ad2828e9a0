import type { Entries } from "../source.js";

/** From each name that mesh_navigation once used to today's. */
export const OLD_TYPES: ReadonlyMap<unknown, string> = new Map([
  ["wave_front_planner/WaveFrontPlanner", "cvp_mesh_planner/CVPMeshPlanner"],
  ["mesh_planner/MeshPlanner", "cvp_mesh_planner/CVPMeshPlanner"],
  ["mesh_layers/CombinationLayer", "mesh_layers/AvgCombinationLayer"],
  ["mesh_layers/FreespaceLayer", "mesh_layers/ClearanceLayer"],
  ["mesh_layers/DynamicInflationLayer", "mesh_layers/InflationLayer"],
]);

export const withCurrentTypes = (entries: Entries): Entries =>
  new Map(
    [...entries].map(([key, entry]) => {
      const current = key.endsWith(".type") && OLD_TYPES.get(entry.value);
      return [key, current ? { ...entry, value: current } : entry];
    }),
  );
