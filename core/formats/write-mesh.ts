import { extname } from "node:path";
import type { MeshData } from "../mesh/mesh-data.js";
import { checkFaces, checkPositions, quote, refuse } from "./checks.js";
import { writeGlb } from "./gltf/write.js";
import { writeHdf5, type Hdf5Options } from "./hdf5/write.js";
import { writeObj } from "./obj.js";
import { writeOff } from "./off.js";
import { Output, writeAtomically } from "./output.js";
import { writePly } from "./ply/write.js";
import { writeStl } from "./stl.js";

const WRITERS = { ply: writePly, obj: writeObj, stl: writeStl, off: writeOff, glb: writeGlb };

export type WritableFormat = keyof typeof WRITERS | "hdf5";

export interface WriteOptions extends Hdf5Options {
  /** Default: the one that the extension names. */
  readonly format?: WritableFormat;
}

/** The format that a file's extension names. Throws a MapError if it names none that is written. */
export function formatToWrite(path: string): WritableFormat {
  const extension = extname(path).slice(1).toLowerCase();
  if (["h5", "hdf5", "hdf"].includes(extension)) return "hdf5";
  if (Object.hasOwn(WRITERS, extension)) return extension as WritableFormat;
  const known = Object.keys(WRITERS).map((name) => `.${name}`);
  refuse(`its name must end in ${known.join(", ")} or .h5`);
}

/**
 * Writes a z-up mesh, all or nothing. Resolves to warnings that name what the format could not
 * keep. Throws a MapError with the cause.
 */
export async function writeMesh(
  path: string,
  data: MeshData,
  options: WriteOptions = {},
): Promise<string[]> {
  const format = options.format ?? formatToWrite(path);
  checkMesh(data);
  return writeAtomically(path, (temporary) =>
    format === "hdf5"
      ? writeHdf5(temporary, path, data, options)
      : Output.toFile(temporary, (output) => WRITERS[format](output, data)),
  );
}

/** A file that could not be read again must not replace one that can. */
function checkMesh({ positions, faces, vertexAttributes, faceAttributes }: MeshData): void {
  if (faces.length === 0) refuse("the mesh has no faces");
  checkPositions(positions);
  checkFaces(faces, positions.length / 3);
  for (const [attributes, count] of [
    [vertexAttributes, positions.length / 3],
    [faceAttributes, faces.length / 3],
  ] as const) {
    for (const [name, { width, values }] of attributes) {
      if (width >= 1 && values.length === width * count) continue;
      refuse(
        `the attribute ${quote(name)} has ${values.length} values, not ${count} rows of ${width}`,
      );
    }
  }
}
