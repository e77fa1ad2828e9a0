import { existsSync } from "node:fs";
import type { File } from "h5wasm/node";
import { MapError } from "../../map-error.js";
import type { Attribute, MeshData, NumberArray } from "../../mesh/mesh-data.js";
import { quote } from "../checks.js";
import { withChannels } from "../colors.js";
import { partName, USUAL_PART } from "../geometry.js";
import { aboutOrigin } from "../origin.js";
import { copyOtherParts } from "./copy.js";
import * as layout from "./layout.js";
import { checksumOf, groupAt, loadHdf5, withFile, writeNumbers, type Hdf5 } from "./library.js";

export interface Hdf5Options {
  /** The group to write. Default `mesh`; `/` is the root. */
  readonly part?: string | undefined;
  /** Default true. */
  readonly compress?: boolean;
  readonly extras?: layout.Extras;
  /** Default true. False starts a new file, whatever state the old one is in. */
  readonly keepOtherParts?: boolean;
}

/** Writes to `temporary` what is to replace `path`. Returns warnings. */
export async function writeHdf5(
  temporary: string,
  path: string,
  data: MeshData,
  options: Hdf5Options,
): Promise<string[]> {
  const h5 = await loadHdf5();
  const part = partName(options.part || USUAL_PART);
  const write = (file: File): string[] => {
    const keeps = options.keepOtherParts !== false && existsSync(path);
    const warnings = keeps ? keepOtherParts(h5, path, file, part) : [];
    if (!file.get("version")) file.create_dataset({ name: "version", data: 1, dtype: "<i" });
    return [...warnings, ...writePart(h5, file, part, data, options)];
  };
  return withFile(h5, temporary, "w", write, "it cannot be written");
}

function keepOtherParts(h5: Hdf5, path: string, file: File, part: string): string[] {
  let isHdf5 = false;
  const copy = (old: File): string[] => {
    old.keys();
    isHdf5 = true;
    return copyOtherParts(h5, old, file, part);
  };
  try {
    return withFile(h5, path, "r", copy, "its other parts cannot be kept; write to a new file");
  } catch (error) {
    if (isHdf5 || !(error instanceof MapError)) throw error;
    return ["the file that was there could not be opened as HDF5, and nothing of it is kept"];
  }
}

function writePart(
  h5: Hdf5,
  file: File,
  part: string,
  data: MeshData,
  { compress = true, extras }: Hdf5Options,
): string[] {
  const group = groupAt(h5, file, part);
  const checksums = new Map<string, number>();
  const put = (path: string, values: NumberArray, shape = [values.length]): void => {
    const slash = path.lastIndexOf("/");
    const parent = groupAt(h5, group, path.slice(0, slash));
    writeNumbers(h5, parent, path.slice(slash + 1), values, shape, compress);
    checksums.set(path, checksumOf(values, shape));
  };
  const putRows = (path: string, { width, values }: Attribute): void =>
    put(path, values, [values.length / width, width]);

  const { origin, offsets, warnings } = aboutOrigin(data.positions);
  putRows("geometry/vertices", { width: 3, values: offsets });
  putRows("geometry/face_indices", { width: 3, values: data.faces });
  if (origin) {
    put(layout.ORIGIN, Float64Array.from(origin));
    warnings.push(
      `its vertices are stored about the origin ${origin.join(", ")}, which only meshpilot adds back`,
    );
  }
  for (const owner of ["vertex", "face"] as const) {
    for (const [name, attribute] of data[`${owner}Attributes`]) {
      if (name === `${owner}_normals` || name === `${owner}_colors`) {
        warnings.push(`HDF5 cannot keep the attribute ${quote(name)}, whose name is taken`);
      } else if (owner === "vertex" && name === "normals") {
        // MeshNav would plan with normals in vertex_attributes; these it leaves alone.
        putRows("geometry/vertex_normals", attribute);
      } else if (owner === "vertex" && name === "colors") {
        putRows("geometry/vertex_colors", withChannels(attribute, 4));
        putRows("vertex_attributes/vertex_colors", withChannels(attribute, 3));
      } else {
        const stored = name === "normals" || name === "colors" ? `face_${name}` : name;
        putRows(`${owner}_attributes/${layout.escapeName(stored)}`, attribute);
      }
    }
  }
  if (extras) put(layout.NOTE, new TextEncoder().encode(JSON.stringify(extras.note ?? null)));
  for (const [name, values] of extras?.arrays ?? []) {
    put(layout.ARRAYS + layout.escapeName(name), values);
  }

  // MeshNav compares the type too: variable-length UTF-8, which is how h5wasm stores a string.
  group.create_attribute("IO", "MeshIO");
  group.create_attribute("CLASS", "MeshBuffer");
  group.create_attribute(layout.VERSION_ATTRIBUTE, layout.FORMAT_VERSION);
  // Of fixed length, in ASCII. Other strings go to a heap that has no checksum, and damage there
  // can send the library into an endless loop.
  const list = JSON.stringify(Object.fromEntries(checksums)).replace(
    /[^ -~]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  group.create_attribute(layout.CHECKSUMS_ATTRIBUTE, list, [], `S${list.length}`);
  return warnings;
}
