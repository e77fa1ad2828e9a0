import { velocity, type Velocity } from "../control/controller.js";
import { compose, IDENTITY, seenFrom } from "../geometry/pose.js";
import { unitQuaternion, type Pose, type Quaternion } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import { Course } from "./course.js";
import { advance, PoseHistory, type StampedState } from "./pose-history.js";
import { Speedometer } from "./speedometer.js";

export interface Reading {
  readonly stamp: number;
  readonly pose: { readonly position: Vec3; readonly orientation?: Quaternion | null | undefined };
}

/** In seconds. */
export interface TrackerLimits {
  readonly poseTimeout: number;
  readonly odometryTimeout: number;
}

/** Odometry whose stamps are this many seconds ahead of a fix goes by another clock. */
const OTHER_CLOCK = 600;

/**
 * The robot's state in the map, from one driver's fixes and odometry. Each stream's stamps must not
 * decrease. `now` is the receiver's time.
 */
export class PoseTracker {
  /** What the wheels were last told. It stands in for odometry where a fix has no orientation. */
  command = velocity(0, 0);
  private readonly inMap = new PoseHistory();
  private readonly odometry = new PoseHistory();
  private readonly speedometer = new Speedometer();
  private course: Course | undefined;
  private odometryCame = -Infinity;
  /** `inOdometry` is the same pose in the odometry's frame, once that has caught up. */
  private fix:
    { stamp: number; came: number; pose: Pose; inOdometry?: Pose | undefined } | undefined;

  constructor(private readonly limits: () => TrackerLimits) {}

  get newest(): StampedState | undefined {
    return this.inMap.newest;
  }

  get isGuessingHeading(): boolean {
    return this.course !== undefined;
  }

  poseAt(stamp: number): Pose | undefined {
    return this.inMap.at(stamp, this.limits().poseTimeout);
  }

  /** Returns the state if the fix is the newest news. Otherwise the next odometry builds on it. */
  addFix({ stamp, pose: given }: Reading, now: number): StampedState | "late" | undefined {
    const { poseTimeout, odometryTimeout } = this.limits();
    const odometry = now - this.odometryCame <= poseTimeout ? this.odometry.newest : undefined;
    const lag = odometry && odometry.stamp - stamp < OTHER_CLOCK ? odometry.stamp - stamp : 0;
    if (lag > Math.max(odometryTimeout, poseTimeout)) return "late";

    const orientation = given.orientation
      ? unitQuaternion(given.orientation)
      : this.guessOrientation(stamp, given.position);
    const pose = { position: given.position, orientation };
    if (given.orientation) this.course = undefined;
    const estimate = this.speedometer.update(stamp, pose);

    if (lag > 0 && odometryTimeout > 0) {
      const inOdometry = this.odometry.at(stamp, poseTimeout);
      if (!inOdometry) return "late";
      this.fix = { stamp, came: now, pose, inOdometry };
      return undefined;
    }
    this.fix = { stamp, came: now, pose };
    return this.note({ stamp, pose, velocity: odometry?.velocity ?? estimate });
  }

  /** Returns the state, if there is a fix that this reading may carry forward. */
  addOdometry(reading: Reading & Velocity, now: number): StampedState | undefined {
    const { poseTimeout, odometryTimeout } = this.limits();
    const state = this.addBareOdometry(reading);
    const { stamp } = state;
    this.odometryCame = now;

    const { fix } = this;
    if (!fix || stamp < fix.stamp) return undefined;
    if (Math.max(now - fix.came, stamp - fix.stamp) >= odometryTimeout) return undefined;
    fix.inOdometry ??= this.odometry.at(fix.stamp, poseTimeout);
    if (!fix.inOdometry) return undefined;
    return this.note({ ...state, pose: compose(fix.pose, seenFrom(fix.inOdometry, state.pose)) });
  }

  /** Returns the state in the odometry's own frame. */
  addBareOdometry(reading: Reading & Velocity): StampedState {
    const { stamp, linear, angular } = reading;
    const state = { stamp, pose: this.odometryPose(reading), velocity: { linear, angular } };
    this.odometry.add(state);
    return state;
  }

  private guessOrientation(stamp: number, position: Vec3): Quaternion {
    const last = this.fix ?? { stamp, pose: { ...IDENTITY, position } };
    const { poseTimeout } = this.limits();
    const [from, to] = [last.stamp, stamp].map((each) => this.odometry.at(each, poseTimeout));
    const commanded = advance(IDENTITY, this.command, Math.min(stamp - last.stamp, poseTimeout));
    this.course ??= new Course(last.pose);
    return this.course.follow(position, from && to ? seenFrom(from, to) : commanded);
  }

  /** A position alone does not say which way is ahead, so then the velocities are summed up. */
  private odometryPose(reading: Reading & Velocity): Pose {
    const { position, orientation } = reading.pose;
    if (orientation) return { position, orientation: unitQuaternion(orientation) };
    const last = this.odometry.newest;
    if (!last) return IDENTITY;
    return advance(last.pose, reading, Math.min(reading.stamp - last.stamp, 1));
  }

  private note(state: StampedState): StampedState {
    this.inMap.add(state);
    return state;
  }
}
