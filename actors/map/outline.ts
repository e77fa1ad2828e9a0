// The map and its obstacles in the form that clients get. This is slow, so workers run it.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { bytesOf } from "../../core/formats/scalars.js";
import { pointToSegment } from "../../core/geometry/plan-view.js";
import { lerp, vec3At } from "../../core/geometry/vec3.js";
import { freeValues, type LayerValues } from "../../core/layers/layer.js";
import type { LoadedMap } from "../../core/loading/load.js";
import { boxOf } from "../../core/mesh/bounds.js";
import { verticesOf } from "../../core/mesh/mesh.js";
import { NONE } from "../../core/mesh/topology.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { sharedArray } from "../../core/shared-array.js";
import type { ArrayRef, MapOutline, SceneFields } from "../../protocol/scene.js";

export interface ShownLayer {
  readonly name: string;
  readonly live: LayerValues;
  /** As it is without obstacles. None: free everywhere. */
  readonly bare: LayerValues | undefined;
}

export interface ShownMap {
  readonly map: NavigationMap;
  readonly layers: readonly ShownLayer[];
}

export interface Outlined {
  readonly outline: Omit<MapOutline, "map_id" | "cost_limit">;
  /** By id. */
  readonly arrays: ReadonlyMap<string, Uint8Array>;
}

export type ObstacleLayers = SceneFields<"obstacles">["layers"];

export const layersOf = ({ map, derived }: LoadedMap): ShownLayer[] =>
  [...new Set([...map.layers, map.defaultLayer])].map((live) => ({
    name: live.name,
    live,
    bare:
      derived.layers.find(({ name }) => name === live.name)?.values ??
      (live === map.defaultLayer ? map.staticLayer : undefined),
  }));

function clearanceOf({ mesh, hazards: { nearestRim, rims } }: NavigationMap): Float32Array {
  const clearance = sharedArray(Float32Array, mesh.vertexCount).fill(Infinity);
  nearestRim.forEach((rim, face) => {
    if (rim === NONE) return;
    const [from, to] = [vec3At(rims, 2 * rim), vec3At(rims, 2 * rim + 1)];
    for (const v of verticesOf(mesh, face)) {
      clearance[v] = Math.min(clearance[v]!, pointToSegment(vec3At(mesh.positions, v), from, to));
    }
  });
  return clearance;
}

export function outlineOf({ map, layers }: ShownMap): Outlined {
  const { mesh, hazards } = map;
  const arrays = new Map<string, Uint8Array>();
  const keep = (values: ArrayBufferView): ArrayRef => {
    const bytes = bytesOf(values);
    const id = createHash("sha1").update(bytes).digest("hex");
    arrays.set(id, bytes);
    return { id, bytes: bytes.length };
  };
  // From the middle, single precision is enough even for survey coordinates.
  const { min, max } = boxOf(mesh.positions);
  const origin = lerp(min, max, 0.5);
  const positions = sharedArray(Float32Array, mesh.positions.length);
  for (let i = 0; i < positions.length; i++) positions[i] = mesh.positions[i]! - origin[i % 3]!;
  const outline = {
    origin,
    positions: keep(positions),
    faces: keep(mesh.faces),
    hazards: keep(hazards.faceKinds),
    clearance: keep(clearanceOf(map)),
    layers: layers.map(({ name, bare = freeValues(mesh) }) => ({
      name,
      costs: keep(bare.costs),
      lethal: keep(bare.lethal),
    })),
    default_layer: map.defaultLayer.name,
    robot_radius: hazards.limits.radius,
    robot_height: hazards.limits.height,
  };
  return { outline, arrays };
}

function differencesIn({ name, live, bare }: ShownLayer): ObstacleLayers {
  const { costs, lethal } = live;
  const vertices: number[] = [];
  for (let v = 0; costs !== bare?.costs && v < costs.length; v++) {
    const isBare = costs[v] === (bare?.costs[v] ?? 0) && lethal[v] === (bare?.lethal[v] ?? 0);
    if (!isBare) vertices.push(v);
  }
  if (vertices.length === 0) return [];
  return [
    {
      name,
      vertices: bytesOf(Uint32Array.from(vertices)),
      costs: bytesOf(Float32Array.from(vertices, (v) => costs[v]!)),
      lethal: Uint8Array.from(vertices, (v) => lethal[v]!),
    },
  ];
}

/** The result gives where obstacles have changed the layers, or nothing if that is as the last time. */
export function obstacleFinder(): (layers: readonly ShownLayer[]) => ObstacleLayers | undefined {
  let last: ObstacleLayers = [];
  return (layers) => {
    const found = layers.flatMap(differencesIn);
    return isDeepStrictEqual(found, last) ? undefined : (last = found);
  };
}
