// A user's pose file, turned into the sensor's pose at each scan.
import { refuse } from "../../formats/checks.js";
import { compose, rotate, seenFrom, type Pose } from "../../geometry/pose.js";
import { length, UP } from "../../geometry/vec3.js";
import { between } from "../rigid.js";
import { rowsFor, type Sequence } from "./folder.js";
import { readCalibration, readPoseFile, type PoseFile } from "./pose-file.js";

/** Seconds that a scan may lie outside a TUM file's times, or from the nearest of them. */
const OVERHANG = 0.05;
const FURTHEST = 0.5;
/** Metres of travel from which its direction tells a camera from a LiDAR. */
const LEAST_TRAVEL = 0.1;

function atStamps({ poses, stamps }: PoseFile, wanted: readonly number[]): (Pose | undefined)[] {
  let next = 0;
  return wanted.map((stamp) => {
    while (next < poses.length && stamps![next]! < stamp) next++;
    const [from, to] = [Math.max(0, next - 1), Math.min(next, poses.length - 1)];
    const [since, until] = [stamp - stamps![from]!, stamps![to]! - stamp];
    if (from === to) return Math.abs(since) <= OVERHANG ? poses[from] : undefined;
    if (Math.min(since, until) > FURTHEST) return undefined;
    return between(poses[from]!, poses[to]!, since / (since + until));
  });
}

/** A camera looks along its z axis, and a LiDAR's is up. Undefined if it hardly moves. */
function movesAlongZ(poses: readonly Pose[]): boolean | undefined {
  const steps = poses.slice(1).map((pose, i) => seenFrom(poses[i]!, pose).position);
  const travel = steps.reduce((sum, step) => sum + length(step), 0);
  const alongZ = steps.reduce((sum, step) => sum + Math.abs(step[2]), 0);
  return travel < LEAST_TRAVEL ? undefined : alongZ > 0.8 * travel;
}

/** KITTI's own poses are the camera's, but those that `map` writes for the same scans are not. */
function lidarIn(poses: readonly Pose[], calibration: string | undefined): Pose | undefined {
  const isCamera = movesAlongZ(poses);
  if (!calibration && isCamera)
    refuse("its poses move along z, as a camera's do, and the scans have no calib.txt");
  if (!calibration) return undefined;
  try {
    const lidar = readCalibration(calibration);
    const isUpright = rotate(lidar.orientation, UP)[2] > 0.7;
    return isCamera === false && !isUpright ? undefined : lidar;
  } catch (error) {
    if (isCamera === false) return undefined;
    refuse(`its poses need ${calibration}, but ${(error as Error).message}`);
  }
}

/** In the file's own frame. Undefined where a TUM file has none for the time. Throws a MapError. */
export function readSensorPoses(path: string, sequence: Sequence): (Pose | undefined)[] {
  const { files, isTimed, calibration } = sequence;
  const file = readPoseFile(path);
  const stamps = files.map(({ stamp }) => stamp);
  const frames = files.map(({ frame }) => frame);
  // Stamps that are only assumed still match a file that was written for the same scans.
  const own = new Set(stamps.map((stamp) => stamp.toFixed(4)));
  const isByTime = file.stamps && (isTimed || file.stamps.every((t) => own.has(t.toFixed(4))));
  const poses = isByTime
    ? atStamps(file, stamps)
    : rowsFor(frames, file.poses.length).map((row) => file.poses[row]);
  if (!poses.some(Boolean)) {
    const span = (times: readonly number[]): string => `${times[0]} to ${times.at(-1)}`;
    refuse(`its times are ${span(file.stamps!)}, but those of the scans are ${span(stamps)}`);
  }
  const lidar = lidarIn(file.poses, calibration);
  return poses.map((pose) => (pose && lidar ? compose(pose, lidar) : pose));
}
