// The innermost loop of the controller. Numbers go in and out through fields, because a double
// that is passed to or returned from a function that is not inlined is allocated.
import { planeHeight } from "../../geometry/triangle.js";
import { levelDistance } from "../../geometry/plan-view.js";
import { vec3At, type Vec3 } from "../../geometry/vec3.js";
import { Hazard } from "../../limits/hazards.js";
import { facesNear } from "../../mesh/locate.js";
import { triangleOf, verticesOf, type SurfacePoint } from "../../mesh/mesh.js";
import { faceOf, nextCorner, NONE, previousCorner } from "../../mesh/topology.js";
import type { NavigationMap } from "../../navigation-map.js";
import { NearbyHazards, type FaceHazards } from "./nearby-hazards.js";

/** How far a walk may stray inside the robot's radius. In metres. */
const CLEARANCE_SLACK = 0.03;
/** What a walk that starts too near something may still lose, in metres or as depth. */
const ESCAPE_SLACK = 0.003;
/**
 * Depth is blended from a face's corners, and ground of depth over 1 is blocked. With the first
 * value, that leaves open every place at which a planner may end a path. The second keeps nearly
 * a whole face from an obstacle's band, as the obstacle may reach further than its marks.
 */
const DEPTH = { blocked: 1.5, obstructed: 5 };
/** An inflation layer's default `inscribed_value`, which is under the default `map_cost_limit`. */
const INSCRIBED_COST = Math.fround(0.99);
const MAX_COST = 10;
/** A robot on blocked ground keeps its distance from this many lethal vertices within this reach. */
const PINS = { count: 24, reach: 1.5 };
const MAX_CROSSINGS = 10_000;

/** A place on a walk, with what a walk from there may not undercut. */
export interface Foothold {
  readonly face: number;
  readonly x: number;
  readonly y: number;
  readonly leastClearance: number;
  readonly mostDepth: number;
  readonly leastGap: number;
}

/**
 * Walks from face to face, so that it stays on its own storey, and refuses any step that the robot
 * may not take. One that starts where it should not be may only get out, and not back in.
 */
export class Walker {
  face = 0;
  x = 0.5;
  y = 0.5;
  /** Where `step` goes. */
  toX = 0.5;
  toY = 0.5;
  /** The default layer's cost here. */
  cost = 0.5;
  /** 0 on open ground, and about 1 at the limit of where the robot may be. */
  intrusion = 0.5;

  private leastClearance = 0.5;
  private mostDepth = 0.5;
  private leastGap = 0.5;
  private readonly pins = new Float64Array(2 * PINS.count);
  private pinCount = 0;

  /** Of the face: its first corner, then what turns an offset from it into the others' weights. */
  private readonly frame = new Float64Array(6);
  private readonly costs = new Float64Array(3);
  private readonly depths = new Float64Array(3);
  private readonly lethal = new Uint8Array(3);
  private isOpen = true;
  private hazards: FaceHazards | undefined;
  private readonly nearby: NearbyHazards;
  private readonly costLimit: number;

  constructor(
    readonly map: NavigationMap,
    costLimit: number,
  ) {
    this.nearby = new NearbyHazards(map.mesh, map.hazards);
    this.costLimit = Math.fround(costLimit);
  }

  get position(): Vec3 {
    const triangle = triangleOf(this.map.mesh, this.face);
    const height = planeHeight(triangle, [this.x, this.y, 0]);
    return [this.x, this.y, Number.isFinite(height) ? height : triangle[0][2]];
  }

  get foothold(): Foothold {
    const { face, x, y, leastClearance, mostDepth, leastGap } = this;
    return { face, x, y, leastClearance, mostDepth, leastGap };
  }

  resume(foothold: Foothold): void {
    this.x = foothold.x;
    this.y = foothold.y;
    this.leastClearance = foothold.leastClearance;
    this.mostDepth = foothold.mostDepth;
    this.leastGap = foothold.leastGap;
    this.enter(foothold.face);
  }

  /** Starts a walk where the robot is. False if that is on a hazard or a lethal vertex. */
  startAt(point: SurfacePoint): boolean {
    this.pinCount = 0;
    if (!this.setDown(point)) return false;
    if (this.mostDepth <= 1) return true;
    // A band of even cost does not tell which way is out; the lethal vertices in it do.
    this.findPins(point.position);
    return this.setDown(point);
  }

  /** Whether the robot may be at a point, however it got there. */
  isFree(point: SurfacePoint): boolean {
    const least = this.map.hazards.limits.radius - CLEARANCE_SLACK;
    return this.setDown(point) && this.mostDepth <= 1 && this.leastClearance >= least;
  }

  stepTo(x: number, y: number): boolean {
    this.toX = x;
    this.toY = y;
    return this.step();
  }

  /** Goes straight to `toX`, `toY`. After a refusal, the walk must be resumed or started anew. */
  step(): boolean {
    const { frame } = this;
    const east = this.toX - frame[0]!;
    const north = this.toY - frame[1]!;
    const b = frame[2]! * east + frame[3]! * north;
    const c = frame[4]! * east + frame[5]! * north;
    if (!(b >= 0 && c >= 0 && b + c <= 1) && !this.cross()) return false;
    this.x = this.toX;
    this.y = this.toY;
    return this.judge();
  }

  private setDown({ face, position: [x, y] }: SurfacePoint): boolean {
    this.resume({ face, x, y, leastClearance: -Infinity, mostDepth: Infinity, leastGap: 0 });
    return this.map.hazards.faceKinds[face] !== Hazard.steep && this.judge();
  }

  private enter(face: number): void {
    const { mesh, hazards, defaultLayer, staticLayer } = this.map;
    const { positions, faces } = mesh;
    const { frame, costLimit } = this;
    this.face = face;
    const a = 3 * faces[3 * face]!;
    const b = 3 * faces[3 * face + 1]!;
    const c = 3 * faces[3 * face + 2]!;
    const bx = positions[b]! - positions[a]!;
    const by = positions[b + 1]! - positions[a + 1]!;
    const cx = positions[c]! - positions[a]!;
    const cy = positions[c + 1]! - positions[a + 1]!;
    const inverse = 1 / (bx * cy - by * cx);
    frame[0] = positions[a]!;
    frame[1] = positions[a + 1]!;
    frame[2] = cy * inverse;
    frame[3] = -cx * inverse;
    frame[4] = -by * inverse;
    frame[5] = bx * inverse;

    this.isOpen = true;
    for (let corner = 0; corner < 3; corner++) {
      const v = faces[3 * face + corner]!;
      const cost = defaultLayer.costs[v]!;
      const lethal = defaultLayer.lethal[v]!;
      let depth = 0;
      if (lethal === 1 || !(cost < costLimit && cost < INSCRIBED_COST)) {
        const isRaised = lethal > staticLayer.lethal[v]! || cost > staticLayer.costs[v]!;
        if (isRaised) depth = DEPTH.obstructed;
        else if (lethal === 1 || !(cost < costLimit)) depth = DEPTH.blocked;
        this.isOpen = false;
      }
      this.costs[corner] =
        cost < costLimit && cost < MAX_COST ? cost : Math.min(costLimit, MAX_COST);
      this.depths[corner] = depth;
      this.lethal[corner] = lethal;
    }
    const isClear = hazards.nearestRim[face] === NONE && hazards.faceKinds[face] === Hazard.none;
    this.hazards = isClear ? undefined : this.nearby.of(face);
  }

  /** Follows the line across edges, by the side of it that each vertex is on; so kerbs work too. */
  private cross(): boolean {
    const { mesh, hazards, defaultLayer } = this.map;
    const { positions, faces, twins } = mesh;
    let { face } = this;
    for (let attempt = 0; attempt < 2; attempt++) {
      const { x, y } = this;
      const east = this.toX - x;
      const north = this.toY - y;
      let entry = NONE;
      for (let crossings = 0; crossings < MAX_CROSSINGS; crossings++) {
        let exit = NONE;
        let furthest = -Infinity;
        let nearestEnd = 0;
        const last = 3 * faces[previousCorner(3 * face)]!;
        let fromX = positions[last]! - x;
        let fromY = positions[last + 1]! - y;
        let fromSide = east * fromY - north * fromX;
        for (let corner = 3 * face, edge = corner + 2; corner < 3 * face + 3; edge = corner++) {
          const toX = positions[3 * faces[corner]!]! - x;
          const toY = positions[3 * faces[corner]! + 1]! - y;
          const toSide = east * toY - north * toX;
          if (fromSide > 0 !== toSide > 0 && edge !== entry) {
            const share = fromSide / (fromSide - toSide);
            const ahead =
              east * (fromX + share * (toX - fromX)) + north * (fromY + share * (toY - fromY));
            if (ahead > furthest) {
              furthest = ahead;
              exit = edge;
              nearestEnd = faces[share < 0.5 ? edge : nextCorner(edge)]!;
            }
          }
          fromX = toX;
          fromY = toY;
          fromSide = toSide;
        }
        if (exit === NONE) break;
        if (furthest >= east * east + north * north) {
          this.enter(face);
          return true;
        }
        entry = twins[exit]!;
        if (entry === NONE || defaultLayer.lethal[nearestEnd] === 1) return false;
        face = faceOf(entry);
        if (hazards.faceKinds[face] === Hazard.steep) return false;
      }
      // The line only grazes the face that it starts on, as from a vertex: start from within.
      face = this.face;
      this.x = this.y = 0;
      for (let corner = 3 * face; corner < 3 * face + 3; corner++) {
        this.x += positions[3 * faces[corner]!]! / 3;
        this.y += positions[3 * faces[corner]! + 1]! / 3;
      }
    }
    return false;
  }

  /** Measures the place that has been reached, and says whether the walk may be there. */
  private judge(): boolean {
    const { frame, costs, depths, x, y } = this;
    let b = frame[2]! * (x - frame[0]!) + frame[3]! * (y - frame[1]!);
    let c = frame[4]! * (x - frame[0]!) + frame[5]! * (y - frame[1]!);
    // On a face that is all but vertical, the weights can be anything.
    b = b > 0 ? (b < 1 ? b : 1) : 0;
    c = c > 0 ? (c < 1 - b ? c : 1 - b) : 0;
    const a = 1 - b - c;
    this.cost = a * costs[0]! + b * costs[1]! + c * costs[2]!;

    let depth = 0;
    if (!this.isOpen) {
      depth = a * depths[0]! + b * depths[1]! + c * depths[2]!;
      if (depth > this.mostDepth || this.lethal[a >= b && a >= c ? 0 : b >= c ? 1 : 2] === 1)
        return false;
      if (depth > 1 && !this.keepsOffPins()) return false;
    }
    if (this.mostDepth > 1)
      this.mostDepth = Math.min(this.mostDepth, Math.max(1, depth + ESCAPE_SLACK));
    this.intrusion = depth;
    if (this.hazards) return this.keepsOffHazards(this.hazards);
    this.leastClearance = this.map.hazards.limits.radius - CLEARANCE_SLACK;
    return true;
  }

  private keepsOffHazards({ rims, roofs }: FaceHazards): boolean {
    const { x, y } = this;
    const { radius } = this.map.hazards.limits;
    let squared = radius * radius;
    for (let at = 0; at < rims.length; at += 5) {
      const east = x - rims[at]!;
      const north = y - rims[at + 1]!;
      const exact = (east * rims[at + 2]! + north * rims[at + 3]!) * rims[at + 4]!;
      const share = exact > 0 ? (exact < 1 ? exact : 1) : 0;
      const dx = east - share * rims[at + 2]!;
      const dy = north - share * rims[at + 3]!;
      if (dx * dx + dy * dy < squared) squared = dx * dx + dy * dy;
    }
    const clearance = Math.sqrt(squared);
    if (clearance < this.leastClearance) return false;
    for (let i = 0; i < roofs.length; i++) {
      const sides = roofs[i]!;
      let at = 0;
      while (at < sides.length && sides[at]! * x + sides[at + 1]! * y + sides[at + 2]! >= 0)
        at += 3;
      if (at === sides.length) return false;
    }
    const least = Math.min(radius - CLEARANCE_SLACK, clearance - ESCAPE_SLACK);
    if (least > this.leastClearance) this.leastClearance = least;
    this.intrusion += (radius - clearance) / CLEARANCE_SLACK;
    return true;
  }

  private keepsOffPins(): boolean {
    const { pins, x, y } = this;
    let squared = PINS.reach * PINS.reach;
    for (let at = 0; at < 2 * this.pinCount; at += 2) {
      const dx = x - pins[at]!;
      const dy = y - pins[at + 1]!;
      if (dx * dx + dy * dy < squared) squared = dx * dx + dy * dy;
    }
    const gap = Math.sqrt(squared);
    if (gap < this.leastGap) return false;
    if (gap - ESCAPE_SLACK > this.leastGap) this.leastGap = gap - ESCAPE_SLACK;
    return true;
  }

  private findPins(position: Vec3): void {
    const { mesh, defaultLayer } = this.map;
    const near = new Set(facesNear(mesh, position, PINS.reach).flatMap((f) => verticesOf(mesh, f)));
    // The nearest in each direction, so that a dense side does not crowd out the others.
    const nearest = new Map<number, Vec3>();
    for (const v of near) {
      if (!defaultLayer.lethal[v]) continue;
      const pin = vec3At(mesh.positions, v);
      const bearing = Math.atan2(pin[1] - position[1], pin[0] - position[0]);
      const sector = Math.floor(PINS.count * (bearing / (2 * Math.PI) + 0.5)) % PINS.count;
      const rival = nearest.get(sector);
      if (!rival || levelDistance(pin, position) < levelDistance(rival, position))
        nearest.set(sector, pin);
    }
    this.pins.set([...nearest.values()].flatMap(([x, y]) => [x, y]));
    this.pinCount = nearest.size;
  }
}
