import { MapError } from "../map-error.js";
import type { Triangles } from "../mesh/topology.js";
import { explainFileError, readFileStart, readFileUpTo, toUtf8 } from "./files.js";
import { readHdf5 } from "./hdf5.js";
import { readPly } from "./ply.js";

/** The most that Node reads into one buffer. */
const MAX_PLY_BYTES = 2 ** 31 - 1;

/** Reads a mesh file, going by its content and not its name. Throws a MapError with the cause. */
export async function readMesh(path: string, part: string): Promise<Triangles> {
  const start = orMapError(() => toUtf8(readFileStart(path, 1024))).toString("latin1");
  if (/^\s*ply\s/i.test(start)) {
    return readPly(orMapError(() => toUtf8(readFileUpTo(path, MAX_PLY_BYTES))));
  }
  if (start.includes("\x89HDF")) return readHdf5(path, part);
  if (start === "") throw new MapError({ message: "it is empty" });
  throw new MapError({
    message: start.startsWith("version https://git-lfs")
      ? "it is a Git LFS pointer; fetch the map itself with `git lfs pull`"
      : "it is neither PLY nor HDF5",
  });
}

function orMapError(read: () => Buffer): Buffer {
  try {
    return read();
  } catch (error) {
    throw new MapError({ message: explainFileError(error) });
  }
}
