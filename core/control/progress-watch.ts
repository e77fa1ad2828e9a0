import * as Data from "effect/Data";
import { turnTo, type Pose } from "../geometry/pose.js";
import { distance, length } from "../geometry/vec3.js";
import type { RobotState, Velocity } from "./controller.js";

export class RobotStuck extends Data.TaggedError("RobotStuck")<{ readonly message: string }> {}
export class Oscillating extends Data.TaggedError("Oscillating")<{ readonly message: string }> {}

/** In seconds, metres and radians. A time of 0 or less switches its check off. */
export interface ProgressLimits {
  readonly cmd_vel_ignored_tolerance: number;
  readonly oscillation_timeout: number;
  readonly oscillation_distance: number;
  readonly oscillation_angle: number;
}

const isMoving = ({ linear, angular }: Velocity): boolean =>
  length(linear) > 0.001 || length(angular) > 0.001;

/** Notices a robot that ignores its commands or gets nowhere. Call it once each cycle. */
export class ProgressWatch {
  private ignoredSince: number | undefined;
  private anchor: { readonly pose: Pose; readonly time: number } | undefined;

  constructor(private readonly limits: ProgressLimits) {}

  check(robot: RobotState, command: Velocity, now: number): RobotStuck | Oscillating | undefined {
    const { cmd_vel_ignored_tolerance: tolerance, oscillation_timeout: timeout } = this.limits;
    const { oscillation_distance, oscillation_angle } = this.limits;

    const isIgnored = isMoving(command) && !isMoving(robot.velocity);
    this.ignoredSince = isIgnored ? (this.ignoredSince ?? now) : undefined;
    if (tolerance > 0 && now - (this.ignoredSince ?? now) > tolerance) {
      const message = `The robot has not moved for ${tolerance} s, though it is told to.`;
      return new RobotStuck({ message });
    }

    if (
      !this.anchor ||
      distance(robot.pose.position, this.anchor.pose.position) >= oscillation_distance ||
      Math.abs(turnTo(robot.pose, this.anchor.pose)) >= oscillation_angle
    ) {
      this.anchor = { pose: robot.pose, time: now };
    }
    if (timeout > 0 && now - this.anchor.time > timeout) {
      const message = `The robot has not got ${oscillation_distance} m further in ${timeout} s.`;
      return new Oscillating({ message });
    }
    return undefined;
  }
}
