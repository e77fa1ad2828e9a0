// What one obstacle layer has seen: upright columns, each of which makes the face under it lethal.
import type { Cloud } from "../geometry/cloud.js";
import { closestPoint } from "../geometry/triangle.js";
import { distance, type Vec3 } from "../geometry/vec3.js";
import type { LayerValues } from "../layers/layer.js";
import type { ObstacleParams } from "../layers/obstacle.js";
import type { RobotLimits } from "../limits/robot-limits.js";
import { facesNear, surfacesThrough } from "../mesh/locate.js";
import { triangleOf, verticesOf, type Mesh, type SurfacePoint } from "../mesh/mesh.js";
import { spatialOrder } from "../mesh/spatial-order.js";
import { GroundWalk } from "./ground-walk.js";
import { Sight } from "./sight.js";

/** The width of a column, in metres. */
const CELL = 0.1;
/** A point this near to a wall of the map, in metres, is that wall. */
const ON_WALL = 0.12;
/** A tilt of the pose by this many radians must not turn far ground into an obstacle. */
const TILT_ERROR = 0.005;
/** No sensor of a ground robot sees further, in metres. */
const FURTHEST = 200;
/** Of each of the two tables. Beyond it, the oldest columns are forgotten early. */
const MOST_ENTRIES = 200_000;

interface Column {
  readonly face: number;
  /** Once this has gone, so has the rest. */
  lowest: Vec3;
  seenAt: number;
  /** The number of the last cloud that had a point in it. */
  cloud: number;
}

/** A column, in terms that hold on another mesh too. */
export type Mark = Pick<Column, "lowest" | "seenAt">;

export class ObstacleMemory {
  /** By cell as seen from above, and face. */
  private readonly columns = new Map<number, Column>();
  /** The cubes in which points have turned out to be the map's own walls. */
  private readonly walls = new Set<number>();
  /** Per vertex, how many columns stand on its faces. */
  private readonly counts: Uint32Array;
  private readonly touched = new Set<number>();
  private readonly walk: GroundWalk;
  private readonly sight = new Sight();
  private readonly leastHeight: number;
  private readonly mostHeight: number;
  private clouds = 0;

  constructor(
    private readonly mesh: Mesh,
    robot: RobotLimits,
    readonly params: ObstacleParams,
  ) {
    this.counts = new Uint32Array(mesh.vertexCount);
    this.walk = new GroundWalk(mesh);
    this.leastHeight = params.min_height ?? robot.max_step;
    this.mostHeight = Math.min(FURTHEST, params.robot_height ?? (robot.height || Infinity));
  }

  get isEmpty(): boolean {
    return this.columns.size === 0;
  }

  get marks(): Mark[] {
    return [...this.columns.values()].map(({ lowest, seenAt }) => ({ lowest, seenAt }));
  }

  remember(marks: readonly Mark[]): void {
    for (const { lowest, seenAt } of marks) this.takePoint(...lowest, this.leastHeight, seenAt);
  }

  see(cloud: Cloud, now: number): void {
    const { points, sensor } = cloud;
    const furthest = Math.min(FURTHEST, this.params.max_obstacle_dist);
    this.clouds++;
    const inRange = new Float64Array(points.length);
    let count = 0;
    for (let at = 0; at < points.length; at += 3) {
      if (points[at]! ** 2 + points[at + 1]! ** 2 + points[at + 2]! ** 2 > furthest ** 2) continue;
      for (let axis = 0; axis < 3; axis++) inRange[count++] = points[at + axis]!;
    }
    // In this order each point is near the one before, whatever the sensor's own.
    for (const i of spatialOrder(inRange.subarray(0, count))) {
      const x = inRange[3 * i]!;
      const y = inRange[3 * i + 1]!;
      const z = inRange[3 * i + 2]!;
      const least = this.leastHeight + TILT_ERROR * Math.sqrt(x * x + y * y);
      this.takePoint(sensor[0] + x, sensor[1] + y, sensor[2] + z, least, now);
    }

    const missed = [...this.columns].filter(([, column]) => column.cloud !== this.clouds);
    if (missed.length > 0) this.sight.take(cloud);
    for (const [key, { lowest }] of missed) if (this.sight.isSeenFree(lowest)) this.forget(key);
    for (const key of this.columns.keys()) {
      if (this.columns.size <= MOST_ENTRIES) break;
      this.forget(key);
    }
  }

  /** Forgets what has not been seen for the layer's `lifetime`; with an infinite `now`, everything. */
  expire(now: number): void {
    for (const [key, { seenAt }] of this.columns) {
      if (now - seenAt >= this.params.lifetime) this.forget(key);
    }
  }

  /** Brings the layer's values up to date, and returns the vertices at which they have changed. */
  writeTo({ costs, lethal }: LayerValues): number[] {
    const changed = [...this.touched].filter((v) => lethal[v] !== Number(this.counts[v]! > 0));
    this.touched.clear();
    for (const v of changed) {
      lethal[v]! ^= 1;
      costs[v] = lethal[v] ? Infinity : 0;
    }
    return changed;
  }

  private takePoint(x: number, y: number, z: number, least: number, now: number): void {
    const height = this.walk.heightOf(x, y, z);
    if (Math.abs(height) <= least) return;
    const point: Vec3 = [x, y, z];
    const known =
      height > 0 && height <= this.mostHeight && this.columns.get(columnKey(point, this.walk.face));
    if (known) return this.refresh(known, point, now);
    if (this.walls.has(cubeKey(point))) return;

    const ground = this.groundUnder(point, least);
    if (ground) this.walk.face = ground.face;
    const over = z - (ground?.position[2] ?? -Infinity);
    if (!ground || over <= least || over > this.mostHeight) return;
    const key = columnKey(point, ground.face);
    if (this.columns.has(key)) return this.refresh(this.columns.get(key)!, point, now);
    if (this.isOnWall(point, ground)) {
      if (this.walls.size >= MOST_ENTRIES) this.walls.clear();
      this.walls.add(cubeKey(point));
      return;
    }
    this.columns.set(key, { face: ground.face, lowest: point, seenAt: now, cloud: this.clouds });
    this.count(ground.face, 1);
  }

  private refresh(column: Column, point: Vec3, now: number): void {
    if (column.cloud !== this.clouds || point[2] < column.lowest[2]) column.lowest = point;
    column.cloud = this.clouds;
    column.seenAt = now;
  }

  /** The highest surface that is under the point, or within `slack` over it. */
  private groundUnder([x, y, z]: Vec3, slack: number): SurfacePoint | undefined {
    const reach = (this.mostHeight + slack) / 2;
    return surfacesThrough(this.mesh, [x, y, z + slack - reach], reach).reduce<
      SurfacePoint | undefined
    >((best, hit) => (best && best.position[2] >= hit.position[2] ? best : hit), undefined);
  }

  /** On or beside anything of the map's own that rises over the ground under it. */
  private isOnWall(point: Vec3, ground: SurfacePoint): boolean {
    return facesNear(this.mesh, point, ON_WALL).some((face) => {
      const nearest = closestPoint(triangleOf(this.mesh, face), point);
      return (
        nearest[2] > ground.position[2] + this.leastHeight && distance(nearest, point) <= ON_WALL
      );
    });
  }

  private forget(key: number): void {
    this.count(this.columns.get(key)!.face, -1);
    this.columns.delete(key);
  }

  private count(face: number, change: number): void {
    for (const v of verticesOf(this.mesh, face)) {
      this.counts[v]! += change;
      this.touched.add(v);
    }
  }
}

const cellOf = (value: number, bits: number): number => Math.floor(value / CELL) & (2 ** bits - 1);

/** No face is 1.6 km wide, so within one the cells' numbers may wrap. */
const columnKey = ([x, y]: Vec3, face: number): number =>
  face * 2 ** 28 + cellOf(x, 14) * 2 ** 14 + cellOf(y, 14);

const cubeKey = ([x, y, z]: Vec3): number =>
  cellOf(x, 20) * 2 ** 32 + cellOf(y, 20) * 2 ** 12 + cellOf(z, 12);
