import * as Schema from "effect/Schema";
import { add, scale, vec3At, type Vec3 } from "../geometry/vec3.js";
import { facesInBox } from "../mesh/face-index.js";
import type { Mesh } from "../mesh/mesh.js";
import { numberIn, numberParam } from "../plugin.js";
import { cosineFade, defineLayer, freeValues } from "./layer.js";

/** A ray starts this far out, so that it does not hit the ground that it stands on. In metres. */
const RAY_START = 0.001;
/** A slanted ray is searched in pieces this wide, as one box round it would hold too many faces. */
const PIECE_WIDTH = 0.5;
/** Keeps a ray from slipping through the edge between two faces. */
const EDGE_SLACK = 1e-9;
/** At a smaller angle a ray runs along a face, and only rounding would decide where it hits. */
const LEAST_ANGLE = 1e-4;

/** Lethal where the robot would not fit under what lies along the vertex's normal. */
export const clearanceLayer = defineLayer({
  type: "mesh_layers/ClearanceLayer",
  inputs: "none",
  params: Schema.Struct({
    robot_height: numberIn(0.05, 100),
    height_inflation: numberParam(0.3, 0, 100),
  }),
  compute({ mesh }, { robot_height, height_inflation }) {
    const { costs, lethal } = freeValues(mesh);
    for (const v of mesh.vertexOrder) {
      const [origin, normal] = [vec3At(mesh.positions, v), vec3At(mesh.vertexNormals, v)];
      const spare = castRay(mesh, origin, normal, robot_height + height_inflation) - robot_height;
      lethal[v] = Number(spare < 0);
      if (spare < height_inflation) costs[v] = spare < 0 ? 1 : cosineFade(spare / height_inflation);
    }
    return { costs, lethal };
  },
});

/** The distance along a unit direction to the mesh; infinite if that is over `reach`. */
export function castRay(mesh: Mesh, origin: Vec3, ray: Vec3, reach: number): number {
  const step = PIECE_WIDTH / Math.max(Math.abs(ray[0]), Math.abs(ray[1]));
  let nearest = Infinity;
  for (let from = RAY_START; from < Math.min(reach, nearest); from += step) {
    const a = add(origin, scale(ray, from));
    const b = add(origin, scale(ray, Math.min(reach, from + step)));
    const low: Vec3 = [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.min(a[2], b[2])];
    const high: Vec3 = [Math.max(a[0], b[0]), Math.max(a[1], b[1]), Math.max(a[2], b[2])];
    for (const face of facesInBox(mesh, low, high)) {
      const distance = rayToFace(mesh, face, origin, ray);
      if (distance >= RAY_START && distance < nearest) nearest = distance;
    }
  }
  return nearest <= reach ? nearest : Infinity;
}

/** Möller and Trumbore (1997), for either side of the face. Infinite for a miss. */
function rayToFace({ positions, faces }: Mesh, face: number, origin: Vec3, ray: Vec3): number {
  const a = 3 * faces[3 * face]!;
  const b = 3 * faces[3 * face + 1]!;
  const c = 3 * faces[3 * face + 2]!;
  let determinant = 0;
  let weightB = 0;
  let weightC = 0;
  let distance = 0;
  let areaSquared = 0;
  // The triple products are summed axis by axis, so that no vector is allocated.
  for (let i = 0, j = 1, k = 2; i < 3; i++, j = k, k = i - 1) {
    const toBj = positions[b + j]! - positions[a + j]!;
    const toBk = positions[b + k]! - positions[a + k]!;
    const toCj = positions[c + j]! - positions[a + j]!;
    const toCk = positions[c + k]! - positions[a + k]!;
    const offset = origin[i]! - positions[a + i]!;
    const area = toBj * toCk - toBk * toCj;
    determinant -= ray[i]! * area;
    weightB += offset * (ray[j]! * toCk - ray[k]! * toCj);
    weightC += offset * (toBj * ray[k]! - toBk * ray[j]!);
    distance += offset * area;
    areaSquared += area * area;
  }
  if (determinant ** 2 <= LEAST_ANGLE ** 2 * areaSquared) return Infinity;
  weightB /= determinant;
  weightC /= determinant;
  const isInside = Math.min(weightB, weightC, 1 - weightB - weightC) >= -EDGE_SLACK;
  return isInside ? distance / determinant : Infinity;
}
