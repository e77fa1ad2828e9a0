// Brings a robot that cannot turn on the spot onto a line, by driving back and forth beside a point
// of it. Each leg steers for the line, so the legs both turn the robot and shift it sideways.
import { headingOf, wrapAngle } from "../geometry/pose.js";
import { clamp, type Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import { brakingOf, type Braking } from "./braking.js";
import { velocity, type MotionLimits, type Velocity } from "./controller.js";
import { maxCurvature, type Kinematics } from "./kinematics.js";
import { freeRoom, type Surroundings } from "./sweep.js";
import { accelerate } from "./twist.js";

export interface Line {
  readonly through: Vec3;
  readonly heading: number;
  /** How near to the line, and how well aligned with it, the robot must get. */
  readonly offset: number;
  readonly angle: number;
  /** If given, it must also get this near to `through`, along the line. */
  readonly stopWithin?: number;
}

const TOP_SPEED = 0.5;
const CREEP_SPEED = 0.04;
/** A leg reaches this share of the turning radius beyond the point, within these bounds in metres. */
const LEG = { share: 0.6, least: 0.2, most: 0.8 };
const MAX_LEGS = 60;
/** So many legs in a row that get nowhere mean that there is no room. */
const MAX_IDLE_LEGS = 4;
/** A leg ends once its commands have been withheld for this many seconds. */
const HELD_TIME = 0.3;

export class LineUp {
  private readonly braking: Braking;
  private readonly sharpest: number;
  private readonly topSpeed: number;
  private readonly reach: number;
  private legs = 0;
  private idleLegs = 0;
  private travel = 0;
  private heldFor = 0;
  private lastError: number | undefined;
  /** A robot that begins backwards has no room ahead, so that leg is needed however it stands. */
  private mustBack: boolean;

  constructor(
    private readonly map: NavigationMap,
    kinematics: Kinematics,
    private readonly limits: MotionLimits,
    private readonly period: number,
    private readonly line: Line,
    private direction: number,
  ) {
    this.braking = brakingOf(limits, period);
    this.sharpest = maxCurvature(kinematics);
    const inBend = limits.angularVelocity / this.sharpest;
    this.topSpeed = Math.min(TOP_SPEED, limits.linearVelocity, inBend);
    this.reach = clamp(LEG.share / this.sharpest, LEG.least, LEG.most);
    this.mustBack = direction < 0;
  }

  step(here: Surroundings, last: Velocity): Velocity | "done" | { readonly trouble: string } {
    const { line, direction } = this;
    const heading = headingOf(here.pose.orientation);
    const [dx, dy] = [0, 1].map((i) => here.pose.position[i]! - line.through[i]!) as [
      number,
      number,
    ];
    const ahead = dx * Math.cos(heading) + dy * Math.sin(heading);
    const offset = dy * Math.cos(line.heading) - dx * Math.sin(line.heading);
    const error = this.headingError(heading);
    const isAligned =
      !this.mustBack && Math.abs(offset) <= line.offset && Math.abs(error) <= line.angle;
    if (isAligned && Math.abs(ahead) <= (line.stopWithin ?? Infinity)) return "done";

    const toGo = (isAligned ? 0 : this.reach) - direction * ahead;
    const arc = velocity(direction, direction * this.bend(direction, offset, error));
    const free = freeRoom(this.map, here, arc, this.braking.distanceFrom(this.topSpeed) + 0.02);
    const room = Math.min(toGo, free.room);
    this.travel += Math.max(0, direction * last.linear[0]) * this.period;
    this.heldFor = last.linear[0] === 0 ? this.heldFor + this.period : 0;
    if (room < (isAligned ? 0.001 : 0.02) || this.heldFor > HELD_TIME + this.period) {
      return this.reverse() ? velocity(0, 0) : { trouble: free.trouble ?? "too narrow" };
    }
    const creep = Math.min(CREEP_SPEED, (line.stopWithin ?? 1) / this.braking.delay);
    const speed = Math.min(this.topSpeed, Math.max(creep, this.braking.speedFor(room)));
    // The robot may still be rolling the other way.
    const [next] = accelerate(
      last,
      velocity(direction * speed, 0),
      this.limits,
      this.period,
    ).linear;
    const turn = next * this.bend(Math.sign(next), offset, error);
    return velocity(next, clamp(turn, -this.limits.angularVelocity, this.limits.angularVelocity));
  }

  /** Continuous, so that a half turn keeps to the side on which it has begun. */
  private headingError(heading: number): number {
    const before = this.lastError ?? 0;
    return (this.lastError = before + wrapAngle(heading - this.line.heading - before));
  }

  /** A critically damped approach to the line, as sharp as the delay leaves stable. */
  private bend(direction: number, offset: number, error: number): number {
    const gain = Math.min(6 / this.reach, 0.6 / (this.topSpeed * this.braking.delay));
    const approach = -direction * clamp((gain / 4) * offset, -0.6, 0.6);
    return direction * clamp(gain * (approach - error), -this.sharpest, this.sharpest);
  }

  /** Returns whether another leg is worth trying. */
  private reverse(): boolean {
    this.idleLegs = this.travel < 0.02 ? this.idleLegs + 1 : 0;
    this.mustBack &&= this.travel < 0.02;
    this.direction = -this.direction;
    this.travel = this.heldFor = 0;
    return ++this.legs < MAX_LEGS && this.idleLegs < MAX_IDLE_LEGS;
  }
}
