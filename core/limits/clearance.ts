import { pointToSegment } from "../geometry/plan-view.js";
import { vec3At } from "../geometry/vec3.js";
import { faceAcross, type Mesh, type SurfacePoint } from "../mesh/mesh.js";
import { nextCorner, NONE } from "../mesh/topology.js";
import { Hazard, isInTheWay, type Hazards } from "./hazards.js";
import { geometryOver, isUnder } from "./overhead.js";

export interface Clearance {
  /** To the nearest hazard as seen from above, capped at the reach of the search; -1 on a hazard. */
  readonly distance: number;
  readonly hazard: Hazard;
}

export function clearanceAt(
  mesh: Mesh,
  hazards: Hazards,
  point: SurfacePoint,
  reach = hazards.limits.radius,
): Clearance {
  const own = hazards.faceKinds[point.face] as Hazard;
  if (own === Hazard.steep) return { distance: -1, hazard: own };
  let nearest: Clearance = { distance: reach, hazard: Hazard.none };
  // A post or a wall takes up only a part of the face that it stands on.
  if (
    own === Hazard.overhead &&
    isUnder(geometryOver(mesh, point.face, hazards.limits), point.position)
  ) {
    return { distance: -1, hazard: own };
  }
  const closest = hazards.nearestRim[point.face]!;
  if (closest === NONE && reach <= hazards.limits.radius) return nearest;
  const { nearestRim, rimFaces, rims, rimKinds } = hazards;
  const tryRim = (rim: number): void => {
    const [from, to] = [vec3At(rims, 2 * rim), vec3At(rims, 2 * rim + 1)];
    const [distance, hazard] = [pointToSegment(point.position, from, to), rimKinds[rim] as Hazard];
    if (distance < nearest.distance && isInTheWay(mesh, point.face, hazard, from, to))
      nearest = { distance, hazard };
  };
  if (closest !== NONE) tryRim(closest);
  // That rim is the nearest to the face, but another may be nearer to this part of it.
  const reached = new Set([point.face]);
  for (const face of reached) {
    let rim = nearestRim[face]!;
    while (rimFaces[rim - 1] === face) rim--;
    for (; rimFaces[rim] === face; rim++) tryRim(rim);
    for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
      const beyond = faceAcross(mesh, edge);
      if (beyond === NONE || hazards.faceKinds[beyond] === Hazard.steep || reached.has(beyond))
        continue;
      const from = vec3At(mesh.positions, mesh.faces[edge]!);
      const to = vec3At(mesh.positions, mesh.faces[nextCorner(edge)]!);
      if (pointToSegment(point.position, from, to) <= nearest.distance) reached.add(beyond);
    }
  }
  return nearest;
}
