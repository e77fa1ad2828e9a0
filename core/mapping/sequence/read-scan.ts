// A scan from a file, with the time of each point if the driver wrote it.
import { refuse } from "../../formats/checks.js";
import type { CloudFile } from "../../formats/geometry.js";
import { readGeometry } from "../../formats/read-geometry.js";

/** As the drivers of Ouster, Velodyne, Hesai, RoboSense and Livox name it, or CloudCompare after them. */
const TIME_FIELD = /^(scalar_)?(t|times?|time_?stamps?|offset_time|time_offset)$/i;
/** Seconds that a sweep may take. They span less than a factor of 1000, so they tell the unit. */
const SHORTEST_SWEEP = 0.01;
const LONGEST_SWEEP = 0.5;

export interface ScanPoints {
  readonly points: Float64Array;
  /** Seconds after the stamp. */
  readonly times: Float32Array | undefined;
  /** Seconds from the first point to the last; 0 without times. */
  readonly duration: number;
}

export function timedPoints(
  { points, attributes }: Pick<CloudFile, "points" | "attributes">,
  stamp: number,
): ScanPoints {
  const untimed = { points, times: undefined, duration: 0 };
  const field = [...attributes].find(([name, { width }]) => width === 1 && TIME_FIELD.test(name));
  if (!field) return untimed;
  const { values } = field[1];
  let [earliest, latest] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    // The time of a missing return is often left at 0.
    const size = points[3 * i]! ** 2 + points[3 * i + 1]! ** 2 + points[3 * i + 2]! ** 2;
    if (!(size > 0 && size < Infinity)) continue;
    earliest = Math.min(earliest, values[i]!);
    latest = Math.max(latest, values[i]!);
  }
  const span = latest - earliest;
  const unit = [1, 1e-3, 1e-6, 1e-9].find(
    (each) => each * span >= SHORTEST_SWEEP && each * span <= LONGEST_SWEEP,
  );
  const isRoundedAway = values instanceof Float32Array && Math.abs(latest) > 2 ** 18 * span;
  if (!unit || isRoundedAway) return untimed;
  const first = unit * earliest;
  // They count from the stamp, or on its clock, or on some other.
  const zero = [0, stamp].find((each) => Math.abs(first - each) <= LONGEST_SWEEP) ?? first;
  const times = new Float32Array(values.length);
  for (let i = 0; i < times.length; i++) times[i] = unit * values[i]! - zero;
  return { points, times, duration: unit * span };
}

/** Throws a MapError with the cause, but not the file's name. */
export async function readScan(path: string, stamp: number): Promise<ScanPoints> {
  const file = await readGeometry(path);
  return file.kind === "cloud" ? timedPoints(file, stamp) : refuse("it is a mesh, not a scan");
}
