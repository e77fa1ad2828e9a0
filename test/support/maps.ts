import * as Effect from "effect/Effect";
import { loadConfig, type ConfigSources } from "../../config/load.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { buildMap, loadMap } from "../../core/navigation-map.js";

export const configOf = (sources: ConfigSources = {}) => Effect.runSync(loadConfig(sources));

/** `set` holds assignments as for --set. */
export const mapOf = (shape: Triangles, ...set: string[]) => buildMap(shape, configOf({ set }).map);

export const loadedMap = (sources: ConfigSources) =>
  Effect.runPromise(loadMap(configOf(sources).map));
