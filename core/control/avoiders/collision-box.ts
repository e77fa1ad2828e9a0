// After GeRoNa's collision box, but bent along the command's arc and laid on the ground, and it
// slows the robot down where GeRoNa's can only stop it.
import * as Schema from "effect/Schema";
import { levelDistance } from "../../geometry/plan-view.js";
import { headingOf } from "../../geometry/pose.js";
import { clamp, type Vec3 } from "../../geometry/vec3.js";
import type { SurfacePoint } from "../../mesh/mesh.js";
import type { NavigationMap } from "../../navigation-map.js";
import { numberParam } from "../../plugin.js";
import type { Avoidance, AvoiderPlugin } from "../avoider.js";
import { Braking, brakingOf, PLANNED_SHARE } from "../braking.js";
import type { Velocity } from "../controller.js";
import { GroundProbe } from "../ground-probe.js";
import { routeAhead } from "../route.js";
import type { Following } from "../situation.js";
import { groundUnder, outlineAlong, pointsNear, roomAmongPoints, roundOutline } from "../sweep.js";
import { sweep, type Outline, type Stride } from "../sweep.js";
import { AT_REST, slowed, speedOf, twist } from "../twist.js";

export const BoxParams = Schema.Struct({
  width: numberParam(0, 0, 20),
  front: numberParam(0, 0, 10),
  rear: numberParam(0, 0, 10),
  min_length: numberParam(0.5, 0, 10),
  max_length: numberParam(1, 0, 10),
  crit_length: numberParam(0.3, 0, 10),
  min_velocity: numberParam(0.4, 0, 20),
  velocity_factor: numberParam(1, 0, 100),
  velocity_saturation: numberParam(-1, -1, 100),
});
type BoxParams = typeof BoxParams.Type;

/** The least gaps at which the robot stops, before a point on its route and before any other. */
const ROUTE_GAP = 0.1;
const LEAST_GAP = 0.02;
const TURN_STEP = 0.05;

/** The share of a command that is safe. */
interface Allowance {
  readonly share: number;
  readonly blocked?: string | undefined;
}

const ALL: Allowance = { share: 1 };

/** The box in one control cycle. */
class Box {
  private readonly braking: Braking;

  constructor(
    private readonly map: NavigationMap,
    private readonly params: BoxParams,
    private readonly outline: Outline,
    private readonly situation: Following,
    private readonly ground: SurfacePoint,
    period: number,
  ) {
    this.braking = brakingOf(situation.limits, period);
  }

  allowance(command: Velocity): Allowance {
    const speed = speedOf(command);
    if (speed < 1e-6) return this.allowanceToTurn(command.angular[2]);
    const { map, outline, ground, situation } = this;
    const length = this.roomNeeded(speed);
    const reach = length + outline.halfWidth + Math.max(outline.front, outline.rear);
    const points = pointsNear(situation.obstacles, ground.position, reach);
    if (points.length === 0) return ALL;
    const strides = sweep(new GroundProbe(map, ground, 0), situation.robot.pose, command, length);
    const any = roomAmongPoints(map.hazards.limits, strides, points, outline);
    if (!any.trouble) return ALL;

    // A point that the route leads past, or ends before, needs only the way to a stop. Otherwise
    // the robot could not reach a bend or a goal that lies near one.
    const route = routeAhead(situation, reach);
    const isOnRoute = (point: Vec3): boolean =>
      route.some((place) => levelDistance(place, point) < outline.halfWidth);
    const ahead = roomAmongPoints(map.hazards.limits, strides, points.filter(isOnRoute), outline);
    const gap = Math.max(LEAST_GAP, this.lengths.critical - outline.halfWidth);
    const allowed = Math.min(
      this.braking.speedFor(any.room - gap),
      this.speedFor(ahead.room, speed),
    );
    if (allowed >= speed) return ALL;
    if (allowed < AT_REST) return { share: 0, blocked: any.trouble };
    return { share: allowed / speed, blocked: ahead.trouble };
  }

  /** Round the ground that must be free for this command. */
  corners(command: Velocity): Vec3[] {
    const { map, ground, situation } = this;
    const length = this.roomNeeded(speedOf(command));
    const strides = sweep(new GroundProbe(map, ground, 0), situation.robot.pose, command, length);
    return outlineAlong(strides, this.outline);
  }

  private allowanceToTurn(rate: number): Allowance {
    const { outline, situation, ground } = this;
    if (rate === 0 || (outline.front === 0 && outline.rear === 0)) return ALL;
    const deceleration = PLANNED_SHARE * situation.limits.angularAcceleration;
    const braking = new Braking(deceleration, this.braking.delay);
    const angle = Math.min(Math.PI, braking.distanceFrom(Math.abs(rate)) + TURN_STEP);
    const heading = headingOf(situation.robot.pose.orientation);
    const strides = Array.from({ length: 1 + Math.ceil(angle / TURN_STEP) }, (_, i): Stride => {
      const travel = i * TURN_STEP;
      return { travel, position: ground.position, heading: heading + Math.sign(rate) * travel };
    });
    const reach = outline.halfWidth + Math.max(outline.front, outline.rear);
    const points = pointsNear(situation.obstacles, ground.position, reach);
    const { room, trouble } = roomAmongPoints(this.map.hazards.limits, strides, points, outline);
    const allowed = braking.speedFor(room - TURN_STEP);
    if (allowed >= Math.abs(rate)) return ALL;
    return allowed < AT_REST ? { share: 0, blocked: trouble } : { share: allowed / Math.abs(rate) };
  }

  /** From the robot's centre, each lowered until they are in order. */
  private get lengths(): { critical: number; least: number; most: number } {
    const { crit_length, min_length, max_length } = this.params;
    const least = Math.min(min_length, max_length);
    return { critical: Math.min(crit_length, least), least, most: max_length };
  }

  /** How far the robot must be able to go on: the box's length, or the way to a stop if longer. */
  private roomNeeded(speed: number): number {
    const { min_velocity, velocity_factor, velocity_saturation } = this.params;
    const { least, most } = this.lengths;
    const { halfWidth } = this.outline;
    const top =
      velocity_saturation > 0 ? velocity_saturation : this.situation.limits.linearVelocity;
    const growth = (velocity_factor * (speed - min_velocity)) / Math.max(top - min_velocity, 0.001);
    return Math.max(
      least + clamp(growth, 0, 1) * (most - least) - halfWidth,
      Math.max(ROUTE_GAP, least - halfWidth) + this.braking.distanceFrom(speed),
    );
  }

  /** The highest speed, up to `most`, whose box fits into `room`. */
  private speedFor(room: number, most: number): number {
    if (this.roomNeeded(most) <= room) return most;
    let speed = 0;
    for (let step = most / 2; step > 1e-4; step /= 2) {
      if (this.roomNeeded(speed + step) <= room) speed += step;
    }
    return speed;
  }
}

function keepArc(box: Box, command: Velocity): Avoidance {
  const { share, blocked } = box.allowance(command);
  return { command: share < 1 ? slowed(command, share) : command, ...(blocked && { blocked }) };
}

/** Keeps turning at the full rate where that is safe, so that the robot can turn away. */
function keepTurning(box: Box, command: Velocity): Avoidance {
  const { share, blocked } = box.allowance(command);
  if (share === 1) return { command };
  const tighter = slowed(command, share, 1);
  const second = box.allowance(tighter).share;
  const safest = share === 0 ? slowed(tighter, second) : slowed(command, share);
  return { command: second > 0.99 ? tighter : safest, ...(blocked && { blocked }) };
}

/** Goes on along one of the robot's axes where the way between them is shut. */
function slide(box: Box, command: Velocity): Avoidance {
  const straight = keepTurning(box, command);
  if (speedOf(straight.command) > 0) return straight;
  const [[forward, left], [, , turn]] = [command.linear, command.angular];
  const free = [twist(0, left, turn), twist(forward, 0, turn)].find(
    (part) => speedOf(part) > speedOf(command) / 2 && box.allowance(part).share === 1,
  );
  return free ? { ...straight, command: free } : straight;
}

const boxAvoider = (
  type: string,
  avoid: (box: Box, command: Velocity) => Avoidance,
): AvoiderPlugin<BoxParams> => ({
  type,
  params: BoxParams,
  create(map, params, period) {
    const halfWidth = params.width / 2 || roundOutline(map.hazards.limits).halfWidth;
    const outline = { halfWidth, front: params.front, rear: params.rear };
    return (command, situation) => {
      const isClear = situation.obstacles.length === 0;
      const ground = groundUnder(map, situation.robot.pose);
      if (!ground)
        return isClear ? { command } : { command: twist(0, 0, 0), blocked: "off the map" };
      const box = new Box(map, params, outline, situation, ground, period);
      return { ...(isClear ? { command } : avoid(box, command)), box: box.corners(command) };
    };
  },
});

export const differentialAvoider = boxAvoider("meshpilot/DifferentialAvoider", keepTurning);
export const ackermannAvoider = boxAvoider("meshpilot/AckermannAvoider", keepArc);
export const omnidirectionalAvoider = boxAvoider("meshpilot/OmnidirectionalAvoider", slide);
