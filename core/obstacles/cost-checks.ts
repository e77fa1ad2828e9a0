// Move Base Flex's questions about places, answered for a round robot on a mesh.
import { levelDistance } from "../geometry/plan-view.js";
import { barycentric, centroid } from "../geometry/triangle.js";
import { distance, dot, vec3At, type Vec3 } from "../geometry/vec3.js";
import { clearanceAt } from "../limits/clearance.js";
import { Hazard, isDrivable } from "../limits/hazards.js";
import { facesNear, locate } from "../mesh/locate.js";
import { triangleOf, verticesOf, type SurfacePoint } from "../mesh/mesh.js";
import { vertexUnder, type NavigationMap } from "../navigation-map.js";

export const State = { FREE: 0, INSCRIBED: 1, LETHAL: 2, UNKNOWN: 3, OUTSIDE: 4 } as const;

export interface Finding {
  readonly state: number;
  readonly cost: number;
}

export interface CheckOptions {
  /** The planner's `cost_limit`. */
  readonly costLimit: number;
  /** Added to the robot's radius. */
  readonly safetyDistance: number;
  /** What the cost of a vertex is multiplied by, for each of the first three states. */
  readonly factors: readonly number[];
}

/** In place of an infinite cost, so that sums stay numbers. */
const HIGHEST_COST = 1e6;
/** Of vertices for one request, since clouds wait meanwhile. */
const MOST_VISITS = 1_000_000;

const OUTSIDE: Finding = { state: State.OUTSIDE, cost: 0 };

export class TooMuchWork extends Error {}

export class CostChecker {
  private visits = 0;

  constructor(
    private readonly map: NavigationMap,
    private readonly options: CheckOptions,
  ) {}

  point(position: Vec3): Finding {
    const ground = this.groundAt(position);
    if (!ground) return OUTSIDE;
    const { mesh } = this.map;
    const costs = verticesOf(mesh, ground.face).map((v) => this.costOf(v)) as unknown as Vec3;
    const cost = Math.max(
      0,
      dot(barycentric(triangleOf(mesh, ground.face), ground.position), costs),
    );
    return { state: this.stateAt(ground), cost };
  }

  /** Lethal if the robot's disc touches a hazard or lethal ground; else as its middle is. */
  pose(position: Vec3): Finding {
    const ground = this.groundAt(position);
    return ground ? this.footprintAt(ground) : OUTSIDE;
  }

  /** `stopAt` is a state, or 0 to check all. */
  path(
    positions: readonly Vec3[],
    stride: number,
    stopAt: number,
    check: "point" | "pose",
  ): Finding & { readonly lastChecked: number } {
    let found = { state: State.FREE as number, cost: 0, lastChecked: 0 };
    for (let i = 0; i < positions.length && !(stopAt > 0 && found.state >= stopAt); i += stride) {
      const { state, cost } = this[check](positions[i]!);
      found = { state: Math.max(state, found.state), cost: found.cost + cost, lastChecked: i };
    }
    return found;
  }

  nearestFree(
    position: Vec3,
    tolerance: number,
  ): (Finding & { readonly position: Vec3 }) | undefined {
    const { mesh, hazards } = this.map;
    const asked = this.groundAt(position);
    const middle = asked?.position ?? position;
    const nearby = (): SurfacePoint[] =>
      facesNear(mesh, middle, tolerance)
        .filter((face) => isDrivable(hazards, face))
        .map((face) => ({ face, position: centroid(triangleOf(mesh, face)) }))
        .filter((place) => distance(place.position, middle) <= tolerance)
        .sort((a, b) => distance(a.position, middle) - distance(b.position, middle));
    const isFree = (place: SurfacePoint): boolean =>
      this.stateAt(place) === State.FREE && this.footprintAt(place).state === State.FREE;
    const place = asked && isFree(asked) ? asked : nearby().find(isFree);
    return place && { ...this.footprintAt(place), position: place.position };
  }

  private groundAt(position: Vec3): SurfacePoint | undefined {
    return locate(this.map.mesh, position, this.map.snapDistance);
  }

  private costOf(v: number): number {
    return Math.min(HIGHEST_COST, this.map.defaultLayer.costs[v]!);
  }

  private stateOf(v: number): number {
    const { costs, lethal } = this.map.defaultLayer;
    if (lethal[v]) return State.LETHAL;
    return costs[v]! >= Math.fround(this.options.costLimit) ? State.INSCRIBED : State.FREE;
  }

  private stateAt(ground: SurfacePoint): number {
    const { distance: clearance, hazard } = clearanceAt(this.map.mesh, this.map.hazards, ground);
    const own =
      clearance < 0 ? State.LETHAL : hazard === Hazard.none ? State.FREE : State.INSCRIBED;
    return Math.max(own, this.stateOf(vertexUnder(this.map.mesh, ground)));
  }

  private footprintAt(ground: SurfacePoint): Finding {
    const { mesh, hazards } = this.map;
    const radius = hazards.limits.radius + this.options.safetyDistance;
    const touches = clearanceAt(mesh, hazards, ground, radius).hazard !== Hazard.none;
    let state = touches ? State.LETHAL : this.stateAt(ground);
    let cost = 0;
    const under = new Set([vertexUnder(mesh, ground)]);
    for (const v of under) {
      if (++this.visits > MOST_VISITS) {
        throw new TooMuchWork(
          `The request covers more than ${MOST_VISITS} vertices; ask for less at a time.`,
        );
      }
      if (this.stateOf(v) === State.LETHAL) state = State.LETHAL;
      cost += this.costOf(v) * this.options.factors[this.stateOf(v)]!;
      for (const u of mesh.neighbours.items.subarray(
        mesh.neighbours.start[v],
        mesh.neighbours.start[v + 1],
      )) {
        const [x, y, z] = vec3At(mesh.positions, u);
        const isUnder =
          levelDistance([x, y, z], ground.position) <= radius &&
          Math.abs(z - ground.position[2]) <= radius;
        if (isUnder) under.add(u);
      }
    }
    return { state, cost };
  }
}
