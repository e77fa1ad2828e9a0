// Takes the kinks that the mesh leaves out of a path. Each round pulls it taut within the faces
// that it crosses, and the next lets it slip over the vertices on which it has caught.
import { cross, dot, length, subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import type { Mesh, SurfacePoint } from "../mesh/mesh.js";
import { cornerAcross, faceOf, nextCorner, NONE, previousCorner } from "../mesh/topology.js";
import type { FreeSpace } from "./free-space.js";
import { Strip } from "./strip.js";
import { pointOf, vertexAt, type Crossing, type Trail } from "./trail.js";

const MAX_ROUNDS = 40;
/** A round that saves less than this share of the cost, for each crossing it works on, is the last. */
const LEAST_GAIN = 1e-8;
/** Where costs keep a stretch from being straight, each round splits it at another place. */
const CUTS = [0.5, 0.38, 0.62];

export function pullTaut(space: FreeSpace, trail: Trail, isCanceled: () => boolean): Trail {
  let best = { trail, cost: Infinity };
  for (let round = 0; round < MAX_ROUNDS && !isCanceled(); round++) {
    const before = best;
    const after = pullOnce(space, before.trail, CUTS[round % CUTS.length]!);
    if (after.cost < before.cost) best = after;
    if (!(after.cost < before.cost * (1 - LEAST_GAIN * trail.crossings.length))) break;
  }
  return best.trail;
}

function pullOnce(space: FreeSpace, trail: Trail, cut: number): { trail: Trail; cost: number } {
  const { mesh } = space;
  const old = trail.crossings;
  const pointAt = (i: number): SurfacePoint =>
    i < 0 ? trail.start : i < old.length ? pointOf(mesh, old[i]!) : trail.end;
  const faceAt = (i: number): number => (i < old.length ? faceOf(old[i]!.edge) : trail.end.face);
  const pulled: Crossing[] = [];
  let cost = 0;
  let start = { ...trail.start, face: faceAt(0) };
  let crossings: Crossing[] = [];
  const add = (crossing: Crossing): void => {
    const goesBack =
      crossings.length > 0 && crossings[crossings.length - 1]!.edge === mesh.twins[crossing.edge];
    if (goesBack) crossings.pop();
    else crossings.push(crossing);
  };
  const finishStrip = (end: SurfacePoint): void => {
    const strip = crossings.length > 0 ? new Strip(space, { start, crossings, end }) : undefined;
    strip?.tighten(cut);
    strip?.appendTo(pulled);
    cost += strip?.cost ?? space.costOf([start, end]);
    crossings = [];
  };

  for (let i = 0; i < old.length; i++) {
    const v = vertexAt(mesh, old[i]!);
    if (v === NONE) {
      if (faceAt(i + 1) !== faceAt(i)) add(old[i]!);
      continue;
    }
    const first = i;
    while (i + 1 < old.length && vertexAt(mesh, old[i + 1]!) === v) i++;
    const [corner, face] = [mesh.faces.indexOf(v, 3 * faceAt(first)), faceAt(i + 1)];
    const one = turnTo(space, face, corner, corner);
    const other = turnTo(space, face, corner, previousCorner(corner));
    if (one && other) {
      const [from, to] = [pointAt(first - 1).position, pointAt(i + 1).position];
      const isInside = angleAround(mesh, v, from, one, to) <= angleAround(mesh, v, from, other, to);
      (isInside ? one : other).forEach(add);
    } else if (one || other) {
      (one ?? other)!.forEach(add);
    } else {
      // Free faces meet only at this vertex, so the path is pinned to it.
      finishStrip(pointAt(first));
      pulled.push(old[first]!);
      start = { ...pointAt(first), face };
    }
  }
  finishStrip(trail.end);
  return { trail: { ...trail, crossings: pulled }, cost };
}

/** The angle at `v`, over the surface, between two points, by way of some of its edges. */
function angleAround(
  { faces, positions }: Mesh,
  v: number,
  from: Vec3,
  way: readonly Crossing[],
  to: Vec3,
): number {
  const farEnds = way.map(({ edge, share }) => faces[share === 0 ? nextCorner(edge) : edge]!);
  const rays = [from, ...farEnds.map((u) => vec3At(positions, u)), to].map((point) =>
    subtract(point, vec3At(positions, v)),
  );
  return rays.reduce((sum, ray, i) => (i === 0 ? 0 : sum + angleBetween(rays[i - 1]!, ray)), 0);
}

const angleBetween = (a: Vec3, b: Vec3): number => Math.atan2(length(cross(a, b)), dot(a, b));

/** Turns about a corner's vertex over free faces, first across the edge `exit`, as far as `face`. */
function turnTo(
  { mesh: { faces, twins }, freeFaces }: FreeSpace,
  face: number,
  corner: number,
  exit: number,
): Crossing[] | undefined {
  const way: Crossing[] = [];
  while (faceOf(corner) !== face) {
    const entry = twins[exit]!;
    if (entry === NONE || !freeFaces[faceOf(entry)]) return undefined;
    way.push({ edge: exit, share: exit === corner ? 0 : 1 });
    corner = cornerAcross(faces, entry, faces[corner]!);
    exit = entry === corner ? previousCorner(corner) : corner;
  }
  return way;
}
