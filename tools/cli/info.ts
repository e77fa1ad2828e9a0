import * as Effect from "effect/Effect";
import { describeGeometry } from "../../core/formats/describe.js";
import type { CloudDescription, MeshDescription } from "../../core/formats/describe.js";
import { readGeometry } from "../../core/formats/read-geometry.js";
import { placeUpright } from "../../core/formats/upright.js";
import { formatNumber, formatPoint } from "../../core/geometry/vec3.js";
import { prepareGround } from "../../core/loading/build.js";
import type { MapSettings } from "../../core/loading/settings.js";
import type { Repairs } from "../../core/preparation/prepare.js";
import { UsageError } from "./arguments.js";
import { configFrom, ExitStatus, onFile, type Command } from "./command.js";
import { describeRows, type Output } from "./output.js";

const REPAIRS: Readonly<Record<keyof Repairs, string>> = {
  welded_vertices: "vertices welded",
  degenerate_faces: "faces without area dropped",
  duplicate_faces: "repeated faces dropped",
  flipped_faces: "faces turned over",
  non_manifold_edges: "edges with over two faces resolved",
  split_vertices: "vertices split where surfaces only touch",
  filled_holes: "small holes filled",
  hidden_area: "square metres of ground under other ground removed",
  joined_length: "metres of seam joined",
  added_faces: "faces added by refining",
};

export function describeRepairs(repairs: Repairs): string[] {
  const done = Object.entries(REPAIRS).flatMap(([key, words]) => {
    const amount = repairs[key as keyof Repairs];
    return amount > 0 ? [`${formatNumber(amount)} ${words}`] : [];
  });
  return done.length > 0 ? done : ["none"];
}

export function describeShape(shape: MeshDescription | CloudDescription): string {
  const box = `from ${formatPoint(shape.bbox.min)} to ${formatPoint(shape.bbox.max)}`;
  if ("points" in shape) return `${shape.points} points, ${box}`;
  return `${shape.triangles} triangles, area ${formatNumber(shape.area)}, ${box}`;
}

const firstOf = (names: readonly string[]): string =>
  names.slice(0, 6).join(", ") +
  (names.length > 6 ? ` and ${names.length - 6} more; --json lists all` : "");

async function describeFile(file: string, settings: MapSettings, output: Output): Promise<void> {
  const onProgress = (fraction: number): void =>
    output.loading({ stage: "reading", fraction: fraction / 5 });
  const geometry = await readGeometry(file, { part: settings.part, onProgress });
  const { kind, format, parts, declaredUp } = geometry;
  const source = describeGeometry(geometry);
  const placed = geometry.kind === "mesh" ? placeUpright(geometry, settings) : undefined;
  output.loading({ stage: "preparing", fraction: 0.2 });
  const prepared = placed && prepareGround(placed.data, settings);
  const map = prepared && { ...describeGeometry(prepared), vertices: prepared.mesh.vertexCount };
  const attributes = [
    ...(geometry.kind === "mesh" ? geometry.data.vertexAttributes : geometry.attributes).keys(),
  ];
  const warnings = [geometry, placed, prepared].flatMap((each) => each?.warnings ?? []);

  for (const warning of warnings) output.warn(`${file}: ${warning}.`);
  const facts = { file, kind, format, up: declaredUp ?? null, parts, attributes, source };
  output.print(
    { ...facts, map: map ?? null, repairs: prepared?.repairs ?? null, warnings },
    describeRows([
      ["format", [`${format} ${kind}${declaredUp ? `, ${declaredUp} up` : ""}`]],
      ["parts", parts.length > 1 ? [firstOf(parts)] : []],
      ["attributes", attributes.length > 0 ? [firstOf(attributes)] : []],
      ["as read", [describeShape(source)]],
      ["as a map", map ? [describeShape(map)] : []],
      ["repairs", prepared ? describeRepairs(prepared.repairs) : []],
    ]),
  );
}

export const info: Command = {
  summary: "Describe a mesh or a cloud, and what loading it would repair",
  example: "meshpilot info office.dae",
  flags: ["map", "config", "set", "up", "scale"],
  positional: "map",
  run: (args, output) =>
    Effect.gen(function* () {
      const { map } = yield* configFrom(args, output);
      const { file } = map;
      if (file === undefined)
        return yield* new UsageError({ message: "Give a file: meshpilot info FILE." });
      yield* onFile(`Cannot read ${file}`, () => describeFile(file, map, output));
      return ExitStatus.success;
    }),
};
