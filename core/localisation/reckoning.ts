import { compose, IDENTITY, seenFrom, unitQuaternion, type Pose } from "../geometry/pose.js";
import { length } from "../geometry/vec3.js";
import { angleOf, inverted } from "../mapping/rigid.js";
import { PoseHistory, type StampedState } from "./pose-history.js";

/** In metres or radians: what a step may exceed its speed by, at once and for each second. */
const SLACK = 0.3;
const SLACK_PER_SECOND = 1;
/** In seconds. A robot is stopped by then, so a longer silence explains no more motion. */
const LONGEST_STEP = 1;

function isJump(from: StampedState, to: StampedState): boolean {
  const seconds = Math.min(LONGEST_STEP, to.stamp - from.stamp);
  const allowed = (kind: "linear" | "angular"): number => {
    const speed = Math.max(length(from.velocity[kind]), length(to.velocity[kind]));
    return SLACK + seconds * (speed + SLACK_PER_SECOND);
  };
  const step = seenFrom(from.pose, to.pose);
  return (
    seconds < 0 || length(step.position) > allowed("linear") || angleOf(step) > allowed("angular")
  );
}

/** Carries the robot's pose in the map from scan to scan, by its odometry. */
export class Reckoning {
  /** Changes when the odometry jumps or a pose is set: what was worked out before is void. */
  epoch = 0;
  private history = new PoseHistory();
  /** The odometry's frame in the map's. */
  private frame = IDENTITY;
  /** A pose that was set before there was odometry. */
  private awaiting: Pose | undefined;

  get newest(): StampedState | undefined {
    return this.history.newest;
  }

  /** Returns whether it has jumped, as a restarted driver's does. The robot then stays where it was. */
  add(state: StampedState): boolean {
    const last = this.newest;
    const hasJumped = last !== undefined && isJump(last, state);
    const kept = hasJumped ? this.inMap(last.pose) : this.awaiting;
    if (hasJumped) this.history = new PoseHistory();
    this.history.add(state);
    if (kept) this.set(kept);
    return hasJumped;
  }

  /** The robot is here now. */
  set(pose: Pose): void {
    this.epoch++;
    const { newest } = this;
    this.awaiting = newest ? undefined : pose;
    if (newest) this.correct(newest.pose, pose);
  }

  /** The robot was at `pose` when its odometry said `odometry`. */
  correct(odometry: Pose, pose: Pose): void {
    this.frame = compose(pose, inverted(odometry));
  }

  /** The stamp may lie up to `reach` seconds outside what is known. */
  odometryAt(stamp: number, reach: number): Pose | undefined {
    return this.history.at(stamp, reach);
  }

  inMap(odometry: Pose): Pose {
    const { position, orientation } = compose(this.frame, odometry);
    return { position, orientation: unitQuaternion(orientation) };
  }
}
