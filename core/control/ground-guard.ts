// Holds every controller and avoider to the robot's limits, and short of obstacles in the costs.
import { formatPoint } from "../geometry/vec3.js";
import type { SurfacePoint } from "../mesh/mesh.js";
import { vertexUnder, type NavigationMap } from "../navigation-map.js";
import { brakingOf } from "./braking.js";
import type { Velocity } from "./controller.js";
import { GroundProbe, PROBE_SPACING } from "./ground-probe.js";
import type { Kinematics } from "./kinematics.js";
import type { LaidRoute } from "./route.js";
import type { Following } from "./situation.js";
import { firstWorse, leastRoom, OPEN, roomInCosts } from "./sweep.js";
import { roomOnGround, sweep, type GroundStride, type Room } from "./sweep.js";
import { AT_REST, slowed, speedOf } from "./twist.js";

/** How far along the route obstacles are looked for. In metres. */
const HORIZON = 10;
/** Wider than a controller's own, so that the guard does not meddle with one that takes care. */
const CLEARANCE_SLACK = 0.08;
/** A robot this near to a free route is trusted to miss the costs that the route leads past. */
const ON_ROUTE = 0.15;
/** The robot stops this far before ground that costs too much. */
const GAP = 0.1;

export interface Guarded {
  readonly command: Velocity;
  /** What blocks the route ahead, or holds the robot back. */
  readonly blocked?: string | undefined;
  /** Whether to brake harder than the limits allow, if need be. */
  readonly isUrgent: boolean;
}

export class GroundGuard {
  constructor(
    private readonly map: NavigationMap,
    private readonly period: number,
    private readonly kinematics: Kinematics,
  ) {}

  /** "It is ...", if an obstacle lies on the route. A route that leads out of one's margin is free. */
  private obstacleOn(
    { vertices, points }: LaidRoute,
    { progress, costLimit }: Following,
  ): string | undefined {
    const ahead = vertices.subarray(progress.passed, progress.passed + HORIZON / PROBE_SPACING);
    const i = this.isObstacle(ahead[0]!) ? 0 : firstWorse(this.map, ahead, costLimit);
    if (i < 0) return undefined;
    return `closed by an obstacle at ${formatPoint(points[progress.passed + i]!)}`;
  }

  check(command: Velocity, situation: Following, route: LaidRoute, ground: SurfacePoint): Guarded {
    const { map, period } = this;
    const { limits, robot, progress, costLimit } = situation;
    const onRoute = this.obstacleOn(route, situation);
    const speed = speedOf(command);
    if (speed === 0) return { command, blocked: onRoute, isUrgent: false };

    const [gentle, hardest] = [brakingOf(limits, period), brakingOf(limits, period, 1)];
    const heedsCosts = onRoute !== undefined || progress.deviation > ON_ROUTE;
    const bodyGap = onRoute === undefined ? 0 : map.hazards.limits.radius + GAP;
    const length = heedsCosts
      ? gentle.distanceFrom(speed) + Math.max(GAP, bodyGap)
      : hardest.distanceFrom(speed);
    const probe = new GroundProbe(map, ground, CLEARANCE_SLACK, 1e-4);
    const strides = sweep(probe, robot.pose, command, length);
    const hazard = roomOnGround(strides);
    const costly = heedsCosts
      ? leastRoom(
          shortened(roomInCosts(map, strides, costLimit), onRoute === undefined ? 0 : GAP),
          shortened(this.roomBeforeObstacle(strides), bodyGap),
        )
      : OPEN;

    const forCosts = gentle.speedFor(costly.room);
    const allowed = Math.min(hardest.speedFor(hazard.room), forCosts);
    if (allowed >= speed) return { command, blocked: onRoute, isUrgent: false };
    const isHeld = allowed < AT_REST;
    const share = isHeld ? 0 : allowed / speed;
    const turnShare = isHeld && this.kinematics.kind !== "ackermann" ? 1 : share;
    return {
      command: slowed(command, share, turnShare),
      blocked: onRoute ?? (isHeld ? leastRoom(hazard, costly).trouble : undefined),
      isUrgent: forCosts < speed,
    };
  }

  private isObstacle(v: number): boolean {
    return this.map.defaultLayer.lethal[v] === 1 && !this.map.staticLayer.lethal[v];
  }

  /** Without inflation, nothing else keeps the robot's body from an obstacle's own vertices. */
  private roomBeforeObstacle(strides: readonly GroundStride[]): Room {
    const first = strides.find(({ ground }) => this.isObstacle(vertexUnder(this.map.mesh, ground)));
    if (!first) return OPEN;
    return {
      room: first.travel,
      trouble: `closed by an obstacle at ${formatPoint(first.position)}`,
    };
  }
}

const shortened = (room: Room, gap: number): Room => ({ ...room, room: room.room - gap });
