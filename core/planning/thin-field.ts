import { vec3At } from "../geometry/vec3.js";
import type { Field } from "./planner.js";

/** Of the points in each cube of side `spacing`, keeps the one nearest its upright axis. */
export function thinField(field: Field, spacing = 0): Field {
  if (spacing === 0) return field;
  const nearest = new Map<string, { readonly index: number; readonly offset: number }>();
  for (let index = 0; index < field.potential.length; index++) {
    const [x, y, z] = vec3At(field.points, index);
    const [column, row] = [Math.round(x / spacing), Math.round(y / spacing)];
    const cube = `${column} ${row} ${Math.round(z / spacing)}`;
    const offset = Math.hypot(x - column * spacing, y - row * spacing);
    if (offset < (nearest.get(cube)?.offset ?? Infinity)) nearest.set(cube, { index, offset });
  }
  const kept = [...nearest.values()].map(({ index }) => index);
  const triples = (values: Float32Array): Float32Array =>
    Float32Array.from(kept.flatMap((index) => vec3At(values, index)));
  return {
    origin: field.origin,
    points: triples(field.points),
    potential: Float32Array.from(kept, (index) => field.potential[index]!),
    vectors: triples(field.vectors),
  };
}
