import { levelDistance } from "../../geometry/plan-view.js";
import { wrapAngle } from "../../geometry/pose.js";
import { PLANNED_SHARE } from "../braking.js";
import { SPACING, type Course } from "./course.js";
import type { Vehicle } from "./vehicle.js";
import type { Foothold, Walker } from "./walker.js";

/** Curvature is measured over this many points before and after. */
const BEND_SPAN = 3;
/** A speed limit holds this many points early and late, for the errors of prediction. */
const LIMIT_MARGIN = 2;
/** The walk along the course joins it this many points ahead. */
const JOIN = 3;

/** The part of the course that one cycle's rollouts follow, in flat arrays by point. */
export class Stretch {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** The direction of travel. */
  readonly east: Float64Array;
  readonly north: Float64Array;
  /** Radians to the left per metre travelled. */
  readonly curvature: Float64Array;
  /** Metres to the last point. */
  readonly left: Float64Array;
  /** The speed from which every limit ahead can be kept. */
  readonly speed: Float64Array;
  /** What the walker measures on the course itself. */
  readonly cost: Float64Array;
  readonly intrusion: Float64Array;
  last = 0;
  gear = 1;

  /** `capacity` is the most points beyond the first. */
  constructor(
    readonly capacity: number,
    private readonly vehicle: Vehicle,
  ) {
    const column = (): Float64Array => new Float64Array(capacity + 1);
    [this.x, this.y, this.east, this.north] = [column(), column(), column(), column()];
    [this.curvature, this.left, this.speed] = [column(), column(), column()];
    [this.cost, this.intrusion] = [column(), column()];
  }

  /** Walks from the robot along the course. Returns the first point that it cannot reach, if any. */
  survey({ points, at, last }: Course, walker: Walker, robot: Foothold): number | undefined {
    const end = Math.min(last, at + this.capacity);
    const join = Math.min(at + JOIN, end);
    walker.resume(robot);
    const [joinX, joinY] = points[join]!.position;
    const steps = Math.ceil(Math.hypot(joinX - robot.x, joinY - robot.y) / SPACING);
    for (let step = 1; step < steps; step++) {
      const share = step / steps;
      const [x, y] = [robot.x + share * (joinX - robot.x), robot.y + share * (joinY - robot.y)];
      if (!walker.stepTo(x, y)) return join;
    }
    for (let i = join; i <= end; i++) {
      const { position } = points[i]!;
      if (!walker.stepTo(position[0], position[1])) return i;
      this.cost.fill(walker.cost, i === join ? 0 : i - at, i - at + 1);
      this.intrusion.fill(walker.intrusion, i === join ? 0 : i - at, i - at + 1);
    }
    return undefined;
  }

  /** Takes the course from the robot's point to `end`, at which the rollouts stop. */
  fill({ points, at }: Course, end: number): void {
    const { vehicle } = this;
    this.last = end - at;
    this.gear = points[end]!.gear;
    const topSpeed = this.gear > 0 ? vehicle.topSpeed : vehicle.topReverseSpeed;
    for (let i = this.last; i >= 0; i--) {
      const { position, heading } = points[at + i]!;
      const gap = i < this.last ? levelDistance(position, points[at + i + 1]!.position) : 0;
      this.x[i] = position[0];
      this.y[i] = position[1];
      this.east[i] = this.gear * Math.cos(heading);
      this.north[i] = this.gear * Math.sin(heading);
      this.left[i] = i < this.last ? this.left[i + 1]! + gap : 0;

      const [before, after] = [Math.max(0, i - 1), Math.min(this.last, i + BEND_SPAN)];
      const turn = wrapAngle(points[at + after]!.heading - points[at + before]!.heading);
      this.curvature[i] = turn / (Math.max(1, after - before) * SPACING);

      const next = i < this.last ? this.speed[i + 1]! : Infinity;
      let speed = Math.min(
        topSpeed,
        Math.sqrt(next ** 2 + 2 * PLANNED_SHARE * vehicle.braking * gap),
      );
      for (let near = at + i - LIMIT_MARGIN; near <= at + i + LIMIT_MARGIN; near++) {
        speed = Math.min(speed, points[near]?.limit ?? Infinity);
      }
      this.speed[i] = speed;
    }
  }
}
