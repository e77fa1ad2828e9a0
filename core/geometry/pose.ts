import { add, cross, dot, normalize, scale, subtract, type Vec3 } from "./vec3.js";

/** A unit quaternion. */
export type Quaternion = readonly [x: number, y: number, z: number, w: number];

/** A place to go to. Without an orientation, any heading will do. */
export interface Waypoint {
  readonly position: Vec3;
  readonly orientation?: Quaternion;
  /** On a path, limits for the way to the next pose: of the top speed, and in metres per second. */
  readonly speed_percent?: number;
  readonly max_speed?: number;
}

/** Where a robot is: x points ahead, y to its left, z out of its top. */
export type Pose = Required<Pick<Waypoint, "position" | "orientation">>;

export const fromYaw = (yaw: number): Quaternion => [0, 0, Math.sin(yaw / 2), Math.cos(yaw / 2)];

export const inverse = ([x, y, z, w]: Quaternion): Quaternion => [-x, -y, -z, w];

export function rotate([x, y, z, w]: Quaternion, v: Vec3): Vec3 {
  const twice = scale(cross([x, y, z], v), 2);
  return add(add(v, scale(twice, w)), cross([x, y, z], twice));
}

/** The rotation `b` followed by `a`. */
export const multiply = (
  [ax, ay, az, aw]: Quaternion,
  [bx, by, bz, bw]: Quaternion,
): Quaternion => [
  aw * bx + ax * bw + ay * bz - az * by,
  aw * by - ax * bz + ay * bw + az * bx,
  aw * bz + ax * by - ay * bx + az * bw,
  aw * bw - ax * bx - ay * by - az * bz,
];

export function unitQuaternion([x, y, z, w]: Quaternion): Quaternion {
  const size = Math.hypot(x, y, z, w);
  return [x / size, y / size, z / size, w / size];
}

/** The orientation whose z axis is the unit vector `up` and whose x axis is nearest to `ahead`. */
export function lookAlong(ahead: Vec3, up: Vec3): Quaternion {
  const tilt: Quaternion =
    up[2] < -0.999999 ? [1, 0, 0, 0] : unitQuaternion([-up[1], up[0], 0, 1 + up[2]]);
  const [x, y] = rotate(inverse(tilt), ahead);
  return multiply(tilt, fromYaw(Math.atan2(y, x)));
}

/** Standing on ground with the normal `up`, and facing `heading` as seen from above. */
export function standingOn(up: Vec3, heading: number): Quaternion {
  const level: Vec3 = [Math.cos(heading), Math.sin(heading), 0];
  const ahead: Vec3 = [level[0] * up[2], level[1] * up[2], -dot(level, up)];
  return lookAlong(normalize(ahead, level), up);
}

/** The direction of the x axis as seen from above, in radians. */
export function headingOf(orientation: Quaternion): number {
  const [x, y] = rotate(orientation, [1, 0, 0]);
  return Math.atan2(y, x);
}

export const wrapAngle = (angle: number): number => Math.atan2(Math.sin(angle), Math.cos(angle));

/**
 * How far the robot must turn left to face as `goal` does. Tilt is left out: the ground decides
 * it, so a level goal on a ramp could otherwise never be reached.
 */
export const turnTo = (robot: Pose, goal: Waypoint): number =>
  goal.orientation ? wrapAngle(headingOf(goal.orientation) - headingOf(robot.orientation)) : 0;

export const toLocal = (frame: Pose, point: Vec3): Vec3 =>
  rotate(inverse(frame.orientation), subtract(point, frame.position));

export function fromLocal(frame: Pose, local: Waypoint): Waypoint {
  const position = add(frame.position, rotate(frame.orientation, local.position));
  return local.orientation
    ? { position, orientation: multiply(frame.orientation, local.orientation) }
    : { position };
}

export const IDENTITY: Pose = { position: [0, 0, 0], orientation: [0, 0, 0, 1] };

/** `fromLocal` for a whole pose. */
export const compose = (frame: Pose, local: Pose): Pose => fromLocal(frame, local) as Pose;

export const seenFrom = (frame: Pose, pose: Pose): Pose => ({
  position: toLocal(frame, pose.position),
  orientation: multiply(inverse(frame.orientation), pose.orientation),
});
