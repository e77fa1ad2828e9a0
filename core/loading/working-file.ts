// The working file: the prepared mesh and its layers as mesh_navigation stores them, and beside
// those all that was derived, so that the next start need not derive it again. See docs/maps.md.
import { existsSync, statSync } from "node:fs";
import { format, parse } from "node:path";
import { flatten, unflatten } from "../flatten.js";
import { readNote, readWithExtras } from "../formats/hdf5/read.js";
import { writeMesh } from "../formats/write-mesh.js";
import { clearanceLayer } from "../layers/clearance.js";
import type { LayerValues } from "../layers/layer.js";
import { MapError } from "../map-error.js";
import type { Attribute } from "../mesh/mesh-data.js";
import type { Prepared } from "../preparation/prepare.js";
import type { MapSettings } from "./settings.js";

export interface StoredLayer {
  readonly name: string;
  readonly type: string;
  readonly fingerprint: string;
  readonly values: LayerValues;
  readonly warnings: readonly string[];
}

export interface Derived {
  readonly sourceDigest: string;
  readonly fingerprint: string;
  readonly ground: Prepared;
  readonly layers: readonly StoredLayer[];
}

/** Derived, with lists in place of the Maps of attributes. */
interface Contents extends Omit<Derived, "ground"> {
  readonly ground: Omit<Prepared, "data">;
  readonly vertexAttributes: readonly [string, Attribute][];
  readonly faceAttributes: readonly [string, Attribute][];
}

/** What is in the file, if that was derived from the same ground. Throws if it cannot be read. */
export async function readWorkingFile(
  file: string,
  part: string,
  fingerprint: string,
): Promise<Derived | undefined> {
  if (!existsSync(file)) return undefined;
  const known = (await readNote(file, part)) as Partial<Contents> | undefined;
  if (!known) throw new MapError({ message: "meshpilot did not write it as a working file" });
  if (known.fingerprint !== fingerprint) return undefined;
  const { note, arrays } = await readWithExtras(file, part);
  const listed = Array.from({ length: arrays.size }, (_, i) => arrays.get(String(i))!);
  const { ground, layers, ...record } = unflatten({ skeleton: note, arrays: listed }) as Contents;
  const data = {
    positions: ground.mesh.positions,
    faces: ground.mesh.faces,
    vertexAttributes: new Map(record.vertexAttributes),
    faceAttributes: new Map(record.faceAttributes),
  };
  return { sourceDigest: record.sourceDigest, fingerprint, ground: { ...ground, data }, layers };
}

/** Throws a MapError with the cause. */
export async function writeWorkingFile(
  file: string,
  settings: MapSettings,
  derived: Derived,
): Promise<void> {
  if (isSameFile(file, settings.file)) {
    throw new MapError({ message: "it is the map's own file, which is never changed" });
  }
  const { data, ...ground } = derived.ground;
  const record: Contents = {
    ...derived,
    ground,
    vertexAttributes: [...data.vertexAttributes],
    faceAttributes: [...data.faceAttributes],
  };
  const { skeleton: note, arrays } = flatten(record);
  const vertexAttributes = new Map(data.vertexAttributes);
  for (const { name, type, values } of derived.layers) {
    // mesh_navigation would take a clearance layer's costs for heights.
    if (type === clearanceLayer.type || name === "colors" || name === "normals") continue;
    vertexAttributes.set(name, { width: 1, values: values.costs });
  }
  const extras = { note, arrays: new Map(arrays.map((array, i) => [String(i), array])) };
  await writeMesh(
    file,
    { ...data, vertexAttributes },
    { format: "hdf5", part: settings.workingPart, compress: false, extras },
  );
}

/**
 * Writes the working file, and resolves to its name. With none configured that is the map's with
 * `.h5`, as in mesh_navigation; but a file of that name that is not a working file is left alone.
 */
export async function saveMap(settings: MapSettings, derived: Derived): Promise<string> {
  const beside = settings.file && format({ ...parse(settings.file), base: undefined, ext: ".h5" });
  const file = settings.workingFile ?? beside;
  try {
    if (file === undefined) throw new Error("set mesh_map.mesh_working_file");
    if (settings.workingFile === undefined && existsSync(file)) {
      const note = await readNote(file, settings.workingPart).catch(() => undefined);
      if (!note) throw new Error("it holds something else; set mesh_map.mesh_working_file");
    }
    await writeWorkingFile(file, settings, derived);
    return file;
  } catch (error) {
    const message = `Cannot save the map${file ? ` to ${file}` : ""}: ${(error as Error).message}.`;
    throw new MapError({ message });
  }
}

/** By whatever names or links. */
export function isSameFile(a: string, b: string | undefined): boolean {
  if (b === undefined || !existsSync(a) || !existsSync(b)) return false;
  const [first, second] = [statSync(a, { bigint: true }), statSync(b, { bigint: true })];
  return first.dev === second.dev && first.ino === second.ino;
}
