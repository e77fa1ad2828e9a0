import { statSync } from "node:fs";
import { MAX_FILE_BYTES, quote, refuse } from "./checks.js";
import { detectFormat, START_BYTES } from "./detect.js";
import { orRefuse, readFileStart, readFileUpTo, toUtf8 } from "./files.js";
import { partName, USUAL_PART } from "./geometry.js";
import type { Content, Format, Geometry, MeshFile, Reading } from "./geometry.js";
import { readGltf } from "./gltf/read.js";
import { readHdf5 } from "./hdf5/read.js";
import { readKitti } from "./kitti.js";
import { readObj } from "./obj.js";
import { readOff } from "./off.js";
import { readPcd } from "./pcd.js";
import { readPly } from "./ply/read.js";
import { readStl } from "./stl.js";
import { readXyz } from "./xyz.js";

export interface ReadOptions {
  /** As `mesh_part`. Empty or `/`: the whole file, or an HDF5 file's only or usual mesh. */
  readonly part?: string | undefined;
  /** Called now and then with a fraction that rises to 1. */
  readonly onProgress?: ((fraction: number) => void) | undefined;
}

/** Reads a mesh or a cloud. Throws a MapError with place and cause, but not the file's name. */
export async function readGeometry(path: string, options: ReadOptions = {}): Promise<Geometry> {
  const { onProgress = () => {} } = options;
  const part = partName(options.part);
  const start = orRefuse(() => readFileStart(path, START_BYTES));
  const format = detectFormat(path, start, orRefuse(() => statSync(path)).size);
  const warnings: string[] = [];
  const content = await readContent(format, { path, part, warnings, onProgress });
  if (content.kind === "mesh" && content.data.faces.length === 0) refuse("it has no triangles");
  const { declaredUp, parts } = content.kind === "mesh" ? content : {};
  if (!parts && part !== "" && part !== USUAL_PART) {
    warnings.push(`it has no parts, so all of it is read and not just ${quote(part)}`);
  }
  onProgress(1);
  return { ...content, format, declaredUp, parts: parts ?? [], warnings };
}

/** As readGeometry, but a cloud is an error. */
export async function readMesh(path: string, options: ReadOptions = {}): Promise<MeshFile> {
  const geometry = await readGeometry(path, options);
  if (geometry.kind === "mesh") return geometry;
  refuse(
    `it has ${geometry.points.length / 3} points but no faces; a map must be a mesh, not a point cloud`,
  );
}

async function readContent(format: Format, reading: Reading): Promise<Content> {
  const bytes = (): Buffer => orRefuse(() => readFileUpTo(reading.path, MAX_FILE_BYTES));
  switch (format) {
    case "hdf5":
      return readHdf5(reading);
    case "ply":
      return readPly(toUtf8(bytes()), reading);
    case "obj":
      return readObj(toUtf8(bytes()), reading);
    case "stl":
      return readStl(bytes(), reading);
    case "off":
      return readOff(toUtf8(bytes()), reading);
    case "collada":
      // Only these files should pay for loading the XML parser.
      return (await import("./collada/read.js")).readCollada(toUtf8(bytes()), reading);
    case "gltf":
      return readGltf(bytes(), reading);
    case "pcd":
      return readPcd(toUtf8(bytes()), reading);
    case "xyz":
      return readXyz(toUtf8(bytes()), reading);
    case "kitti":
      return readKitti(bytes());
  }
}
