// STL, binary and text. It has no shared vertices: each triangle brings three of its own.
import { areaVector } from "../geometry/triangle.js";
import { normalize, vec3At } from "../geometry/vec3.js";
import { withoutAttributes, type MeshData } from "../mesh/mesh-data.js";
import { checkCount, isCoordinate, quote, refuse } from "./checks.js";
import { toUtf8 } from "./files.js";
import type { Content, Reading } from "./geometry.js";
import { NumberList } from "./number-list.js";
import { float32Error, MAX_ROUNDING } from "./origin.js";
import type { Output } from "./output.js";
import { Polygons } from "./polygons.js";
import { viewOf } from "./scalars.js";
import { TextScanner } from "./text-scanner.js";
import { lostAttributes, rowText } from "./writing.js";

const COUNT_OFFSET = 80;
const HEADER_BYTES = 84;
const FACE_BYTES = 50;

/** Whether the count in a binary header accounts for exactly `size` bytes. */
export const hasBinaryStlSize = (start: Buffer, size: number): boolean =>
  size > HEADER_BYTES && size === HEADER_BYTES + FACE_BYTES * start.readUInt32LE(COUNT_OFFSET);

export function readStl(bytes: Buffer, reading: Reading): Content {
  // Many binary files begin with "solid" too, but their counts and floats hold zero bytes.
  const isText = !toUtf8(bytes.subarray(0, 512)).subarray(0, -1).includes(0);
  const isBinary = hasBinaryStlSize(bytes, bytes.length) || !isText;
  return { kind: "mesh", data: isBinary ? readBinary(bytes) : readText(toUtf8(bytes), reading) };
}

function readBinary(bytes: Buffer): MeshData {
  if (bytes.length < HEADER_BYTES) refuse(`byte ${bytes.length}: it is cut off in the header`);
  const count = bytes.readUInt32LE(COUNT_OFFSET);
  const end = HEADER_BYTES + FACE_BYTES * count;
  if (end > bytes.length) {
    refuse(
      `it is cut off: its ${bytes.length} bytes cannot hold the ${count} triangles that the header promises`,
    );
  }
  if (bytes.length - end >= FACE_BYTES && bytes.subarray(end).some((byte) => byte !== 0)) {
    refuse(`byte ${end}: more follows the ${count} triangles that the header promises`);
  }
  checkCount(count, "faces");
  const view = viewOf(bytes);
  const positions = new Float64Array(9 * count);
  const faces = new Uint32Array(3 * count);
  for (let face = 0; face < count; face++) {
    for (let i = 0; i < 9; i++) {
      const at = HEADER_BYTES + FACE_BYTES * face + 12 + 4 * i;
      const value = view.getFloat32(at, true);
      if (!isCoordinate(value)) refuse(`byte ${at}: triangle ${face} has the coordinate ${value}`);
      positions[9 * face + i] = value;
    }
    for (let corner = 3 * face; corner < 3 * face + 3; corner++) faces[corner] = corner;
  }
  return withoutAttributes({ positions, faces });
}

function readText(bytes: Buffer, { onProgress }: Reading): MeshData {
  const text = new TextScanner(bytes, { onProgress });
  const positions = new NumberList(Float64Array);
  const polygons = new Polygons();
  const takes = (keyword: string): boolean => text.more() && text.take(keyword);
  const expect = (keyword: string): void => {
    if (takes(keyword)) return;
    const found = text.word();
    if (text.peek() < 0) text.fail(`it is cut off before "${keyword}"`);
    text.fail(`${quote(found)} stands where "${keyword}" should`);
  };
  /** The name may follow the keyword without a blank. */
  const takesLine = (keyword: string): boolean => {
    const start = text.offset;
    if (text.more() && text.restOfLine().toLowerCase().startsWith(keyword)) return true;
    text.offset = start;
    return false;
  };

  while (text.more()) {
    if (!takesLine("solid")) expect("solid");
    takesLine("color");
    while (takes("facet")) {
      if (takes("normal")) for (let i = 0; i < 3; i++) text.word();
      expect("outer");
      expect("loop");
      while (takes("vertex")) {
        polygons.addCorner(positions.length / 3);
        for (let i = 0; i < 3; i++) positions.push(text.coordinate());
      }
      expect("endloop");
      if (polygons.close() < 3) text.fail("a facet has fewer than three vertices");
      expect("endfacet");
    }
    if (!takesLine("endsolid") && !takesLine("end solid")) expect("endsolid");
  }
  return polygons.toMesh(positions.toArray());
}

/** Binary, unless its floats would lose millimetres. */
export function writeStl(output: Output, data: MeshData): string[] {
  (float32Error(data.positions) <= MAX_ROUNDING ? writeBinary : writeText)(output, data);
  return lostAttributes("STL", data, {});
}

const normalAt = ({ positions, faces }: MeshData, at: number): readonly number[] =>
  normalize(
    areaVector([
      vec3At(positions, faces[at]!),
      vec3At(positions, faces[at + 1]!),
      vec3At(positions, faces[at + 2]!),
    ]),
  );

function writeBinary(output: Output, data: MeshData): void {
  const { positions, faces } = data;
  const header = Buffer.alloc(HEADER_BYTES);
  header.write("meshpilot");
  header.writeUInt32LE(faces.length / 3, COUNT_OFFSET);
  output.copy(header);
  const record = new Uint8Array(FACE_BYTES);
  const floats = new Float32Array(record.buffer, 0, 12);
  for (let at = 0; at < faces.length; at += 3) {
    floats.set(normalAt(data, at));
    for (let i = 0; i < 3; i++) {
      for (let axis = 0; axis < 3; axis++)
        floats[3 + 3 * i + axis] = positions[3 * faces[at + i]! + axis]!;
    }
    output.copy(record);
  }
}

function writeText(output: Output, data: MeshData): void {
  const points = { width: 3, values: data.positions };
  output.line("solid mesh");
  for (let at = 0; at < data.faces.length; at += 3) {
    const normal = normalAt(data, at).map((value) => value.toFixed(6));
    output.line(`facet normal ${normal.join(" ")}\nouter loop`);
    for (let i = 0; i < 3; i++) output.line(`vertex ${rowText(points, data.faces[at + i]!)}`);
    output.line("endloop\nendfacet");
  }
  output.line("endsolid mesh");
}
