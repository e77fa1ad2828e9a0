// Where the robot's own limits forbid it to go. Worked out per face and from the geometry alone,
// so that the limits hold between the vertices too, however coarse the mesh.
import { segmentToPolygon } from "../geometry/plan-view.js";
import { planeHeight } from "../geometry/triangle.js";
import { lerp, vec3At, type Vec3 } from "../geometry/vec3.js";
import { faceAcross, facesTouching, triangleOf, type Mesh } from "../mesh/mesh.js";
import { stackedFaces } from "../mesh/stacking.js";
import { nextCorner, NONE } from "../mesh/topology.js";
import { MinHeap } from "../min-heap.js";
import { sharedArray, sharedCopy } from "../shared-array.js";
import { geometryOver, isUnder, type Overhang } from "./overhead.js";
import type { RobotLimits } from "./robot-limits.js";
import { isTooSteep } from "./steep.js";

export const Hazard = { none: 0, steep: 1, overhead: 2, openEdge: 3 } as const;
export type Hazard = (typeof Hazard)[keyof typeof Hazard];

export interface Hazards {
  readonly limits: RobotLimits;
  /** Per face, the Hazard that it is itself. */
  readonly faceKinds: Uint8Array;
  /** The line segments at which safe ground ends: two points, x, y, z each, per segment. */
  readonly rims: Float64Array;
  /** Per rim segment, the Hazard beyond it. */
  readonly rimKinds: Uint8Array;
  /** Per rim segment, the face that it lies on. Those of one face follow each other. */
  readonly rimFaces: Uint32Array;
  /** Per face, the nearest rim segment if that is within the robot's radius, else NONE. */
  readonly nearestRim: Int32Array;
}

interface Rim {
  readonly face: number;
  readonly from: Vec3;
  readonly to: Vec3;
  readonly kind: Hazard;
}

/** Whether the robot may stand anywhere on the face. */
export const isDrivable = ({ faceKinds, nearestRim }: Hazards, face: number): boolean =>
  faceKinds[face] === Hazard.none && nearestRim[face] === NONE;

const NO_OVERHANGS: readonly Overhang[] = [];

/** What hangs over a floor is not in the way on a ramp that lies over it in turn, or is that thing. */
export function isInTheWay(mesh: Mesh, face: number, kind: Hazard, from: Vec3, to: Vec3): boolean {
  if (kind !== Hazard.overhead || mesh.faceNormals[3 * face + 2]! < 0.5) return true;
  const triangle = triangleOf(mesh, face);
  return [from, to].some((point) => point[2] > planeHeight(triangle, point) + 0.005);
}

export function findHazards(mesh: Mesh, limits: RobotLimits): Hazards {
  const faceKinds = sharedArray(Uint8Array, mesh.faceCount);
  for (let face = 0; face < mesh.faceCount; face++) {
    if (isTooSteep(mesh, face, limits)) faceKinds[face] = Hazard.steep;
  }
  const stacked = stackedFaces(mesh);
  const rims: Rim[] = [];
  for (let face = 0; face < mesh.faceCount; face++) {
    if (faceKinds[face] === Hazard.steep) continue;
    const overhangs = stacked[face] ? geometryOver(mesh, face, limits) : NO_OVERHANGS;
    if (overhangs.length > 0) faceKinds[face] = Hazard.overhead;
    for (const { sides } of overhangs) {
      for (const [from, to] of sides) rims.push({ face, from, to, kind: Hazard.overhead });
    }
    for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
      const beyond = faceAcross(mesh, edge);
      if (beyond !== NONE && faceKinds[beyond] !== Hazard.steep) continue;
      const from = vec3At(mesh.positions, mesh.faces[edge]!);
      const to = vec3At(mesh.positions, mesh.faces[nextCorner(edge)]!);
      // Where a floor ends under a ramp, no robot can get to fall off it.
      if (
        beyond === NONE &&
        [0.01, 0.5, 0.99].every((share) => isUnder(overhangs, lerp(from, to, share)))
      )
        continue;
      rims.push({ face, from, to, kind: beyond === NONE ? Hazard.openEdge : Hazard.steep });
    }
  }
  return {
    limits,
    faceKinds,
    rims: sharedCopy(
      Float64Array,
      rims.flatMap(({ from, to }) => [...from, ...to]),
    ),
    rimKinds: sharedCopy(
      Uint8Array,
      rims.map(({ kind }) => kind),
    ),
    rimFaces: sharedCopy(
      Uint32Array,
      rims.map(({ face }) => face),
    ),
    nearestRim: spreadRims(mesh, faceKinds, rims, limits.radius),
  };
}

/**
 * Hands each rim on from face to face, nearest first, while it is the nearest that a face has been
 * offered. It travels over the surface, so a pier under a bridge does not block the deck.
 */
function spreadRims(
  mesh: Mesh,
  faceKinds: Uint8Array,
  rims: readonly Rim[],
  radius: number,
): Int32Array {
  const nearestRim = sharedArray(Int32Array, mesh.faceCount).fill(NONE);
  const clearances = new Float64Array(mesh.faceCount).fill(radius);
  const lastOffered = new Int32Array(mesh.faceCount).fill(NONE);
  const front = new MinHeap();
  const offerAround = (source: number, rim: number): void => {
    const { from, to, kind } = rims[rim]!;
    for (const face of facesTouching(mesh, source)) {
      if (lastOffered[face] === rim || clearances[face] === 0) continue;
      if (faceKinds[face] === Hazard.steep) continue;
      lastOffered[face] = rim;
      const clearance = segmentToPolygon(from, to, triangleOf(mesh, face));
      if (clearance >= clearances[face]! || !isInTheWay(mesh, face, kind, from, to)) continue;
      clearances[face] = clearance;
      nearestRim[face] = rim;
      front.push(face, clearance);
    }
  };
  // Each face starts with a rim of its own, so that none is known only to a neighbour.
  rims.forEach(({ face }, rim) => {
    if (radius > 0) nearestRim[face] = rim;
    clearances[face] = 0;
  });
  rims.forEach(({ face }, rim) => offerAround(face, rim));
  while (front.size > 0) {
    const clearance = front.lowestKey;
    const face = front.pop();
    if (clearance === clearances[face]) offerAround(face, nearestRim[face]!);
  }
  return nearestRim;
}
