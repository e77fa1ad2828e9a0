import { barycentric } from "../geometry/triangle.js";
import { distance, dot, length, lerp, vec3At } from "../geometry/vec3.js";
import type { LayerValues } from "../layers/layer.js";
import { clearanceAt } from "../limits/clearance.js";
import { Hazard, isDrivable } from "../limits/hazards.js";
import { facesNear } from "../mesh/locate.js";
import { facesAround, triangleOf, verticesOf, type Mesh, type SurfacePoint } from "../mesh/mesh.js";
import { labelParts } from "../mesh/parts.js";
import { subdivide, type SurfacePath } from "../mesh/section.js";
import { isObstructed, vertexUnder, type NavigationMap } from "../navigation-map.js";
import { whyBlocked } from "../why-blocked.js";

/** The spacing, in metres, at which a path is checked where it crosses a face that is not free. */
const CHECK_SPACING = 0.02;
/** A robot that is already too near a hazard may lose this much more on its way out. */
const ESCAPE_SLACK = 0.005;
/** Keeps sums finite where a path's end touches a face with an infinite cost at one corner. */
const MAX_COST = 1e6;

/** The ground that is open to a planner with a given `cost_limit`. */
export class FreeSpace {
  readonly mesh: Mesh;
  /** 1 for each face that is within the robot's limits and has no blocked corner. */
  readonly freeFaces: Uint8Array;
  /** Per vertex, the weight of a metre there; at least 1. */
  readonly weights: Float32Array;
  /** Per vertex, a number shared by all that free faces join, obstacles aside; NONE if it touches no free face. */
  readonly islands: Int32Array;
  readonly islandCount: number;
  private readonly blocked: Uint8Array;

  constructor(
    readonly map: NavigationMap,
    private readonly costLimit: number,
  ) {
    const { mesh, staticLayer } = map;
    this.mesh = mesh;
    this.blocked = new Uint8Array(mesh.vertexCount);
    this.weights = new Float32Array(mesh.vertexCount);
    for (let v = 0; v < mesh.vertexCount; v++) {
      this.blocked[v] = Number(this.isBlocked(v, staticLayer));
      this.weights[v] = this.weightOf(v, staticLayer.costs[v]!);
    }
    this.freeFaces = new Uint8Array(mesh.faceCount);
    for (let face = 0; face < mesh.faceCount; face++)
      this.freeFaces[face] = Number(this.isOpen(face));
    ({ labels: this.islands, count: this.islandCount } = labelParts(mesh, this.freeFaces));
  }

  /**
   * Takes up the obstacles at these vertices. They only ever add to the static costs, so islands and
   * landmarks stay true as bounds. Returns the faces that have opened or closed.
   */
  update(vertices: Iterable<number>): number[] {
    const { mesh, staticLayer, defaultLayer } = this.map;
    const flipped: number[] = [];
    for (const v of vertices) {
      this.weights[v] = this.weightOf(v, Math.max(staticLayer.costs[v]!, defaultLayer.costs[v]!));
      const isBlocked = Number(this.isBlocked(v, staticLayer) || this.isBlocked(v));
      if (isBlocked === this.blocked[v]) continue;
      this.blocked[v] = isBlocked;
      for (const face of facesAround(mesh, v)) {
        if (this.isOpen(face) === this.isFree(face)) continue;
        this.freeFaces[face]! ^= 1;
        flipped.push(face);
      }
    }
    return flipped;
  }

  /** Whether obstacles have closed the face of `point`, or some ground within `reach` of it. */
  isObstructedNear({ position }: SurfacePoint, reach: number): boolean {
    return facesNear(this.mesh, position, reach).some((face) =>
      verticesOf(this.mesh, face).some((v) => isObstructed(this.map, v, this.costLimit)),
    );
  }

  readonly isFree = (face: number): boolean => this.freeFaces[face] === 1;

  /** Why no path may end at `point`, to complete "The goal is ..."; undefined if one may. */
  whyBlocked(point: SurfacePoint): string | undefined {
    return whyBlocked(this.map, point, this.costLimit);
  }

  /**
   * Whether a path only ever leads out of trouble: it touches nothing lethal, gets no nearer to a
   * hazard that is already too near, and stays on open ground once it has reached some.
   */
  leadsOut(path: SurfacePath): boolean {
    const { mesh, hazards, defaultLayer } = this.map;
    let leastClearance = 0;
    let onOpenGround = false;
    return subdivide(path, CHECK_SPACING).every((point) => {
      const { distance: clearance, hazard } = clearanceAt(mesh, hazards, point);
      const v = vertexUnder(mesh, point);
      if (clearance < leastClearance || defaultLayer.lethal[v]) return false;
      if (onOpenGround && this.isBlocked(v)) return false;
      onOpenGround = !this.isBlocked(v);
      const slack = hazard === Hazard.none ? 0 : ESCAPE_SLACK;
      leastClearance = Math.max(leastClearance, clearance - slack);
      return true;
    });
  }

  weightAt({ face, position }: SurfacePoint): number {
    const { faces } = this.mesh;
    const a = this.weights[faces[3 * face]!]!;
    const b = this.weights[faces[3 * face + 1]!]!;
    const c = this.weights[faces[3 * face + 2]!]!;
    if (a === b && b === c) return a;
    return dot(barycentric(triangleOf(this.mesh, face), position), [a, b, c]);
  }

  /** Exact, since the weight is linear within each face. */
  costOf(path: SurfacePath): number {
    let cost = 0;
    for (let i = 1; i < path.length; i++) {
      const from = path[i - 1]!.position;
      const { face, position } = path[i]!;
      cost +=
        distance(from, position) * this.weightAt({ face, position: lerp(from, position, 0.5) });
    }
    return cost;
  }

  private weightOf(v: number, cost: number): number {
    const { edgeCostFactor, staticLayer } = this.map;
    // As a weight, the push cannot lead a path astray, as adding it to the direction can.
    const push = staticLayer.repulsion ? length(vec3At(staticLayer.repulsion, v)) : 0;
    return 1 + edgeCostFactor * Math.min(cost, this.costLimit, MAX_COST) + push;
  }

  private isOpen(face: number): boolean {
    const { blocked } = this;
    const { faces } = this.mesh;
    const isBlocked =
      blocked[faces[3 * face]!]! | blocked[faces[3 * face + 1]!]! | blocked[faces[3 * face + 2]!]!;
    return isBlocked === 0 && isDrivable(this.map.hazards, face);
  }

  private isBlocked(v: number, { costs, lethal }: LayerValues = this.map.defaultLayer): boolean {
    // Costs are single precision; in double, a cost of 0.95 would fall short of a limit of 0.95.
    return lethal[v] === 1 || costs[v]! >= Math.fround(this.costLimit);
  }
}
