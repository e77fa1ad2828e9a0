// Where a command would take the robot if it were kept up, and what it would meet there.
import { levelDistance, pointToSegment } from "../geometry/plan-view.js";
import { headingOf, type Pose } from "../geometry/pose.js";
import { formatPoint, type Vec3 } from "../geometry/vec3.js";
import { maxGradient, type RobotLimits } from "../limits/robot-limits.js";
import { locate } from "../mesh/locate.js";
import type { SurfacePoint } from "../mesh/mesh.js";
import { isObstructed, vertexUnder, type NavigationMap } from "../navigation-map.js";
import type { Velocity } from "./controller.js";
import { GroundProbe, PROBE_SPACING } from "./ground-probe.js";
import { bodyHeight } from "./obstacle-points.js";
import { speedOf } from "./twist.js";

/** How far the robot may stray inside its radius before it brakes. In metres. */
export const CLEARANCE_SLACK = 0.05;

export interface Stride {
  /** Metres from the start, or radians for a turn on the spot. */
  readonly travel: number;
  readonly position: Vec3;
  readonly heading: number;
}

export interface GroundStride extends Stride {
  readonly ground: SurfacePoint;
  /** Why the map itself does not let the robot be here: "It is ...". */
  readonly trouble?: string | undefined;
}

/** How far the robot can go, and what is in the way there: "It is ...". */
export interface Room {
  readonly room: number;
  readonly trouble?: string;
}

export const OPEN: Room = { room: Infinity };

export const groundUnder = (map: NavigationMap, { position }: Pose): SurfacePoint | undefined =>
  locate(map.mesh, position, map.snapDistance);

/**
 * The arc of a command, on the ground and from where `probe` stands: the start, then strides for
 * `length` metres or half a circle.
 */
export function sweep(
  probe: GroundProbe,
  pose: Pose,
  command: Velocity,
  length: number,
): GroundStride[] {
  let heading = headingOf(pose.orientation);
  let { position } = probe.ground;
  const strides: GroundStride[] = [{ travel: 0, position, heading, ground: probe.ground }];
  const speed = speedOf(command);
  if (speed < 1e-6) return strides;
  const bend = command.angular[2] / speed;
  const step = Math.min(PROBE_SPACING, 0.25 / Math.abs(bend));
  const drift = Math.atan2(command.linear[1], command.linear[0]);
  for (let travel = 0; travel < Math.min(length, Math.PI / Math.abs(bend));) {
    const course = heading + drift + (bend * step) / 2;
    const [x, y] = [position[0] + step * Math.cos(course), position[1] + step * Math.sin(course)];
    const trouble = probe.stepTo([x, y, 0]);
    position = [x, y, probe.ground.position[2]];
    heading += bend * step;
    travel += step;
    strides.push({ travel, position, heading, ground: probe.ground, trouble });
  }
  return strides;
}

const roomBefore = (strides: readonly Stride[], i: number, trouble: string | undefined): Room =>
  trouble === undefined ? OPEN : { room: strides[i - 1]!.travel, trouble };

export function roomOnGround(strides: readonly GroundStride[]): Room {
  const i = strides.findIndex(({ trouble }) => trouble);
  return roomBefore(strides, i, strides[i]?.trouble);
}

/** 2 for a lethal vertex, 1 for one that an obstacle makes too costly, else 0. */
export const dangerAt = (map: NavigationMap, v: number, costLimit: number): number =>
  map.defaultLayer.lethal[v] ? 2 : Number(isObstructed(map, v, costLimit));

/** The first of some vertices that is worse than one before it: a way out of trouble has none. */
export function firstWorse(
  map: NavigationMap,
  vertices: ArrayLike<number>,
  costLimit: number,
): number {
  for (let i = 0, least = Infinity; i < vertices.length; i++) {
    const danger = dangerAt(map, vertices[i]!, costLimit);
    if (danger > least) return i;
    least = danger;
  }
  return -1;
}

export function roomInCosts(
  map: NavigationMap,
  strides: readonly GroundStride[],
  costLimit: number,
): Room {
  const vertices = strides.map(({ ground }) => vertexUnder(map.mesh, ground));
  const i = firstWorse(map, vertices, costLimit);
  const place = strides[i]?.position;
  return roomBefore(strides, i, place && `closed by the costs at ${formatPoint(place)}`);
}

/** The robot from above: all within `halfWidth` of a line from `rear` behind its pose to `front` ahead. */
export interface Outline {
  readonly halfWidth: number;
  readonly front: number;
  readonly rear: number;
}

/** A little slimmer than `robot.radius`, so that it fits wherever a planner may lead it. */
export const roundOutline = ({ radius }: RobotLimits): Outline => ({
  halfWidth: radius > 0 ? Math.max(radius - CLEARANCE_SLACK, radius / 2) : 0.15,
  front: 0,
  rear: 0,
});

/** A polygon round what the outline sweeps, with square ends: up its left side and down its right. */
export function outlineAlong(strides: readonly Stride[], outline: Outline): Vec3[] {
  const { halfWidth, front, rear } = outline;
  const [first, last] = [strides[0]!, strides.at(-1)!];
  // Every fifth stride is enough to show a bend.
  const between = strides.slice(1, -1).filter((_, i) => i % 5 === 4);
  const isBackwards =
    (last.position[0] - first.position[0]) * Math.cos(first.heading) +
      (last.position[1] - first.position[1]) * Math.sin(first.heading) <
    0;
  const [tail, head] = isBackwards ? [last, first] : [first, last];
  if (isBackwards) between.reverse();
  const corner = ({ position: [x, y, z], heading }: Stride, ahead: number, left: number): Vec3 => {
    const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
    return [x + ahead * cos - left * sin, y + ahead * sin + left * cos, z];
  };
  const side = (left: number): Vec3[] => [
    corner(tail, -rear - halfWidth, left),
    ...between.map((stride) => corner(stride, 0, left)),
    corner(head, front + halfWidth, left),
  ];
  return [...side(halfWidth), ...side(-halfWidth).reverse()];
}

/** Whether a point beside the robot is at the height of its body, and not on another storey. */
export function isAtHeightOf(limits: RobotLimits, ground: Vec3, point: Vec3): boolean {
  const rise = Math.min(1, maxGradient(limits)) * levelDistance(ground, point);
  const height = point[2] - ground[2];
  return height > -rise && height < bodyHeight(limits) + rise;
}

/** A point that is inside the outline already is in the way only if it would come nearer. */
export function roomAmongPoints(
  limits: RobotLimits,
  strides: readonly Stride[],
  points: readonly Vec3[],
  { halfWidth, front, rear }: Outline,
): Room {
  const spines = strides.map(({ position: [x, y, z], heading }): [Vec3, Vec3] => {
    const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
    return [
      [x - rear * cos, y - rear * sin, z],
      [x + front * cos, y + front * sin, z],
    ];
  });
  let room = Infinity;
  let culprit: Vec3 | undefined;
  for (const point of points) {
    let before = pointToSegment(point, ...spines[0]!);
    const least = Math.min(halfWidth, before - 1e-3);
    for (let i = 1; i < strides.length && strides[i - 1]!.travel < room; i++) {
      const away = pointToSegment(point, spines[i]![0], spines[i]![1]);
      if (away < least && isAtHeightOf(limits, strides[i]!.position, point)) {
        const [from, to] = [strides[i - 1]!.travel, strides[i]!.travel];
        const share = before > least ? (before - least) / (before - away) : 0;
        const contact = from + (to - from) * share;
        if (contact < room) [room, culprit] = [contact, point];
        break;
      }
      before = away;
    }
  }
  return culprit ? { room, trouble: `taken by an obstacle at ${formatPoint(culprit)}` } : OPEN;
}

export const pointsNear = (points: readonly Vec3[], centre: Vec3, reach: number): Vec3[] =>
  points.filter((point) => levelDistance(point, centre) <= reach);

export const leastRoom = (...rooms: Room[]): Room =>
  rooms.reduce((least, each) => (each.room < least.room ? each : least));

export interface Surroundings {
  readonly pose: Pose;
  readonly obstacles: readonly Vec3[];
  readonly costLimit: number;
}

/** Asks the ground, the costs and the obstacle points. It looks no further than `length`. */
export function freeRoom(
  map: NavigationMap,
  { pose, obstacles, costLimit }: Surroundings,
  command: Velocity,
  length: number,
): Room & { readonly strides: readonly GroundStride[] } {
  const ground = groundUnder(map, pose);
  if (!ground) return { room: 0, trouble: "off the map", strides: [] };
  const { limits } = map.hazards;
  const outline = roundOutline(limits);
  const strides = sweep(new GroundProbe(map, ground, CLEARANCE_SLACK), pose, command, length);
  const near = pointsNear(obstacles, ground.position, length + PROBE_SPACING + outline.halfWidth);
  const room = leastRoom(
    roomOnGround(strides),
    roomInCosts(map, strides, costLimit),
    roomAmongPoints(limits, strides, near, outline),
  );
  return { ...room, strides };
}
