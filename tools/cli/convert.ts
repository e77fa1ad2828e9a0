import * as Effect from "effect/Effect";
import { describeGeometry } from "../../core/formats/describe.js";
import { readMesh } from "../../core/formats/read-geometry.js";
import { placeUpright } from "../../core/formats/upright.js";
import { formatToWrite, writeMesh } from "../../core/formats/write-mesh.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { MapError } from "../../core/map-error.js";
import { prepareGround } from "../../core/loading/build.js";
import type { MapSettings } from "../../core/loading/settings.js";
import { isSameFile } from "../../core/loading/working-file.js";
import type { MeshData } from "../../core/mesh/mesh-data.js";
import { crop } from "../../core/mesh/reduce/crop.js";
import { dropSmallIslands } from "../../core/mesh/reduce/islands.js";
import { simplify } from "../../core/mesh/reduce/simplify.js";
import type { Repairs } from "../../core/preparation/prepare.js";
import { UsageError, type Arguments } from "./arguments.js";
import { configFrom, ExitStatus, onFile, type Command } from "./command.js";
import { describeRepairs, describeShape } from "./info.js";
import { describeRows, type Output } from "./output.js";

interface Reductions {
  readonly box: readonly [low: Vec3, high: Vec3] | undefined;
  readonly leastArea: number | undefined;
  readonly maxError: number | undefined;
}

function reductionsFrom(args: Arguments): Reductions {
  const isBox = (n: number[]): boolean =>
    n.length === 6 && [0, 1, 2].every((i) => n[i]! <= n[i + 3]!);
  const corners = args.numbers("crop", "x,y,z,x,y,z: the low corner, then the high one", isBox);
  const amount = (flag: "simplify" | "min-island"): number | undefined =>
    args.numbers(flag, "a number of at least 0", (n) => n.length === 1 && n[0]! >= 0)?.[0];
  return {
    box: corners && [corners.slice(0, 3) as never, corners.slice(3) as never],
    leastArea: amount("min-island"),
    maxError: amount("simplify"),
  };
}

function withFaces(data: MeshData, cause: string): MeshData {
  if (data.faces.length > 0) return data;
  throw new MapError({ message: `${cause} leaves nothing of it` });
}

async function readAndReduce(
  file: string,
  settings: MapSettings,
  { box, leastArea, maxError }: Reductions,
  output: Output,
): Promise<{ data: MeshData; repairs: Repairs | undefined; dropped: number; warnings: string[] }> {
  const onProgress = (fraction: number): void =>
    output.loading({ stage: "reading", fraction: fraction / 5 });
  const mesh = await readMesh(file, { part: settings.part, onProgress });
  const placed = placeUpright(mesh, settings);
  output.loading({ stage: "preparing", fraction: 0.2 });
  const cropped = box ? withFaces(crop(placed.data, ...box), "--crop") : placed.data;
  // Simplifying would only undo the refining.
  const maxEdgeLength = maxError === undefined ? settings.maxEdgeLength : Infinity;
  const prepared = settings.prepare
    ? prepareGround(cropped, { ...settings, maxEdgeLength })
    : undefined;
  const whole = prepared?.data ?? cropped;
  const kept =
    leastArea === undefined ? { data: whole, dropped: 0 } : dropSmallIslands(whole, leastArea);
  const large = withFaces(kept.data, "--min-island");
  if (maxError !== undefined) output.loading({ stage: "simplifying", fraction: 0.5 });
  return {
    data: maxError === undefined ? large : simplify(large, maxError),
    repairs: prepared?.repairs,
    dropped: kept.dropped,
    warnings: [mesh, placed, prepared].flatMap((each) => each?.warnings ?? []),
  };
}

export const convert: Command = {
  summary: "Prepare a mesh and write it as PLY, OBJ, STL, OFF, GLB or HDF5",
  example: "meshpilot convert scan.obj map.h5 --up y --min-island 2 --simplify 0.01",
  flags: ["crop", "min-island", "simplify", "out-part", "config", "set", "up", "scale"],
  operands: ["IN", "OUT"],
  run: (args, output) =>
    Effect.gen(function* () {
      const [from, to] = args.operands as [string, string];
      const reductions = reductionsFrom(args);
      if (isSameFile(from, to)) {
        return yield* new UsageError({
          message: `${to} is the file that is read, which is never changed.`,
        });
      }
      const format = yield* onFile(`Cannot write ${to}`, async () => formatToWrite(to));
      const config = yield* configFrom(args, output);
      const { data, repairs, dropped, ...read } = yield* onFile(`Cannot convert ${from}`, () =>
        readAndReduce(from, config.map, reductions, output),
      );
      output.loading({ stage: "writing", fraction: 0.8 });
      const lost = yield* onFile(`Cannot write ${to}`, () =>
        writeMesh(to, data, { part: args.text("out-part") }),
      );

      const warnings = [
        ...read.warnings.map((each) => `${from}: ${each}.`),
        ...lost.map((each) => `${to}: ${each}.`),
      ];
      for (const warning of warnings) output.warn(warning);
      const map = describeGeometry({ data });
      output.print(
        { file: to, format, map, repairs: repairs ?? null, dropped_islands: dropped, warnings },
        describeRows([
          ["wrote", [to, describeShape(map)]],
          ["repairs", repairs ? describeRepairs(repairs) : []],
          ["dropped", dropped > 0 ? [`${dropped} small islands`] : []],
        ]),
      );
      return ExitStatus.success;
    }),
};
