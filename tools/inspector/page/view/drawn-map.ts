// The page's copy of the map, with the obstacles laid over its layers.
import type { MapOutline, SceneFields } from "../../../../protocol/scene.js";
import { floatsOf, integersOf, type Fetch } from "./arrays.js";

export interface Values {
  readonly costs: Float32Array;
  readonly lethal: Uint8Array;
}

export interface DrawnLayer {
  readonly name: string;
  readonly bare: Values;
  readonly live: Values;
}

export interface DrawnMap {
  readonly outline: MapOutline;
  readonly positions: Float32Array;
  readonly faces: Uint32Array;
  readonly hazards: Uint8Array;
  readonly clearance: Float32Array;
  readonly layers: readonly DrawnLayer[];
  readonly defaultLayer: DrawnLayer;
  /** Where any layer now differs from its bare self. A vertex may come more than once. */
  obstructed: readonly Uint32Array[];
}

export async function loadMap(outline: MapOutline, fetch: Fetch): Promise<DrawnMap> {
  const loadLayer = async (layer: MapOutline["layers"][number]): Promise<DrawnLayer> => {
    const buffers = await Promise.all([fetch(layer.costs), fetch(layer.lethal)]);
    const [costs, lethal] = [new Float32Array(buffers[0]), new Uint8Array(buffers[1])];
    const live = { costs: costs.slice(), lethal: lethal.slice() };
    return { name: layer.name, bare: { costs, lethal }, live };
  };
  const [positions, faces, hazards, clearance, layers] = await Promise.all([
    fetch(outline.positions),
    fetch(outline.faces),
    fetch(outline.hazards),
    fetch(outline.clearance),
    Promise.all(outline.layers.map(loadLayer)),
  ]);
  return {
    outline,
    positions: new Float32Array(positions),
    faces: new Uint32Array(faces),
    hazards: new Uint8Array(hazards),
    clearance: new Float32Array(clearance),
    layers,
    defaultLayer: layers.find(({ name }) => name === outline.default_layer)!,
    obstructed: [],
  };
}

/** Takes the place of the obstacles that the map had. Returns the vertices that may have changed. */
export function setObstacles(
  map: DrawnMap,
  changes: SceneFields<"obstacles">["layers"],
): readonly Uint32Array[] {
  const before = map.obstructed;
  for (const { bare, live } of map.layers) {
    for (const vertices of before) {
      for (const v of vertices) [live.costs[v], live.lethal[v]] = [bare.costs[v]!, bare.lethal[v]!];
    }
  }
  map.obstructed = changes.map((change) => {
    const [vertices, costs] = [integersOf(change.vertices), floatsOf(change.costs)];
    const live = map.layers.find(({ name }) => name === change.name)?.live;
    if (live)
      vertices.forEach(
        (v, i) => ([live.costs[v], live.lethal[v]] = [costs[i]!, change.lethal[i]!]),
      );
    return vertices;
  });
  return [...before, ...map.obstructed];
}

export const blocks = ({ outline }: DrawnMap, { costs, lethal }: Values, v: number): boolean =>
  lethal[v] === 1 || costs[v]! >= Math.fround(outline.cost_limit);

export type Range = readonly [low: number, high: number];

/** The costs that the colours span. Obstacles are left out, so that the colours stay as they come and go. */
export function rangeOf(map: DrawnMap, layer: DrawnLayer): Range {
  const { costs, lethal } = layer.bare;
  // In the layer that planners go by, mild costs should not look like the worst there can be.
  let [low, high] = [0, layer === map.defaultLayer ? Math.min(map.outline.cost_limit, 1) : 0];
  for (let v = 0; v < costs.length; v++) {
    if (lethal[v] || !Number.isFinite(costs[v])) continue;
    low = Math.min(low, costs[v]!);
    high = Math.max(high, costs[v]!);
  }
  return [low, high > low ? high : low + 1];
}
