import { vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import type { Mesh } from "../../core/mesh/mesh.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { mapOf } from "./maps.js";

/** Assignments that set up these layers, in YAML by name. The last is the default layer. */
export const layerSettings = (layers: Record<string, string>) => [
  "mesh_map.prepare=false",
  `mesh_map.layers=[${Object.keys(layers).join(", ")}]`,
  `mesh_map.default_layer=${Object.keys(layers).at(-1)}`,
  ...Object.entries(layers).map(([name, yaml]) => `mesh_map.${name}={${yaml}}`),
];

export const pointsOf = (mesh: Mesh) =>
  Array.from({ length: mesh.vertexCount }, (_, v) => vec3At(mesh.positions, v));

/** Computes the layers on the shape as it is, and returns the last. */
export function layerOn(shape: Triangles, layers: Record<string, string>) {
  const map = mapOf(shape, ...layerSettings(layers));
  const points = pointsOf(map.mesh);
  const vertexAt = (...place: number[]) => {
    const isThere = (point: Vec3) => place.every((value, i) => Math.abs(point[i]! - value) < 1e-6);
    const v = points.findIndex(isThere);
    if (v < 0) throw new Error(`There is no vertex at ${place.join(", ")}`);
    return v;
  };
  const layer = map.defaultLayer;
  return {
    ...layer,
    map,
    points,
    vertexAt,
    costAt: (...place: number[]) => layer.costs[vertexAt(...place)]!,
    isLethalAt: (...place: number[]) => layer.lethal[vertexAt(...place)] === 1,
  };
}
