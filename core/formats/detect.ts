import { extname } from "node:path";
import { refuse } from "./checks.js";
import { toUtf8 } from "./files.js";
import type { Format } from "./geometry.js";
import { hasBinaryStlSize } from "./stl.js";

/** How much of a file `detectFormat` wants to see. */
export const START_BYTES = 1 << 16;

const BY_EXTENSION = new Map<string, Format>([
  [".obj", "obj"],
  [".stl", "stl"],
  [".off", "off"],
  [".dae", "collada"],
  [".gltf", "gltf"],
  [".pcd", "pcd"],
  [".xyz", "xyz"],
  [".bin", "kitti"],
]);

/** Formats whose files always begin with their mark. */
const MARKED = new Map([
  [".ply", "PLY"],
  [".glb", "GLB"],
  [".h5", "HDF5"],
  [".hdf5", "HDF5"],
]);

/** Matched against the text from the first line that is neither blank nor a comment. */
const FIRST_WORDS: readonly (readonly [RegExp, Format])[] = [
  [/^ply\s/i, "ply"],
  [/^(ST)?C?N?4?n?OFF(\s|\d|#)/i, "off"],
  [/^(VERSION\s+[\d.]+\s+(#.*\s+)?)?(FIELDS|COLUMNS)\s/i, "pcd"],
  [/^<[^]*<COLLADA[\s>]|^<COLLADA[\s>]/, "collada"],
  [/^\{[^]*"(asset|accessors)"\s*:/, "gltf"],
  [/^solid\b[^]*\b(facet|endsolid)\b/i, "stl"],
];

const IMPOSTORS: readonly (readonly [RegExp, string])[] = [
  [
    /^version https:\/\/git-lfs/,
    "it is a Git LFS pointer; fetch the file itself with `git lfs pull`",
  ],
  [/^\s*<(!doctype html|html)/i, "it is a web page; download the raw file"],
];

const ARCHIVES = new Map([
  ["1f8b08", "gzip"],
  ["504b0304", "zip"],
  ["fd377a585a", "xz"],
  ["28b52ffd", "zstd"],
]);

/** Goes by content where that can tell, and else by the extension. */
export function detectFormat(path: string, start: Buffer, size: number): Format {
  if (size === 0) refuse("it is empty");
  const extension = extname(path).toLowerCase();
  const text = toUtf8(start).toString("latin1");
  refuseImpostors(start);
  if (isHdf5(start)) return "hdf5";
  if (start.toString("latin1", 0, 4) === "glTF") return "gltf";
  if (hasBinaryStlSize(start, size) && extension !== ".bin") return "stl";

  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const body = lines.filter((line) => line !== "" && !line.startsWith("#")).join("\n");
  const byContent = FIRST_WORDS.find(([pattern]) => pattern.test(`${body}\n`))?.[1];
  if (byContent) return byContent;
  if (/^v[ \t]+[-+.\d]\S*[ \t]+[-+.\d]/m.test(body) && extension !== ".bin") return "obj";
  for (const [mark, name] of ARCHIVES) {
    // A scan's first float could be any bytes, but an archive's size is seldom whole records.
    const couldBeScan = extension === ".bin" && size % 16 === 0;
    if (start.toString("hex", 0, 8).startsWith(mark) && !couldBeScan) {
      refuse(`it is packed with ${name}; unpack it first`);
    }
  }
  if (MARKED.has(extension)) refuse(`it does not begin as ${MARKED.get(extension)} files do`);
  return (
    BY_EXTENSION.get(extension) ??
    refuse("it is none of PLY, OBJ, STL, OFF, COLLADA, glTF, HDF5, PCD, .xyz and KITTI .bin")
  );
}

/** Refuses what a failed download leaves in place of a file. */
export function refuseImpostors(start: Buffer, place = ""): void {
  const text = toUtf8(start).toString("latin1");
  for (const [pattern, problem] of IMPOSTORS) if (pattern.test(text)) refuse(place + problem);
}

/** The signature follows a block for the user's own data, if there is one. */
function isHdf5(start: Buffer): boolean {
  for (let at = 0; at < start.length; at = Math.max(512, 2 * at)) {
    if (start.toString("latin1", at, at + 4) === "\x89HDF") return true;
  }
  return false;
}
