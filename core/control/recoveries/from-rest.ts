import { distance } from "../../geometry/vec3.js";
import { turnTo, type Pose } from "../../geometry/pose.js";
import { DEFAULT_LIMITS, velocity, type MotionLimits } from "../controller.js";
import { Impassable, type Recovery } from "../recovery.js";
import type { Situation } from "../situation.js";
import type { Surroundings } from "../sweep.js";
import { isAtRest } from "../twist.js";

/** A robot that moves less than this, in metres and radians, in so many seconds is stuck. */
const STUCK = { distance: 0.02, angle: 0.05, seconds: 3 };
/** Odometry may never read zero, so the wait for rest has an end. In seconds. */
const LONGEST_WAIT = 2;

export const surroundingsOf = ({ robot, obstacles, costLimit }: Situation): Surroundings => ({
  pose: robot.pose,
  obstacles,
  costLimit,
});

/** Recoveries brake early, since they do not know the robot's brakes. */
export const gently = (linearVelocity: number, angularVelocity: number): MotionLimits => ({
  ...DEFAULT_LIMITS,
  linearVelocity,
  angularVelocity,
  linearAcceleration: 0.5,
  angularAcceleration: 1,
});

/** Lets the robot come to rest before `begin` looks round, and gives up if it then does not move. */
export function fromRest(begin: (situation: Situation) => Recovery | Impassable): Recovery {
  let move: Recovery | Impassable | undefined;
  let anchor: { readonly pose: Pose; readonly time: number } | undefined;
  return (situation, elapsed) => {
    const { pose, velocity: measured } = situation.robot;
    if (!move && !isAtRest(measured) && elapsed < LONGEST_WAIT) return velocity(0, 0);
    move ??= begin(situation);
    if (move instanceof Impassable) return move;
    if (
      !anchor ||
      distance(pose.position, anchor.pose.position) > STUCK.distance ||
      Math.abs(turnTo(pose, anchor.pose)) > STUCK.angle
    ) {
      anchor = { pose, time: elapsed };
    }
    if (elapsed - anchor.time <= STUCK.seconds) return move(situation, elapsed);
    return new Impassable({ message: "The robot does not move, though it is told to." });
  };
}
