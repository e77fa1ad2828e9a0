// Rigid motions: as matrices for loops over points, and as twists to be scaled in time.
import { compose, IDENTITY, rotate, seenFrom, unitQuaternion } from "../geometry/pose.js";
import type { Pose, Quaternion } from "../geometry/pose.js";
import { add, cross, length, scale, type Vec3 } from "../geometry/vec3.js";

/** Three rows of four. */
export function toMatrix({ position, orientation }: Pose): Float64Array {
  const x = rotate(orientation, [1, 0, 0]);
  const y = rotate(orientation, [0, 1, 0]);
  const z = rotate(orientation, [0, 0, 1]);
  return Float64Array.from([0, 1, 2].flatMap((i) => [x[i]!, y[i]!, z[i]!, position[i]!]));
}

export function fromMatrix(matrix: ArrayLike<number>): Pose {
  const at = (row: number, column: number): number => matrix[4 * row + column]!;
  const [xx, yy, zz] = [at(0, 0), at(1, 1), at(2, 2)];
  const [xy, xz, yz] = [at(0, 1) + at(1, 0), at(0, 2) + at(2, 0), at(1, 2) + at(2, 1)];
  const [xw, yw, zw] = [at(2, 1) - at(1, 2), at(0, 2) - at(2, 0), at(1, 0) - at(0, 1)];
  // Each is the quaternion times one of its parts. The largest is the most precise.
  const multiples: Quaternion[] = [
    [1 + xx - yy - zz, xy, xz, xw],
    [xy, 1 - xx + yy - zz, yz, yw],
    [xz, yz, 1 - xx - yy + zz, zw],
    [xw, yw, zw, 1 + xx + yy + zz],
  ];
  const sizes = multiples.map((multiple, i) => multiple[i]!);
  return {
    position: [at(0, 3), at(1, 3), at(2, 3)],
    orientation: unitQuaternion(multiples[sizes.indexOf(Math.max(...sizes))]!),
  };
}

export const inverted = (pose: Pose): Pose => seenFrom(pose, IDENTITY);

/** About the vector, by its length in radians. */
export function fromRotationVector(vector: Vec3): Quaternion {
  const angle = length(vector);
  return [...scale(vector, angle > 1e-12 ? Math.sin(angle / 2) / angle : 0.5), Math.cos(angle / 2)];
}

export function toRotationVector([x, y, z, w]: Quaternion): Vec3 {
  const sine = Math.hypot(x, y, z);
  const factor = sine > 1e-12 ? (2 * Math.atan2(sine, Math.abs(w))) / sine : 2;
  return scale([x, y, z], w < 0 ? -factor : factor);
}

export const angleOf = ({ orientation }: Pose): number => length(toRotationVector(orientation));

/** Velocities in the moving frame. Held steady, they lead along an arc. */
export interface Twist {
  readonly linear: Vec3;
  readonly angular: Vec3;
}

export const AT_REST: Twist = { linear: [0, 0, 0], angular: [0, 0, 0] };

/** v + a (w × v) + b (w × (w × v)) */
const bent = (v: Vec3, w: Vec3, a: number, b: number): Vec3 =>
  add(v, add(scale(cross(w, v), a), scale(cross(w, cross(w, v)), b)));

export function motionOver({ linear, angular }: Twist, seconds: number): Pose {
  const turn = scale(angular, seconds);
  const angle = Math.max(length(turn), 1e-4);
  const [a, b] = [(1 - Math.cos(angle)) / angle ** 2, (angle - Math.sin(angle)) / angle ** 3];
  return {
    position: bent(scale(linear, seconds), turn, a, b),
    orientation: fromRotationVector(turn),
  };
}

export function twistOf({ position, orientation }: Pose, seconds: number): Twist {
  const turn = toRotationVector(orientation);
  const angle = Math.max(length(turn), 1e-4);
  const b = (1 - angle / 2 / Math.tan(angle / 2)) / angle ** 2;
  return {
    linear: scale(bent(position, turn, -0.5, b), 1 / seconds),
    angular: scale(turn, 1 / seconds),
  };
}

/** So far along the steady motion from one pose to the other. */
export const between = (from: Pose, to: Pose, share: number): Pose =>
  compose(from, motionOver(twistOf(seenFrom(from, to), 1), share));
