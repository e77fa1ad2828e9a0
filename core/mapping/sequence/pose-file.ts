// Trajectories as text. KITTI has a 3 by 4 matrix on each line; TUM has time, x, y, z and a quaternion.
import { isCoordinate, refuse } from "../../formats/checks.js";
import { Output, writeAtomically } from "../../formats/output.js";
import { unitQuaternion, type Pose, type Quaternion } from "../../geometry/pose.js";
import { vec3At } from "../../geometry/vec3.js";
import { fromMatrix, toMatrix } from "../rigid.js";
import { numbersOf, readRows, readTable, risingTimes, type Row } from "./rows.js";

export const POSE_FORMATS = ["kitti", "tum"] as const;
export type PoseFormat = (typeof POSE_FORMATS)[number];

/** How far rounding may have taken a rotation's numbers from those of a true one. */
const ROUNDING = 0.02;

export interface PoseFile {
  readonly poses: readonly Pose[];
  /** Only TUM has them. */
  readonly stamps: readonly number[] | undefined;
}

function fromKitti(row: Row): Pose {
  const numbers = numbersOf(row);
  const pose = fromMatrix(numbers);
  const rigid = [...toMatrix(pose), 0, 0, 0, 1];
  if (!numbers.every((value, i) => isCoordinate(value) && Math.abs(value - rigid[i]!) < ROUNDING))
    refuse(`line ${row.line}: its matrix is not a rotation and a translation, row by row`);
  return pose;
}

function fromTum(row: Row): Pose {
  const numbers = numbersOf(row).slice(1);
  const orientation = numbers.slice(3) as unknown as Quaternion;
  if (!numbers.every(isCoordinate) || Math.abs(Math.hypot(...orientation) - 1) > ROUNDING)
    refuse(`line ${row.line}: it is not a time, a position and a quaternion of length 1`);
  return { position: vec3At(numbers, 0), orientation: unitQuaternion(orientation) };
}

/** Throws a MapError with the line and the cause, but not the file's name. */
export function readPoseFile(path: string): PoseFile {
  const rows = readTable(path);
  const { line, fields } = rows[0]!;
  if (fields.length === 8) return { poses: rows.map(fromTum), stamps: risingTimes(rows) };
  if (fields.length === 12 || fields.length === 16)
    return { poses: rows.map(fromKitti), stamps: undefined };
  refuse(`line ${line}: it has ${fields.length} numbers; a KITTI pose has 12, and a TUM pose 8`);
}

/** The LiDAR's pose in the camera's frame, from a KITTI calib.txt. */
export function readCalibration(path: string): Pose {
  for (const { line, fields } of readRows(path)) {
    const [key, ...numbers] = fields.join(" ").split(/[ :]+/).filter(Boolean);
    if (!/^Tr(_velo(_to)?_cam)?$/i.test(key ?? "")) continue;
    if (numbers.length !== 12) refuse(`line ${line}: Tr has ${numbers.length} numbers, not 12`);
    return fromKitti({ line, fields: numbers });
  }
  refuse("it has no line Tr");
}

export interface StampedPose {
  readonly stamp: number;
  readonly pose: Pose;
}

const rounded = (value: number): number => Number(value.toFixed(9));

export const writePoseFile = (
  path: string,
  format: PoseFormat,
  trajectory: readonly StampedPose[],
): Promise<void> =>
  writeAtomically(path, (temporary) =>
    Output.toFile(temporary, (output) => {
      for (const { stamp, pose } of trajectory) {
        const numbers =
          format === "kitti" ? [...toMatrix(pose)] : [stamp, ...pose.position, ...pose.orientation];
        output.line(numbers.map(rounded).join(" "));
      }
    }),
  );
