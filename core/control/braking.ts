import type { MotionLimits } from "./controller.js";

/** Bends and braking are planned with this share of the limits; the rest corrects errors. */
export const PLANNED_SHARE = 0.7;
const USUAL_RESPONSE_TIME = 0.15;

/** Slowing down at a constant rate, after a delay. It serves for angles as it does for metres. */
export class Braking {
  constructor(
    private readonly deceleration: number,
    readonly delay: number,
  ) {}

  distanceFrom(speed: number): number {
    return speed * this.delay + speed ** 2 / (2 * this.deceleration);
  }

  /** The speed from which the robot slows to `finalSpeed` within `room`. */
  speedFor(room: number, finalSpeed = 0): number {
    const lag = this.deceleration * this.delay;
    const squared = lag ** 2 + finalSpeed ** 2 + 2 * this.deceleration * Math.max(0, room);
    return Math.max(finalSpeed, Math.sqrt(squared) - lag);
  }
}

export const brakingOf = (limits: MotionLimits, period: number, share = PLANNED_SHARE): Braking =>
  new Braking(
    share * limits.linearAcceleration,
    (limits.responseTime ?? USUAL_RESPONSE_TIME) + period,
  );
