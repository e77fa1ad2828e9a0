import { pointToPolygon, pointToSegment } from "../geometry/plan-view.js";
import { vec3At } from "../geometry/vec3.js";
import { facesTouching, type Mesh, type SurfacePoint } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";
import { Hazard, type Hazards } from "./hazards.js";
import { geometryOver } from "./overhead.js";

export interface Clearance {
  /** To the nearest hazard as seen from above, capped at the robot's radius; -1 on a hazard. */
  readonly distance: number;
  readonly hazard: Hazard;
}

export function clearanceAt(mesh: Mesh, hazards: Hazards, point: SurfacePoint): Clearance {
  const own = hazards.faceKinds[point.face] as Hazard;
  if (own === Hazard.steep) return { distance: -1, hazard: own };
  let nearest: Clearance = { distance: hazards.limits.radius, hazard: Hazard.none };
  // A post or a wall takes up only a part of the face that it stands on.
  for (const outline of own === Hazard.overhead
    ? geometryOver(mesh, point.face, hazards.limits)
    : []) {
    if (pointToPolygon(point.position, outline) === 0) return { distance: -1, hazard: own };
  }
  if (hazards.nearestRim[point.face] === NONE) return nearest;
  // The rim nearest to the face need not be the one nearest to this part of it. So this tries those
  // of the faces around, and then moves along the best one while that comes closer.
  const { nearestRim, rimFaces, rims, rimKinds } = hazards;
  const seen = new Set<number>();
  for (let centre = point.face, before = NONE; centre !== before;) {
    before = centre;
    for (const face of facesTouching(mesh, before)) {
      let rim = nearestRim[face]!;
      const owner = rimFaces[rim];
      if (owner === undefined || seen.has(owner)) continue;
      seen.add(owner);
      while (rimFaces[rim - 1] === owner) rim--;
      for (; rimFaces[rim] === owner; rim++) {
        const distance = pointToSegment(
          point.position,
          vec3At(rims, 2 * rim),
          vec3At(rims, 2 * rim + 1),
        );
        if (distance >= nearest.distance) continue;
        nearest = { distance, hazard: rimKinds[rim] as Hazard };
        centre = owner;
      }
    }
  }
  return nearest;
}
