// Two ways down a potential. Each ends at a vertex with no lower neighbour, and the only such
// vertices are those that the wave started from.
import { add, distance, dot, scale, subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import { facesAround, triangleOf, verticesOf, type Mesh, type SurfacePoint } from "../mesh/mesh.js";
import type { FreeSpace } from "./free-space.js";
import { edgeCost } from "./wave.js";

export interface Descent {
  /** The points after the first vertex. */
  readonly points: readonly SurfacePoint[];
  readonly lastVertex: number;
}

export function descendEdges(space: FreeSpace, potential: Float64Array, first: number): Descent {
  const { mesh } = space;
  const points: SurfacePoint[] = [];
  for (let v = first; ;) {
    let best: { vertex: number; face: number; total: number } | undefined;
    for (const face of facesAround(mesh, v).filter(space.isFree)) {
      for (const vertex of verticesOf(mesh, face)) {
        if (potential[vertex]! >= potential[v]!) continue;
        const total = potential[vertex]! + edgeCost(space, v, vertex);
        if (!best || total < best.total) best = { vertex, face, total };
      }
    }
    // At a source, going on by a lower neighbour would cost more than its own leg does.
    if (!best || best.total > potential[v]! + 1e-6) return { points, lastVertex: v };
    points.push({ face: best.face, position: vec3At(mesh.positions, best.vertex) });
    v = best.vertex;
  }
}

/** A vertex, or a point on an edge: each vertex's share in it. */
type Place = ReadonlyMap<number, number>;

interface Move {
  readonly face: number;
  readonly to: Place;
  /** Potential lost per metre. */
  readonly slope: number;
}

/** A smaller share than this puts a place on the opposite edge or vertex. */
const LEAST_SHARE = 1e-6;

/** Follows the vector field, which in each face points straight down the potential. */
export function descendField(space: FreeSpace, potential: Float64Array, first: number): Descent {
  const { mesh } = space;
  const points: SurfacePoint[] = [];
  let place: Place = new Map([[first, 1]]);
  while (points.length <= 4 * mesh.faceCount) {
    const [anchor, other = anchor] = [...place.keys()] as [number, number?];
    let best: Move | undefined;
    for (const face of facesAround(mesh, anchor)) {
      if (!space.isFree(face) || !verticesOf(mesh, face).includes(other)) continue;
      for (const move of movesIn(mesh, potential, face, place)) {
        if (!best || move.slope > best.slope) best = move;
      }
    }
    if (!best) return { points, lastVertex: anchor };
    place = best.to;
    points.push({ face: best.face, position: positionOf(mesh, place) });
  }
  throw new Error("The descent of the potential does not end");
}

function positionOf(mesh: Mesh, place: Place): Vec3 {
  let position: Vec3 = [0, 0, 0];
  for (const [v, share] of place) position = add(position, scale(vec3At(mesh.positions, v), share));
  return position;
}

/** The ways down within one face: along an edge to a corner, or across it. */
function movesIn(mesh: Mesh, potential: Float64Array, face: number, place: Place): Move[] {
  const here = positionOf(mesh, place);
  const level = [...place].reduce((sum, [v, share]) => sum + share * potential[v]!, 0);
  const [a, b] = [...place.keys()] as [number, number?];
  // From an edge there is always a move, if a level one, so that descent ends only at a vertex.
  const corners =
    b === undefined
      ? verticesOf(mesh, face).filter((v) => potential[v]! < level)
      : [potential[a]! <= potential[b]! ? a : b];
  const moves: Move[] = corners.map((v) => ({
    face,
    to: new Map([[v, 1]]),
    slope: (level - potential[v]!) / Math.max(1e-12, distance(here, vec3At(mesh.positions, v))),
  }));
  const across = moveAcross(mesh, potential, face, place);
  return across ? [...moves, across] : moves;
}

function moveAcross(
  mesh: Mesh,
  potential: Float64Array,
  face: number,
  place: Place,
): Move | undefined {
  const vertices = verticesOf(mesh, face);
  const [a, b, c] = triangleOf(mesh, face);
  const toB = subtract(b, a);
  const toC = subtract(c, a);
  const dropB = potential[vertices[0]]! - potential[vertices[1]]!;
  const dropC = potential[vertices[0]]! - potential[vertices[2]]!;
  const determinant = dot(toB, toB) * dot(toC, toC) - dot(toB, toC) ** 2;
  if (determinant < 1e-24 || !Number.isFinite(dropB + dropC)) return undefined;

  // The downhill direction, as rates at which the three corners' shares change.
  const rateB = (dropB * dot(toC, toC) - dropC * dot(toB, toC)) / determinant;
  const rateC = (dropC * dot(toB, toB) - dropB * dot(toB, toC)) / determinant;
  const rates = [-rateB - rateC, rateB, rateC];
  const shares = vertices.map((v) => place.get(v) ?? 0);
  if (shares.some((share, i) => share === 0 && rates[i]! <= 0)) return undefined;

  const time = Math.min(...rates.map((rate, i) => (rate < 0 ? -shares[i]! / rate : Infinity)));
  const kept = vertices
    .map((v, i) => [v, shares[i]! + time * rates[i]!] as const)
    .filter(([, share]) => share > LEAST_SHARE);
  // Rounded back onto the vertex or edge that it came from, the move would repeat for ever.
  if (kept.every(([v]) => place.has(v))) return undefined;
  const total = kept.reduce((sum, [, share]) => sum + share, 0);
  const to = new Map(kept.map(([v, share]) => [v, share / total]));
  return { face, to, slope: Math.sqrt(rateB * dropB + rateC * dropC) };
}
