// Obstacles change the default layer in place, from another thread and at any moment. A cycle that
// is to be replayed must read costs that stand still, so it is given a copy.
import type { LayerValues } from "../../core/layers/layer.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { sharedCopy } from "../../core/shared-array.js";
import { packCosts } from "../../actors/runtime/map-sharing.js";
import type { Recorded } from "./format.js";
import { arrayOf, bytesOf } from "./stored-map.js";

/** Vertices are compared one by one only within the blocks that differ. */
const BLOCK = 4096;

function areEqual(a: LayerValues, b: LayerValues, from?: number, to?: number): boolean {
  return (["costs", "lethal"] as const).every(
    (field) =>
      Buffer.compare(bytesOf(a[field].subarray(from, to)), bytesOf(b[field].subarray(from, to))) ===
      0,
  );
}

/** The map with a default layer of its own, which has no obstacles yet. */
export function withOwnCosts(map: NavigationMap): NavigationMap {
  const defaultLayer = {
    ...map.defaultLayer,
    costs: sharedCopy(Float32Array, map.staticLayer.costs),
    lethal: sharedCopy(Uint8Array, map.staticLayer.lethal),
  };
  return { ...map, defaultLayer };
}

/** Brings the copy up to date, and says whether that has changed it. */
export function copyCosts(from: NavigationMap, { defaultLayer: copy }: NavigationMap): boolean {
  if (areEqual(from.defaultLayer, copy)) return false;
  copy.costs.set(from.defaultLayer.costs);
  copy.lethal.set(from.defaultLayer.lethal);
  return true;
}

export function obstacleCosts(map: NavigationMap): Recorded<"/controller/costs"> {
  const { defaultLayer: live, staticLayer: bare } = map;
  const vertices: number[] = [];
  for (let from = 0; from < live.costs.length; from += BLOCK) {
    const to = Math.min(from + BLOCK, live.costs.length);
    if (areEqual(live, bare, from, to)) continue;
    for (let v = from; v < to; v++) {
      if (live.costs[v] !== bare.costs[v] || live.lethal[v] !== bare.lethal[v]) vertices.push(v);
    }
  }
  return packCosts(map, Uint32Array.from(vertices));
}

/** For a map from `withOwnCosts`. On other layers than the recorded ones, obstacles `onlyRaise`. */
export function setObstacleCosts(
  { defaultLayer: live, staticLayer: bare }: NavigationMap,
  recorded: Recorded<"/controller/costs">,
  onlyRaise: boolean,
): void {
  const vertices = arrayOf(Uint32Array, recorded.vertices);
  const costs = arrayOf(Float32Array, recorded.costs, vertices.length);
  const lethal = arrayOf(Uint8Array, recorded.lethal, vertices.length);
  live.costs.set(bare.costs);
  live.lethal.set(bare.lethal);
  vertices.forEach((v, i) => {
    live.costs[v] = onlyRaise ? Math.max(costs[i]!, bare.costs[v]!) : costs[i]!;
    live.lethal[v] = onlyRaise ? lethal[i]! | bare.lethal[v]! : lethal[i]!;
  });
}
