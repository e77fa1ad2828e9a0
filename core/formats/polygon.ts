import earcut from "earcut";
import { areaVector } from "../geometry/triangle.js";
import { add, dot, vec3At, type Vec3 } from "../geometry/vec3.js";

/** Splits a polygon, concave or not, into triangles wound as it is. Returns three indices for each. */
export function triangulate(polygon: readonly number[], positions: Float64Array): number[] {
  if (polygon.length <= 3) return polygon.length === 3 ? [...polygon] : [];
  const points = polygon.map((v) => vec3At(positions, v));
  let normal: Vec3 = [0, 0, 0];
  for (let i = 2; i < points.length; i++) {
    normal = add(normal, areaVector([points[0]!, points[i - 1]!, points[i]!]));
  }
  const sizes = normal.map(Math.abs);
  const viewAxis = sizes.indexOf(Math.max(...sizes));
  const ears = earcut(points.flatMap((point) => point.filter((_, axis) => axis !== viewAxis)));
  const triangles: number[] = [];
  for (let i = 0; i < ears.length / 3; i++) {
    const [a, b, c] = vec3At(ears, i);
    const agrees = dot(areaVector([points[a]!, points[b]!, points[c]!]), normal) >= 0;
    triangles.push(polygon[a]!, polygon[agrees ? b : c]!, polygon[agrees ? c : b]!);
  }
  return triangles;
}
