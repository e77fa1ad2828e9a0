// Arithmetic on velocity commands, and the limits that every command passes last.
import { clamp } from "../geometry/vec3.js";
import type { MotionLimits, Velocity } from "./controller.js";
import { maxCurvature, type Kinematics } from "./kinematics.js";

/** Speeds under this count as standing still. In metres or radians per second. */
export const AT_REST = 0.02;

export const twist = (forward: number, left: number, turn: number): Velocity => ({
  // Adding 0 makes 0 of -0.
  linear: [forward + 0, left + 0, 0],
  angular: [0, 0, turn + 0],
});

export const speedOf = ({ linear }: Velocity): number => Math.hypot(linear[0], linear[1]);

export const isAtRest = (motion: Velocity): boolean =>
  speedOf(motion) < AT_REST && Math.abs(motion.angular[2]) < AT_REST;

/** The same arc at a share of the speed, or with `turnShare` another arc. */
export const slowed = ({ linear, angular }: Velocity, share: number, turnShare = share): Velocity =>
  twist(linear[0] * share, linear[1] * share, angular[2] * turnShare);

const approach = (from: number, to: number, maxChange: number): number =>
  clamp(to, from - maxChange, from + maxChange);

/** The command nearest to `wanted` that the accelerations allow one period after `last`. */
export function accelerate(
  last: Velocity,
  wanted: Velocity,
  limits: MotionLimits,
  period: number,
): Velocity {
  const [[x, y], [toX, toY]] = [last.linear, wanted.linear];
  const share = (limits.linearAcceleration * period) / Math.hypot(toX - x, toY - y);
  const turn = approach(last.angular[2], wanted.angular[2], limits.angularAcceleration * period);
  return share >= 1 - 1e-9
    ? twist(toX, toY, turn)
    : twist(x + share * (toX - x), y + share * (toY - y), turn);
}

/** Leaves out what the robot cannot do. */
export function feasible({ linear, angular }: Velocity, kinematics: Kinematics): Velocity {
  const { kind } = kinematics;
  const most = kind === "ackermann" ? maxCurvature(kinematics) * Math.abs(linear[0]) : Infinity;
  return twist(
    linear[0],
    kind === "omnidirectional" ? linear[1] : 0,
    clamp(angular[2], -most, most),
  );
}

/** A command that is too fast keeps its arc. */
export function withinSpeeds(command: Velocity, limits: MotionLimits): Velocity {
  const share = Math.min(
    limits.linearVelocity / speedOf(command),
    limits.angularVelocity / Math.abs(command.angular[2]),
  );
  return share < 1 ? slowed(command, share) : command;
}

/** Where braking towards `wanted` starts from, if the robot may brake as hard as it can. */
export function afterHardBraking(last: Velocity, wanted: Velocity): Velocity {
  const towards = (from: number, to: number): number =>
    clamp(to, Math.min(0, from), Math.max(0, from));
  return twist(
    towards(last.linear[0], wanted.linear[0]),
    towards(last.linear[1], wanted.linear[1]),
    towards(last.angular[2], wanted.angular[2]),
  );
}

/** Throws unless a plugin's answer is a finite velocity. */
export function checkedCommand(answer: unknown): Velocity {
  const { linear, angular } = (answer ?? {}) as Partial<Velocity>;
  const isVector = (part: unknown): boolean =>
    Array.isArray(part) && part.length === 3 && [0, 1, 2].every((i) => Number.isFinite(part[i]));
  if (isVector(linear) && isVector(angular)) return { linear: linear!, angular: angular! };
  throw new Error("the command is not a finite velocity");
}
