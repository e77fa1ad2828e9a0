import { leftOf, levelDistance } from "../../geometry/plan-view.js";
import { centroid } from "../../geometry/triangle.js";
import { vec3At } from "../../geometry/vec3.js";
import { Hazard, isInTheWay, type Hazards } from "../../limits/hazards.js";
import { geometryOver } from "../../limits/overhead.js";
import { faceAcross, triangleOf, type Mesh } from "../../mesh/mesh.js";
import { nextCorner, NONE } from "../../mesh/topology.js";

/** Beyond this many faces the lists are dropped and made afresh, so memory stays flat. */
const MAX_FACES = 20_000;

/** All that can be nearest to a point of one face, as seen from above. */
export interface FaceHazards {
  /** Per rim: x and y of its start, x and y from there to its end, and 1 over its squared length. */
  readonly rims: Float64Array;
  /** Per convex overhang, a, b and c per side, such that ax + by + c is positive within. */
  readonly roofs: readonly Float64Array[];
}

function distanceToSegment(
  x: number,
  y: number,
  points: Float64Array,
  a: number,
  b: number,
): number {
  const fromX = x - points[3 * a]!;
  const fromY = y - points[3 * a + 1]!;
  const alongX = points[3 * b]! - points[3 * a]!;
  const alongY = points[3 * b + 1]! - points[3 * a + 1]!;
  const exact = (fromX * alongX + fromY * alongY) / (alongX * alongX + alongY * alongY);
  const share = exact > 0 ? Math.min(1, exact) : 0;
  return Math.sqrt((fromX - share * alongX) ** 2 + (fromY - share * alongY) ** 2);
}

/** Does the searching of `clearanceAt` once per face, and leaves only arithmetic for each point. */
export class NearbyHazards {
  private readonly known = new Map<number, FaceHazards>();

  constructor(
    private readonly mesh: Mesh,
    private readonly hazards: Hazards,
  ) {}

  of(face: number): FaceHazards {
    let found = this.known.get(face);
    if (!found) {
      if (this.known.size >= MAX_FACES) this.known.clear();
      found = { rims: this.rimsNear(face), roofs: this.roofsOver(face) };
      this.known.set(face, found);
    }
    return found;
  }

  private rimsNear(face: number): Float64Array {
    const { mesh } = this;
    const { nearestRim, rims, rimFaces, rimKinds, faceKinds, limits } = this.hazards;
    if (nearestRim[face] === NONE) return new Float64Array();
    const triangle = triangleOf(mesh, face);
    const middle = centroid(triangle);
    const [x, y] = middle;
    const size = Math.max(...triangle.map((corner) => levelDistance(corner, middle)));
    let reach = limits.radius + size;
    const found = new Map<number, number>();
    const tryRim = (rim: number): void => {
      const distance = distanceToSegment(x, y, rims, 2 * rim, 2 * rim + 1);
      if (distance > reach) return;
      const [from, to] = [vec3At(rims, 2 * rim), vec3At(rims, 2 * rim + 1)];
      if (!isInTheWay(mesh, face, rimKinds[rim] as Hazard, from, to)) return;
      found.set(rim, distance);
      reach = Math.min(reach, distance + 2 * size);
    };
    tryRim(nearestRim[face]!);
    const reached = new Set([face]);
    for (const other of reached) {
      let rim = nearestRim[other]!;
      while (rimFaces[rim - 1] === other) rim--;
      for (; rimFaces[rim] === other; rim++) tryRim(rim);
      for (let edge = 3 * other; edge < 3 * other + 3; edge++) {
        const beyond = faceAcross(mesh, edge);
        if (beyond === NONE || nearestRim[beyond] === NONE || faceKinds[beyond] === Hazard.steep)
          continue;
        const [from, to] = [mesh.faces[edge]!, mesh.faces[nextCorner(edge)]!];
        if (distanceToSegment(x, y, mesh.positions, from, to) <= reach) reached.add(beyond);
      }
    }
    const numbers: number[] = [];
    for (const [rim, distance] of found) {
      if (distance > reach) continue;
      const [from, to] = [vec3At(rims, 2 * rim), vec3At(rims, 2 * rim + 1)];
      const inverse = 1 / Math.max(1e-18, levelDistance(from, to) ** 2);
      numbers.push(from[0], from[1], to[0] - from[0], to[1] - from[1], inverse);
    }
    return Float64Array.from(numbers);
  }

  private roofsOver(face: number): Float64Array[] {
    if (this.hazards.faceKinds[face] !== Hazard.overhead) return [];
    return geometryOver(this.mesh, face, this.hazards.limits).flatMap(({ outline }) => {
      const sides = outline
        .map((from, i) => [from, outline[(i + 1) % outline.length]!] as const)
        .filter(([from, to]) => levelDistance(from, to) > 1e-6);
      const area = sides.reduce((sum, [from, to]) => sum + leftOf(from, to, outline[0]!), 0);
      // A wall covers no ground; its rims keep the robot away.
      if (Math.abs(area) < 1e-8) return [];
      const lines = sides.flatMap(([from, to]) => {
        const [a, b] = [Math.sign(area) * (from[1] - to[1]), Math.sign(area) * (to[0] - from[0])];
        return [a, b, -a * from[0] - b * from[1]];
      });
      return [Float64Array.from(lines)];
    });
  }
}
