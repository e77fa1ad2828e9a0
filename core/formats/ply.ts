// A strict PLY reader. The common libraries accept cut-off files and indices out of range, and
// either would put holes or false ground into a map.
import { MapError } from "../map-error.js";
import type { Triangles } from "../mesh/topology.js";
import { checkCounts, checkIndices, checkPositions } from "./checks.js";
import { readPlyHeader, type PlyElement, type PlyHeader, type ScalarType } from "./ply-header.js";
import { triangulate } from "./polygon.js";

interface Body {
  /** The next number, or undefined at the end of the file. */
  next(type: ScalarType): number | undefined;
  /** The fewest bytes that a number of this type can take. */
  leastBytes(type: ScalarType): number;
  checkEnd(): void;
}

const MAX_POLYGON_CORNERS = 10_000;

export function readPly(bytes: Buffer): Triangles {
  const header = readPlyHeader(bytes);
  const body = header.encoding === "ascii" ? asciiBody(bytes, header) : binaryBody(bytes, header);
  checkBodySize(header, body, bytes.length - header.bodyOffset);
  const vertex = header.elements.find(({ name }) => name === "vertex");
  const face = header.elements.find(({ name }) => name === "face");
  if (!vertex) throw new MapError({ message: "the header has no vertex element" });
  checkCounts(vertex.count, face?.count ?? 0);

  const positions = new Float64Array(3 * vertex.count);
  const indices: number[] = [];
  const polygonEnds = new Uint32Array(face?.count ?? 0);
  for (const element of header.elements) {
    if (element === vertex) {
      const columns = ["x", "y", "z"].map((axis) => columnOf(element, [axis], false));
      const axes = element.properties.map((_, column) => columns.indexOf(column));
      readRows(element, body, (row, column, value) => {
        if (axes[column]! >= 0) positions[3 * row + axes[column]!] = value;
      });
    } else if (element === face) {
      const wanted = columnOf(element, ["vertex_indices", "vertex_index"], true);
      readRows(element, body, (row, column, value) => {
        if (column === wanted) polygonEnds[row] = indices.push(value);
      });
    } else {
      readRows(element, body, () => {});
    }
  }
  body.checkEnd();
  checkPositions(positions);
  checkIndices(indices, vertex.count, (at) => polygonEnds.findIndex((end) => end > at));
  return { positions, faces: facesFrom(indices, polygonEnds, positions) };
}

function facesFrom(indices: number[], ends: Uint32Array, positions: Float64Array): Uint32Array {
  if (ends.every((end, row) => end === 3 * row + 3)) return Uint32Array.from(indices);
  const faces: number[] = [];
  let start = 0;
  for (const [row, end] of ends.entries()) {
    if (end - start > MAX_POLYGON_CORNERS) {
      throw new MapError({ message: `face ${row} has over ${MAX_POLYGON_CORNERS} corners` });
    }
    faces.push(...triangulate(indices.slice(start, end), positions));
    start = Math.max(start, end); // An empty list leaves its end at 0.
  }
  return Uint32Array.from(faces);
}

function columnOf(element: PlyElement, names: readonly string[], isList: boolean): number {
  const column = element.properties.findIndex(
    ({ name, lengthType }) => names.includes(name) && (lengthType !== undefined) === isList,
  );
  if (column >= 0) return column;
  throw new MapError({ message: `the ${element.name} element has no property ${names[0]}` });
}

/** Runs before anything is allocated, so that a wrong count cannot exhaust memory. */
function checkBodySize({ elements }: PlyHeader, body: Body, available: number): void {
  let needed = 0;
  for (const { name, count, properties } of elements) {
    for (const { type, lengthType } of properties) {
      needed += count * body.leastBytes(lengthType ?? type);
    }
    if (needed > available) {
      throw new MapError({
        message: `it is cut off: its ${available} bytes of data cannot hold the ${count} ${name} rows that the header promises`,
      });
    }
  }
}

function readRows(
  { name, count, properties }: PlyElement,
  body: Body,
  take: (row: number, column: number, value: number) => void,
): void {
  if (properties.length === 0) return;
  let row = 0;
  const next = (type: ScalarType): number => {
    const value = body.next(type);
    if (value !== undefined) return value;
    throw new MapError({ message: `it is cut off in ${name} ${row} of ${count}` });
  };
  for (; row < count; row++) {
    for (let column = 0; column < properties.length; column++) {
      const { type, lengthType } = properties[column]!;
      const length = lengthType ? next(lengthType) : 1;
      if (!Number.isInteger(length) || length < 0) {
        throw new MapError({ message: `${name} ${row} has a list of length ${length}` });
      }
      for (let i = 0; i < length; i++) take(row, column, next(type));
    }
  }
}

function binaryBody(bytes: Buffer, { bodyOffset, encoding }: PlyHeader): Body {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const littleEndian = encoding === "binary_little_endian";
  let offset = bodyOffset;
  return {
    next(type) {
      offset += type.bytes;
      return offset > bytes.length ? undefined : type.read(view, offset - type.bytes, littleEndian);
    },
    leastBytes: (type) => type.bytes,
    checkEnd() {
      if (bytes.subarray(offset).every(isBlank)) return;
      throw new MapError({
        message: `${bytes.length - offset} bytes follow the last row that the header promises`,
      });
    },
  };
}

/** Space, or a control character: line ends, padding, DOS's end-of-file mark. */
const isBlank = (byte: number): boolean => byte <= 0x20;

function asciiBody(bytes: Buffer, { bodyOffset }: PlyHeader): Body {
  let offset = bodyOffset;
  const nextWord = (): string => {
    while (offset < bytes.length && isBlank(bytes[offset]!)) offset++;
    const start = offset;
    while (offset < bytes.length && !isBlank(bytes[offset]!)) offset++;
    return bytes.toString("latin1", start, Math.min(offset, start + 400));
  };
  const wrong = (word: string, problem: string): never => {
    const line = bytes.subarray(0, offset).reduce((sum, byte) => sum + Number(byte === 0x0a), 1);
    throw new MapError({
      message: `line ${line}: ${JSON.stringify(word.slice(0, 40))} ${problem}`,
    });
  };
  return {
    next() {
      const word = nextWord();
      if (word === "") return undefined;
      const value = Number(word);
      // Scanners write nan and inf for normals and qualities; in a coordinate they fail later.
      if (!Number.isNaN(value) || /^[+-]?(nan|inf)/i.test(word)) return value;
      return wrong(word, "is not a number");
    },
    leastBytes: () => 1,
    checkEnd() {
      const word = nextWord();
      if (word !== "") wrong(word, "follows the last row that the header promises");
    },
  };
}
