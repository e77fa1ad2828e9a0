import { normalize, subtract, vec3At } from "../geometry/vec3.js";
import { cheapestEdge, steepestWay } from "./descent.js";
import type { End } from "./ends.js";
import type { Field } from "./planner.js";
import type { Search, SearchOptions } from "./search.js";
import { pointOf } from "./trail.js";

const VERTICES_PER_CANCEL_CHECK = 1024;

/** The potential and the way down it, wherever a search with these options settles. */
export function fieldOf(
  search: Search,
  start: End,
  goal: End,
  options: SearchOptions,
): Field | undefined {
  const { space, wave, potentialAt } = search;
  const { mesh } = space;
  if (!search.run(start, goal, options)) return undefined;
  const nodes = wave.reached.filter((node) => wave.isSettled(node));
  const origin = goal.point.position;
  const field = {
    origin,
    points: new Float32Array(3 * nodes.length),
    potential: new Float32Array(nodes.length),
    vectors: new Float32Array(3 * nodes.length),
  };
  const wayDown = options.acrossFaces ? steepestWay : cheapestEdge;
  for (let i = 0; i < nodes.length; i++) {
    if (i % VERTICES_PER_CANCEL_CHECK === 0 && options.isCanceled()) return undefined;
    const v = mesh.vertexOrder[nodes[i]!]!;
    const here = vec3At(mesh.positions, v);
    const isLast = goal.legs.some(({ vertex }) => vertex === v);
    const next = isLast ? undefined : wayDown(space, potentialAt, v);
    const ahead = subtract(next ? pointOf(mesh, next).position : origin, here);
    field.points.set(subtract(here, origin), 3 * i);
    field.potential[i] = potentialAt(v);
    field.vectors.set(normalize(ahead, [0, 0, 0]), 3 * i);
  }
  return field;
}
