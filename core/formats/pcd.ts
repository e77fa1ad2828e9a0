// The Point Cloud Library's format, in its three encodings.
import type { Attributes } from "../mesh/mesh-data.js";
import { checkCount, MAX_COLUMNS, MAX_FILE_BYTES, quote, refuse } from "./checks.js";
import { withChannels } from "./colors.js";
import { makeTable, type Slot, type Table } from "./columns.js";
import type { Content, Reading } from "./geometry.js";
import { unpackLzf } from "./lzf.js";
import { readScalar, scalar, viewOf, type Scalar } from "./scalars.js";
import { TextScanner } from "./text-scanner.js";

interface Field {
  readonly name: string;
  readonly type: Scalar;
  readonly count: number;
  /** Red, green and blue in the bytes of one number, whatever type the header gives it. */
  readonly isColor: boolean;
}

interface Header {
  readonly fields: readonly Field[];
  readonly points: number;
  readonly encoding: string;
}

const PADDING = "_";
const KEYS = /^(VERSION|FIELDS|COLUMNS|SIZE|TYPE|COUNT|WIDTH|HEIGHT|VIEWPOINT|POINTS|DATA)$/;

export function readPcd(bytes: Buffer, { warnings, onProgress }: Reading): Content {
  const text = new TextScanner(bytes, { comments: true, onProgress });
  const header = readHeader(text, warnings);
  const table =
    header.encoding === "ascii"
      ? readText(text, header, bytes.length - text.offset)
      : readBinary(bytes, text.offset, header);
  if (header.encoding === "ascii") text.warnIfEndsInNumber(warnings);
  const attributes = unpackColors(table.attributes(), header.fields);
  return { kind: "cloud", points: table.positions, attributes };
}

function readHeader(text: TextScanner, warnings: string[]): Header {
  const entries = new Map<string, string[]>();
  while (!entries.has("DATA")) {
    if (!text.more()) text.fail("it is cut off: the header has no DATA line");
    const key = text.word().toUpperCase();
    if (!KEYS.test(key)) text.fail(`${quote(key)} does not belong in a PCD header`);
    const words: string[] = [];
    while (text.moreOnLine()) {
      if (words.push(text.word()) > MAX_COLUMNS) text.fail(`it has over ${MAX_COLUMNS} fields`);
    }
    entries.set(key, words);
    text.skipLine();
  }
  const whole = (key: string, at: number, fallback?: number): number => {
    const word = entries.has(key) ? entries.get(key)![at] : fallback?.toString();
    return /^\d+$/.test(word ?? "") ? Number(word) : refuse(`the header lacks a number for ${key}`);
  };

  const names =
    entries.get("FIELDS") ?? entries.get("COLUMNS") ?? refuse("the header has no FIELDS");
  const fields = names.map((name, i): Field => {
    const letter = entries.has("TYPE") ? (entries.get("TYPE")![i] ?? "") : "F";
    const size = whole("SIZE", i, 4);
    const type =
      scalar(`${letter.toLowerCase()}${size}`) ??
      refuse(`the field ${quote(name)} has the unknown type ${quote(letter)} of ${size} bytes`);
    const count = whole("COUNT", i, 1);
    const isColor = /^rgba?$/.test(name) && size === 4 && count === 1;
    return { name, count, isColor, type: isColor ? scalar("u4") : type };
  });
  if (sumOf(fields, () => 1) > MAX_COLUMNS) refuse(`it has over ${MAX_COLUMNS} numbers per point`);

  const grid = entries.has("WIDTH") ? whole("WIDTH", 0) * whole("HEIGHT", 0, 1) : undefined;
  const points = whole("POINTS", 0, grid);
  if (grid && grid !== points)
    warnings.push(`its header has ${points} POINTS in a grid of ${grid}`);
  const encoding = entries.get("DATA")![0]?.toLowerCase() ?? "";
  if (!["ascii", "binary", "binary_compressed"].includes(encoding)) {
    refuse(`DATA must be ascii, binary or binary_compressed, not ${quote(encoding)}`);
  }
  return { fields, points, encoding };
}

const sumOf = (fields: readonly Field[], size: (type: Scalar) => number): number =>
  fields.reduce((sum, { type, count }) => sum + count * size(type), 0);

function checkRoom({ points }: Header, needed: number, available: number): void {
  if (needed > available) {
    refuse(
      `it is cut off: its ${available} bytes of data cannot hold the ${points} points that the header promises`,
    );
  }
  checkCount(points, "points");
}

/** The table, and for each field the slots of its numbers; padding has none. */
function tableFor({ fields, points }: Header): { table: Table; slots: Slot[][] } {
  const columns = fields.map(({ name, type, count }) =>
    Array.from({ length: name === PADDING ? 0 : count }, (_, i) => ({
      name: count === 1 ? name : `${name}[${i}]`,
      type,
    })),
  );
  const table = makeTable(columns.flat(), points, true);
  let next = 0;
  return { table, slots: columns.map(({ length }) => table.slots.slice(next, (next += length))) };
}

function readText(text: TextScanner, header: Header, available: number): Table {
  const { points } = header;
  // PCL writes no padding as text, though it may leave it in the header.
  const fields = header.fields.filter(({ name }) => name !== PADDING);
  checkRoom(header, points * sumOf(fields, () => 1), available);
  const { table, slots } = tableFor({ ...header, fields });
  const float = new Float32Array(1);
  const floatBits = new Uint32Array(float.buffer);
  for (let point = 0; point < points; point++) {
    if (!text.more()) text.fail(`it is cut off at point ${point} of ${points}`);
    for (let i = 0; i < fields.length; i++) {
      for (const { values, first, stride } of slots[i]!) {
        const value = text.number();
        // Older versions print a colour as the float that has its bits.
        const isFloatColor = fields[i]!.isColor && value >>> 0 !== value;
        if (isFloatColor) float[0] = value;
        values[first + point * stride] = isFloatColor ? floatBits[0]! : value;
      }
    }
    if (text.moreOnLine()) text.fail("it has more numbers than the header has fields");
  }
  if (text.more()) text.fail(`more follows the ${points} points that the header promises`);
  return table;
}

/** Bytes after the last point are allowed: PCL pads its files to whole pages. */
function readBinary(bytes: Buffer, start: number, header: Header): Table {
  const { fields, points } = header;
  const pointBytes = sumOf(fields, (type) => type.bytes);
  const isPacked = header.encoding === "binary_compressed";
  const data = isPacked ? unpack(bytes, start, points * pointBytes) : bytes.subarray(start);
  checkRoom(header, points * pointBytes, data.length);
  const { table, slots } = tableFor(header);
  const view = viewOf(data);
  let fieldStart = 0;
  for (const [i, { type, count }] of fields.entries()) {
    // Compressed data holds one field after another, and plain data one point after another.
    const step = isPacked ? count * type.bytes : pointBytes;
    for (const [k, { values, first, stride }] of slots[i]!.entries()) {
      for (let point = 0, at = fieldStart + k * type.bytes; point < points; point++, at += step) {
        values[first + point * stride] = readScalar(view, at, type);
      }
    }
    fieldStart += count * type.bytes * (isPacked ? points : 1);
  }
  return table;
}

function unpack(bytes: Buffer, start: number, expected: number): Uint8Array {
  if (expected === 0) return new Uint8Array(0);
  const first = start + 8;
  if (first > bytes.length || first + bytes.readUInt32LE(start) > bytes.length) {
    refuse(`byte ${bytes.length}: it is cut off in its compressed data`);
  }
  const size = bytes.readUInt32LE(start + 4);
  if (size !== expected) {
    refuse(
      `byte ${start + 4}: its data unpacks to ${size} bytes, but the header promises ${expected}`,
    );
  }
  if (size > MAX_FILE_BYTES) refuse(`it unpacks to ${size} bytes; the limit is ${MAX_FILE_BYTES}`);
  return unpackLzf(bytes.subarray(first, first + bytes.readUInt32LE(start)), size, first);
}

function unpackColors(attributes: Attributes, fields: readonly Field[]): Attributes {
  const name = fields.find(({ isColor }) => isColor)?.name;
  const packed = name && attributes.get(name)?.values;
  if (!packed) return attributes;
  const values = new Uint8Array(4 * packed.length);
  const shifts = [16, 8, 0, 24];
  for (let at = 0; at < values.length; at++) values[at] = packed[at >> 2]! >>> shifts[at & 3]!;
  const unpacked = new Map(attributes);
  unpacked.delete(name);
  return unpacked.set("colors", withChannels({ width: 4, values }, name === "rgba" ? 4 : 3));
}
