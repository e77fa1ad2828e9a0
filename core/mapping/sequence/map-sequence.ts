// Feeds a folder's scans to a mapper, and says of each what became of it.
import { compose, seenFrom, type Pose } from "../../geometry/pose.js";
import type { WeakDirection } from "../registration.js";
import { between } from "../rigid.js";
import { LEAST_POINTS, type ScanMapper } from "../scan-mapper.js";
import { USUAL_PERIOD, type ScanFile, type Sequence } from "./folder.js";
import { readScan, type ScanPoints } from "./read-scan.js";

export interface Guidance {
  /** Per scan, in any frame. */
  readonly known?: readonly (Pose | undefined)[] | undefined;
  readonly odometry?: readonly (Pose | undefined)[] | undefined;
  readonly deskews: boolean;
}

export interface Step {
  readonly file: ScanFile;
  /** Undefined if the scan was skipped, and then `problem` says why. */
  readonly pose?: Pose;
  readonly problem?: string;
  readonly weak: readonly WeakDirection[];
  /** How many of its points were zero or not finite. */
  readonly invalid: number;
}

const PROBLEMS = {
  empty: `it has fewer than ${LEAST_POINTS} usable points`,
  lost: "it does not fit the map",
};

export async function* mapSequence(
  { files, isTimed }: Sequence,
  mapper: ScanMapper,
  { known, odometry, deskews }: Guidance,
): AsyncGenerator<Step> {
  let pace: number | undefined;
  /** Takes the known poses into the map's frame. */
  let anchor: { given: Pose; placed: Pose } | undefined;
  for (const [i, file] of files.entries()) {
    let scan: ScanPoints;
    try {
      scan = await readScan(file.path, file.stamp);
    } catch (error) {
      yield { file, problem: (error as Error).message, weak: [], invalid: 0 };
      continue;
    }
    // Deskewing needs true speeds. Where no stamps tell the rate, the length of a sweep does.
    pace ??= isTimed || scan.duration === 0 ? 1 : scan.duration / USUAL_PERIOD;
    const given = known?.[i];
    const { status, pose, weak, invalid } = mapper.add({
      points: scan.points,
      times: deskews ? scan.times : undefined,
      stamp: pace * file.stamp,
      odometry: odometry?.[i],
      pose: given && anchor && compose(anchor.placed, seenFrom(anchor.given, given)),
    });
    if (status !== "mapped") {
      yield { file, problem: PROBLEMS[status], weak: [], invalid };
      continue;
    }
    if (given) anchor ??= { given, placed: pose };
    yield { file, pose, weak, invalid };
  }
}

/** A pose for every step, of which one must have been mapped: a skipped scan lies between its neighbours. */
export function posesThroughout(steps: readonly Step[]): Pose[] {
  const mapped = steps.filter(({ pose }) => pose);
  let next = 0;
  return steps.map(({ file, pose }) => {
    if (pose) return mapped[next++]!.pose!;
    const [before, after] = [mapped[next - 1], mapped[next]];
    if (!before || !after) return (before ?? after)!.pose!;
    const share = (file.stamp - before.file.stamp) / (after.file.stamp - before.file.stamp);
    return between(before.pose!, after.pose!, share);
  });
}
