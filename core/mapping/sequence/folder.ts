// Finds the scans in a folder, their order, and when each was taken.
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { listOf, refuse } from "../../formats/checks.js";
import { orRefuse } from "../../formats/files.js";
import { readTable, risingTimes } from "./rows.js";

const SCAN = /^[^.].*\.(bin|pcd|ply)$/i;
/** Where KITTI's odometry and raw sets keep their scans. */
const SUBFOLDERS = ["velodyne", "velodyne_points/data", "data"];
/** Seconds from scan to scan, where nothing tells. */
export const USUAL_PERIOD = 0.1;
/** Numbers that lie further apart than this do not count frames. */
const LONGEST_STRIDE = 100;
/** A step of this many usual ones is a gap. */
const GAP = 1.75;

export interface ScanFile {
  readonly path: string;
  readonly name: string;
  /** The frame's number, if the name has one. */
  readonly frame: number | undefined;
  /** Seconds. */
  readonly stamp: number;
  /** About how many scans are missing before it. */
  readonly missing: number;
}

export interface Sequence {
  readonly files: readonly ScanFile[];
  /** Whether the stamps are true, and not just spaced by USUAL_PERIOD. */
  readonly isTimed: boolean;
  /** Where a KITTI sequence has its calib.txt, if it has one. */
  readonly calibration: string | undefined;
  /** That file and times.txt, as far as they are there. */
  readonly companions: readonly string[];
  readonly warnings: readonly string[];
}

const stemOf = (name: string): string => name.replace(/\.\w+$/, "");

/** The last number in a name. A time may be written as seconds_nanoseconds. */
const numberIn = (name: string): number =>
  Number(
    stemOf(name)
      .replace(/(?<!\d)([1-9]\d{9})[_-](\d{1,9})$/, (_, s, ns) => `${s}.${ns.padStart(9, "0")}`)
      .match(/\d+(\.\d+)?/g)
      ?.at(-1),
  );

/** In seconds, if it is a time since 1970 in any usual unit. */
const sinceEpoch = (number: number): number | undefined =>
  [1, 1e3, 1e6, 1e9].map((per) => number / per).find((seconds) => seconds > 9e8 && seconds < 5e9);

function usualStep(values: readonly number[]): number {
  const steps = values.slice(1).map((value, i) => value - values[i]!);
  return steps.sort((a, b) => a - b)[(steps.length - 1) >> 1] ?? 1;
}

function scansIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder)
    .filter((name) => SCAN.test(name))
    .sort(new Intl.Collator("en", { numeric: true }).compare);
}

/** With their numbers, if they all have one of their own. */
function inOrder(all: string[], warnings: string[]): { names: string[]; numbers?: number[] } {
  const isNumbered = (name: string): boolean => Number.isFinite(numberIn(name));
  const stems = new Map(all.map((name) => [stemOf(name), name]));
  const areMostNumbered = 2 * all.filter(isNumbered).length > all.length;
  const isScan = (name: string): boolean =>
    stems.get(stemOf(name)) === name && (isNumbered(name) || !areMostNumbered);
  const [names, others] = [all.filter(isScan), all.filter((name) => !isScan(name))];
  if (others.length > 0)
    warnings.push(`Left out, for having no number or that of another scan: ${listOf(others)}.`);
  const patterns = new Set(names.map((name) => stemOf(name).replace(/[\d.]+\D*$/, "")));
  const areTimes = names.every((name) => sinceEpoch(numberIn(name)));
  const areDistinct = new Set(names.map(numberIn)).size === names.length;
  if (!areMostNumbered || !areDistinct || (patterns.size > 1 && !areTimes)) return { names };
  names.sort((a, b) => numberIn(a) - numberIn(b));
  return { names, numbers: names.map(numberIn) };
}

/** Which of a file's `count` rows belongs to each scan. Rows may be there for missing scans too. */
export function rowsFor(frames: readonly (number | undefined)[], count: number): number[] {
  if (count === frames.length) return [...frames.keys()];
  const [first, last] = [frames[0], frames.at(-1)];
  if (first !== undefined && last !== undefined) {
    if (count > last) return frames.map((frame) => frame!);
    if (count === last - first + 1) return frames.map((frame) => frame! - first);
  }
  refuse(`it has ${count} rows for ${frames.length} scans`);
}

function readTimes(path: string, frames: readonly (number | undefined)[]): number[] {
  const rows = readTable(path);
  const { line, fields } = rows[0]!;
  if (fields.length > 1) refuse(`line ${line}: it has ${fields.length} numbers, not one time`);
  const times = risingTimes(rows);
  return rowsFor(frames, times.length).map((row) => sinceEpoch(times[row]!) ?? times[row]!);
}

/** `ignored` is a file that is known to be no scan. Throws a MapError if there are none. */
export function findSequence(given: string, ignored?: string): Sequence {
  if (!existsSync(given)) refuse("there is no such folder");
  if (!statSync(given).isDirectory()) refuse("it is a file; name the folder that holds the scans");
  const scansOf = (folder: string): string[] =>
    orRefuse(() => scansIn(folder)).filter((name) => resolve(folder, name) !== ignored);
  const folder = [given, ...SUBFOLDERS.map((each) => join(given, each))].reduce((best, each) =>
    scansOf(each).length > scansOf(best).length ? each : best,
  );
  const warnings: string[] = [];
  const { names, numbers } = inOrder(scansOf(folder), warnings);
  if (names.length === 0) refuse("it has no .bin, .pcd or .ply files, nor has a folder velodyne");

  const isVelodyne = basename(resolve(folder)) === SUBFOLDERS[0];
  const beside = (name: string): string | undefined =>
    [folder, given, ...(isVelodyne ? [dirname(resolve(folder))] : [])]
      .map((each) => join(each, name))
      .find(existsSync);
  let times: number[] | undefined;
  if (numbers?.every(sinceEpoch)) times = numbers.map((number) => sinceEpoch(number)!);
  else if (numbers && !numbers.every(Number.isInteger)) times = numbers;
  const counts = numbers ?? [...names.keys()];
  const stride = usualStep(counts);
  const areFrames = numbers && !times && stride <= LONGEST_STRIDE;
  const frames = counts.map((count) => (areFrames ? count : undefined));
  const timesFile = beside("times.txt");
  try {
    if (timesFile) times = readTimes(timesFile, frames);
  } catch (error) {
    warnings.push(`${timesFile} is not used: ${(error as Error).message}.`);
  }

  const stamps = times ?? counts.map((count) => (USUAL_PERIOD * count) / (areFrames ? 1 : stride));
  const period = usualStep(stamps);
  const files = names.map((name, i): ScanFile => {
    const steps = i === 0 ? 1 : (stamps[i]! - stamps[i - 1]!) / period;
    const missing = steps > GAP ? Math.round(steps) - 1 : 0;
    return { path: join(folder, name), name, frame: frames[i], stamp: stamps[i]!, missing };
  });
  const calibration = beside("calib.txt");
  const companions = [calibration, timesFile].filter((path) => path !== undefined);
  return { files, isTimed: times !== undefined, calibration, companions, warnings };
}
