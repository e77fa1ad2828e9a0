import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import * as Effect from "effect/Effect";
import { refuse } from "../../core/formats/checks.js";
import { describeGeometry } from "../../core/formats/describe.js";
import { readGeometry } from "../../core/formats/read-geometry.js";
import { formatToWrite, writeMesh } from "../../core/formats/write-mesh.js";
import { fromYaw, multiply, type Pose } from "../../core/geometry/pose.js";
import { formatPoint, vec3At } from "../../core/geometry/vec3.js";
import { isSameFile } from "../../core/loading/working-file.js";
import { MapError } from "../../core/map-error.js";
import { fromRotationVector } from "../../core/mapping/rigid.js";
import { DEFAULT_MAPPING, ScanMapper } from "../../core/mapping/scan-mapper.js";
import type { MappingSettings } from "../../core/mapping/scan-mapper.js";
import { findSequence, type Sequence } from "../../core/mapping/sequence/folder.js";
import { readSensorPoses } from "../../core/mapping/sequence/given-poses.js";
import { mapSequence, posesThroughout } from "../../core/mapping/sequence/map-sequence.js";
import type { Guidance, Step } from "../../core/mapping/sequence/map-sequence.js";
import { POSE_FORMATS, writePoseFile } from "../../core/mapping/sequence/pose-file.js";
import type { PoseFormat } from "../../core/mapping/sequence/pose-file.js";
import { UsageError, type Arguments } from "./arguments.js";
import { ExitStatus, onFile, type Command } from "./command.js";
import { describeShape } from "./info.js";
import { compareWith, summarise } from "./map-report.js";
import { describeRows, type Output } from "./output.js";
import { PIPED_PROGRESS_PERIOD } from "./progress.js";

/** The mesh of a larger map would have more vertices than a map may. */
const MOST_VOXELS = 10_000_000;
const MOST_RANGE = 1000;
const MOST_RADIUS = 5;

const usage = (message: string): never => {
  throw new UsageError({ message });
};

function settingsFrom(args: Arguments): MappingSettings {
  const [minRange = DEFAULT_MAPPING.minRange, maxRange = DEFAULT_MAPPING.maxRange] =
    args.numbers(
      "range",
      `two rising numbers from 0 to ${MOST_RANGE}`,
      (n) => n.length === 2 && n[0]! >= 0 && n[0]! < n[1]! && n[1]! <= MOST_RANGE,
    ) ?? [];
  const [footprint = DEFAULT_MAPPING.footprint] =
    args.numbers(
      "radius",
      `a number from 0 to ${MOST_RADIUS}`,
      (n) => n.length === 1 && n[0]! >= 0 && n[0]! <= MOST_RADIUS,
    ) ?? [];
  const numbers = args.numbers(
    "start",
    "x,y,z,roll,pitch,yaw in metres and radians",
    (n) => n.length === 6 && n.every((value) => Math.abs(value) < 1e8),
  ) ?? [0, 0, 0, 0, 0, 0];
  const [roll, pitch, yaw] = vec3At(numbers, 1);
  const tilt = multiply(fromRotationVector([0, pitch, 0]), fromRotationVector([roll, 0, 0]));
  const start: Pose = { position: vec3At(numbers, 0), orientation: multiply(fromYaw(yaw), tilt) };
  return { ...DEFAULT_MAPPING, minRange, maxRange, footprint, start };
}

function poseFormatFrom(args: Arguments): PoseFormat {
  const file = args.text("poses-out");
  const name = args.text("poses-format") ?? (/\.tum$/i.test(file ?? "") ? "tum" : "kitti");
  if (file === undefined && args.has("poses-format")) usage("--poses-format needs --poses-out.");
  return (
    POSE_FORMATS.find((format) => format === name.toLowerCase()) ??
    usage(`--poses-format must be kitti or tum, not ${JSON.stringify(name)}.`)
  );
}

/** Before the work, which would else be lost. */
function checkOutput(path: string, taken: readonly (string | undefined)[]): void {
  if (taken.some((other) => other && (isSameFile(path, other) || resolve(path) === resolve(other))))
    refuse("this run needs that file for something else");
  const folder = dirname(path);
  if (!existsSync(folder) || !statSync(folder).isDirectory()) refuse("its folder does not exist");
  if (existsSync(path) && !statSync(path).isFile()) refuse("it is not a regular file");
  try {
    for (const each of [folder, path].filter(existsSync)) accessSync(each, constants.W_OK);
  } catch {
    refuse("permission to write it is denied");
  }
}

/** As the result of an earlier run is, which may lie among the scans. */
const isPlyMesh = async (path: string): Promise<boolean> =>
  /\.ply$/i.test(path) && (await readGeometry(path).catch(() => undefined))?.kind === "mesh";

async function mapScans(
  sequence: Sequence,
  mapper: ScanMapper,
  guidance: Guidance,
  output: Output,
  signal: AbortSignal,
): Promise<Step[]> {
  const steps: Step[] = [];
  const total = sequence.files.length;
  let shownAt = -Infinity;
  for await (const step of mapSequence(sequence, mapper, guidance)) {
    const { file, pose, problem } = step;
    steps.push(step);
    if (file.missing > 0)
      output.warn(`There is a gap before ${file.name}; scans missing: ${file.missing}.`);
    if (problem) output.warn(`Skipped ${file.name}: ${problem}.`);
    const now = performance.now() / 1000;
    if (pose && (process.stdout.isTTY || now - shownAt >= PIPED_PROGRESS_PERIOD)) {
      output.progress(`scan ${steps.length} of ${total}, at ${formatPoint(pose.position)}`);
      shownAt = now;
    }
    // Nothing else here lets a signal in.
    await setImmediate();
    if (signal.aborted || mapper.size > MOST_VOXELS) break;
  }
  if (steps.length < total) {
    const cause = signal.aborted ? "Interrupted" : `The map is full, at ${MOST_VOXELS} voxels,`;
    output.warn(`${cause} after ${steps.length} of ${total} scans. Saving what there is.`);
  }
  return steps;
}

/** KITTI's rows have no times, so only a row for every file keeps them in step. */
function savePoses(path: string, format: PoseFormat, steps: readonly Step[]): Promise<void> {
  const rows = format === "kitti" ? steps : steps.filter(({ pose }) => pose);
  const trajectory = posesThroughout(rows).map((pose, i) => ({ stamp: rows[i]!.file.stamp, pose }));
  return writePoseFile(path, format, trajectory);
}

export const map: Command = {
  summary: "Make a mesh from LiDAR scans: a KITTI sequence, or a folder of .bin, PCD or PLY",
  example: "meshpilot map sequences/00 --out map.h5 --poses-out poses.txt --truth poses/00.txt",
  flags: [
    "out",
    "poses-out",
    "poses-format",
    "truth",
    "odometry",
    "poses",
    "start",
    "range",
    "radius",
    "no-deskew",
  ],
  operands: ["SCANS"],
  run: (args, output, interrupted) =>
    Effect.gen(function* () {
      const [folder] = args.operands as [string];
      const out = args.text("out") ?? usage("--out FILE is required, such as --out map.h5.");
      const posesOut = args.text("poses-out");
      const poseFormat = poseFormatFrom(args);
      const mapper = new ScanMapper(settingsFrom(args));
      const sequence = yield* onFile(`Cannot map ${folder}`, async () =>
        findSequence(folder, (await isPlyMesh(out)) ? resolve(out) : undefined),
      );
      const poseFiles = (["truth", "odometry", "poses"] as const).map((flag) => args.text(flag));
      const inputs = [...poseFiles, ...sequence.companions, ...sequence.files.map((f) => f.path)];
      yield* onFile(`Cannot write ${out}`, async () => {
        formatToWrite(out);
        checkOutput(out, inputs);
      });
      if (posesOut !== undefined)
        yield* onFile(`Cannot write ${posesOut}`, async () =>
          checkOutput(posesOut, [out, ...inputs]),
        );
      for (const warning of sequence.warnings) output.warn(warning);
      const [truth, odometry, known] = yield* Effect.forEach(poseFiles, (file) =>
        onFile(`Cannot use the poses in ${file}`, async () => {
          const poses = file === undefined ? undefined : readSensorPoses(file, sequence);
          const lacking = poses?.filter((pose) => !pose).length;
          if (lacking) output.warn(`${file} has no pose for ${lacking} of the scans.`);
          return poses;
        }),
      );

      const guidance = { known, odometry, deskews: !args.has("no-deskew") };
      const began = performance.now();
      const steps = yield* Effect.promise(() =>
        mapScans(sequence, mapper, guidance, output, interrupted()),
      );
      const summary = summarise(steps, performance.now() - began);
      for (const warning of summary.warnings) output.warn(warning);
      if (summary.fields.scans === 0)
        return yield* new MapError({ message: `Cannot map ${folder}: no scan could be used.` });

      if (posesOut !== undefined)
        yield* onFile(`Cannot write ${posesOut}`, () => savePoses(posesOut, poseFormat, steps));
      output.progress("meshing");
      const data = mapper.mesh();
      const lost = yield* onFile(`Cannot write ${out}`, () => writeMesh(out, data));
      for (const warning of lost) output.warn(`${out}: ${warning}.`);
      const shape = describeGeometry({ data });
      const comparison = truth && compareWith(truth, steps);
      const complete = steps.length === sequence.files.length;
      output.print(
        {
          ...summary.fields,
          complete,
          file: out,
          map: shape,
          accuracy: comparison?.fields ?? null,
        },
        describeRows([
          ["scans", [summary.line]],
          ["wrote", [out, describeShape(shape), ...(posesOut === undefined ? [] : [posesOut])]],
          ...(comparison?.rows ?? []),
        ]),
      );
      return complete ? ExitStatus.success : ExitStatus.jobFailed;
    }),
};
