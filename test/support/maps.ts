import * as Effect from "effect/Effect";
import { loadConfig, type ConfigSources } from "../../config/load.js";
import { withoutAttributes } from "../../core/mesh/mesh-data.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { addLayers, prepareGround } from "../../core/loading/build.js";
import { loadMap } from "../../core/loading/load.js";

export const configOf = (sources: ConfigSources = {}) => Effect.runSync(loadConfig(sources));

/** `set` holds assignments as for --set. */
export function mapOf(shape: Triangles, ...set: string[]) {
  const settings = configOf({ set }).map;
  return addLayers(prepareGround({ ...withoutAttributes(shape), ...shape }, settings), settings);
}

export const loadedMap = async (sources: ConfigSources) =>
  (await Effect.runPromise(loadMap(configOf(sources).map))).map;

const kept = new Map<string, ReturnType<typeof loadedMap>>();

/** Loaded once in each process. Only for files and maps that no test changes. */
export function keptMap(sources: ConfigSources) {
  const key = JSON.stringify(sources);
  if (!kept.has(key)) kept.set(key, loadedMap(sources));
  return kept.get(key)!;
}
