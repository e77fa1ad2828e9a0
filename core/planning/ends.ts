// The two ends of a path: where they are on the mesh, and how they join the free faces.
import * as Result from "effect/Result";
import { centroid, closestPoint } from "../geometry/triangle.js";
import { levelDistance } from "../geometry/plan-view.js";
import { distance, formatPoint, lerp, UP, vec3At, type Vec3 } from "../geometry/vec3.js";
import { explainClearance } from "../limits/explain.js";
import { clearanceAt } from "../limits/clearance.js";
import { Hazard } from "../limits/hazards.js";
import { facesNear, locate, nearestOf } from "../mesh/locate.js";
import { faceAcross, triangleOf, verticesOf, type SurfacePoint } from "../mesh/mesh.js";
import { straightPath, type SurfacePath } from "../mesh/section.js";
import { NONE } from "../mesh/topology.js";
import { explainLethal, vertexUnder, type NavigationMap } from "../navigation-map.js";
import type { FreeSpace } from "./free-space.js";
import { GoalBlocked, GoalOffMap, StartBlocked, StartOffMap, type Query } from "./planner.js";

/** A way from one end of a path to a vertex of a free face. */
export interface Leg {
  readonly vertex: number;
  readonly path: SurfacePath;
  readonly cost: number;
}

export interface End {
  readonly point: SurfacePoint;
  readonly legs: readonly Leg[];
}

/** How far beyond the robot's radius a leg may reach, in metres. */
const LEG_REACH = 1;
const MAX_LEG_ATTEMPTS = 200;
/** The lengths, in metres, of the beginnings of a path that may be made straight. */
const SHORTCUTS = [8, 4, 2, 1, 0.5, 0.25];

const offMap = (end: string, point: Vec3, { snapDistance }: NavigationMap): string =>
  `The ${end} ${formatPoint(point)} is off the map: there is no ground within ${snapDistance} m over or under it.`;

export function locateStart(
  map: NavigationMap,
  position: Vec3,
): Result.Result<SurfacePoint, StartOffMap> {
  return Result.fromNullishOr(
    locate(map.mesh, position, map.snapDistance),
    () => new StartOffMap({ message: offMap("start", position, map) }),
  );
}

/** A start that is merely too near to something is accepted, and the path leads out from it. */
export function findStart(
  space: FreeSpace,
  position: Vec3,
): Result.Result<End, StartOffMap | StartBlocked> {
  const { map, mesh } = space;
  return Result.flatMap(locateStart(map, position), (point) => {
    const clearance = clearanceAt(mesh, map.hazards, point);
    const trapped =
      clearance.distance < 0
        ? explainClearance(clearance, map.hazards.limits)
        : explainLethal(map, vertexUnder(mesh, point));
    const legs = trapped ? [] : findLegs(space, point);
    const reason = trapped ?? (legs.length === 0 ? space.whyBlocked(point) : undefined);
    if (!reason) return Result.succeed({ point, legs });
    const message = `The start ${formatPoint(position)} is blocked: it is ${reason}.`;
    return Result.fail(new StartBlocked({ message, obstructed: isHemmedIn(space, point) }));
  });
}

export function findGoal(
  space: FreeSpace,
  { goal: { position }, tolerance }: Query,
  start: End,
): Result.Result<End, GoalOffMap | GoalBlocked> {
  const { map, mesh } = space;
  const asked = locate(mesh, position, map.snapDistance);
  const reason = asked && space.whyBlocked(asked);
  const point =
    asked && !reason
      ? asked
      : nearestReachable(space, asked?.position ?? position, tolerance, start);
  if (point) return Result.succeed({ point, legs: findLegs(space, point) });
  return Result.fail(
    reason
      ? new GoalBlocked({
          message: `The goal ${formatPoint(position)} is blocked: it is ${reason}.`,
          obstructed: space.isObstructedNear(asked, 0),
        })
      : new GoalOffMap({ message: offMap("goal", position, map) }),
  );
}

export const isHemmedIn = (space: FreeSpace, point: SurfacePoint): boolean =>
  space.isObstructedNear(point, space.map.hazards.limits.radius + LEG_REACH);

const sharesIsland = ({ islands }: FreeSpace, vertex: number, { legs }: End): boolean =>
  legs.some((leg) => islands[leg.vertex] === islands[vertex]);

function nearestReachable(
  space: FreeSpace,
  target: Vec3,
  tolerance: number,
  start: End,
): SurfacePoint | undefined {
  const { mesh } = space;
  const candidates = facesNear(mesh, target, tolerance)
    .filter((face) => space.isFree(face) && sharesIsland(space, mesh.faces[3 * face]!, start))
    .map((face) => {
      const triangle = triangleOf(mesh, face);
      // Just inside the face, so that the point cannot be taken for one of a blocked neighbour.
      return { face, position: lerp(closestPoint(triangle, target), centroid(triangle), 1e-4) };
    });
  const nearest = nearestOf(candidates, target);
  return nearest && distance(nearest.position, target) <= tolerance ? nearest : undefined;
}

/** From a free face, to its corners. From any other, to the nearest vertex of each island in reach. */
function findLegs(space: FreeSpace, from: SurfacePoint): Leg[] {
  const { mesh, islands } = space;
  const legs: Leg[] = [];
  const addLeg = (vertex: number, path: SurfacePath): void => {
    legs.push({ vertex, path, cost: space.costOf(path) });
  };
  if (space.isFree(from.face)) {
    for (const vertex of verticesOf(mesh, from.face)) {
      addLeg(vertex, [from, { face: from.face, position: vec3At(mesh.positions, vertex) }]);
    }
    return legs;
  }
  let attempts = 0;
  for (const { vertex, point } of freeShore(space, from)) {
    if (legs.some((leg) => islands[leg.vertex] === islands[vertex])) continue;
    if (++attempts > MAX_LEG_ATTEMPTS) break;
    const path = straightPath(mesh, from, point, UP, () => true);
    if (path && space.leadsOut(path)) addLeg(vertex, path);
  }
  return legs;
}

/** The corners of the first free faces met in each direction from `from`, nearest first. */
function freeShore(
  space: FreeSpace,
  from: SurfacePoint,
): { vertex: number; point: SurfacePoint }[] {
  const { mesh, hazards } = space.map;
  const reach = hazards.limits.radius + LEG_REACH;
  const shore = new Map<number, SurfacePoint>();
  const reached = new Set([from.face]);
  for (const face of reached) {
    if (space.isFree(face)) {
      for (const v of verticesOf(mesh, face)) {
        shore.set(v, { face, position: vec3At(mesh.positions, v) });
      }
      continue;
    }
    if (hazards.faceKinds[face] === Hazard.steep) continue;
    if (distance(closestPoint(triangleOf(mesh, face), from.position), from.position) > reach)
      continue;
    for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
      if (faceAcross(mesh, edge) !== NONE) reached.add(faceAcross(mesh, edge));
    }
  }
  const away = ({ position }: SurfacePoint): number => distance(position, from.position);
  return [...shore]
    .map(([vertex, point]) => ({ vertex, point }))
    .sort((a, b) => away(a.point) - away(b.point));
}

/** Takes out the kink where a path that begins with a leg over faces that are not free joins them. */
export function straightenLeg(space: FreeSpace, path: SurfacePath): SurfacePath {
  const from = path[0]!;
  for (const reach of SHORTCUTS) {
    const beyond = path.findIndex(({ position }) => levelDistance(position, from.position) > reach);
    const old = beyond < 0 ? path : path.slice(0, beyond + 1);
    const straight = straightPath(space.mesh, from, old.at(-1)!, UP, () => true);
    if (!straight || space.costOf(straight) > space.costOf(old)) continue;
    const firstFree = straight.findIndex(({ face }) => space.isFree(face));
    const leg = firstFree < 0 ? straight : straight.slice(0, firstFree);
    const staysFree = straight.slice(leg.length).every(({ face }) => space.isFree(face));
    if (staysFree && space.leadsOut(leg)) return straight.concat(path.slice(old.length));
  }
  return path;
}
