import type { RobotState, Velocity } from "../control/controller.js";
import { compose, fromYaw, rotate, unitQuaternion } from "../geometry/pose.js";
import type { Pose, Quaternion } from "../geometry/pose.js";
import { lerp, scale } from "../geometry/vec3.js";

/** The stamp is in seconds on the driver's clock, which may have any origin. */
export interface StampedState extends RobotState {
  readonly stamp: number;
}

/** Where a steady velocity leads in a short time, which may be negative. */
export function advance(pose: Pose, { linear, angular }: Velocity, seconds: number): Pose {
  const turn = angular[2] * seconds;
  const position = rotate(fromYaw(turn / 2), scale(linear, seconds));
  return compose(pose, { position, orientation: fromYaw(turn) });
}

function between(a: Pose, b: Pose, share: number): Pose {
  const [from, to] = [a.orientation, b.orientation];
  // A quaternion and its negative are the same rotation; the nearer of them is the short way.
  const sign = from.reduce((sum, part, i) => sum + part * to[i]!, 0) < 0 ? -1 : 1;
  const mix = (i: number): number => (1 - share) * from[i]! + share * sign * to[i]!;
  const mixed: Quaternion = [mix(0), mix(1), mix(2), mix(3)];
  return { position: lerp(a.position, b.position, share), orientation: unitQuaternion(mixed) };
}

/** Seconds and states that are kept. A fast stream is thinned to fit. */
const HISTORY_SPAN = 10;
const MAX_STATES = 2000;

/** The recent states of one stream. */
export class PoseHistory {
  private states: StampedState[] = [];

  get newest(): StampedState | undefined {
    return this.states.at(-1);
  }

  /** Replaces any that are as new or newer. */
  add(state: StampedState): void {
    const { states } = this;
    while (states.length > 0 && states.at(-1)!.stamp >= state.stamp) states.pop();
    const [last, previous] = [states.at(-1), states.at(-2)];
    if (last && previous && last.stamp - previous.stamp < HISTORY_SPAN / MAX_STATES) states.pop();
    states.push(state);
    while (states[0]!.stamp < state.stamp - HISTORY_SPAN) states.shift();
  }

  /** The pose at a stamp, which may lie up to `reach` seconds outside what is known. */
  at(stamp: number, reach: number): Pose | undefined {
    const index = this.states.findLastIndex((state) => state.stamp <= stamp);
    const [before, after] = [this.states[index], this.states[index + 1]];
    if (before && after) {
      return between(
        before.pose,
        after.pose,
        (stamp - before.stamp) / (after.stamp - before.stamp),
      );
    }
    const end = before ?? after;
    if (!end || Math.abs(stamp - end.stamp) > reach) return undefined;
    return advance(end.pose, end.velocity, stamp - end.stamp);
  }
}
