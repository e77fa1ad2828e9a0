// Cuts a FeatureCollection into its features, so that each is parsed alone. The file of a large
// graph does not fit in one string.
import { isUtf8 } from "node:buffer";
import { GraphError } from "./errors.js";

const MAX_DEPTH = 64;
/** For one feature, and for all that stands round the list of features. */
const MAX_PART_BYTES = 16 << 20;

const [QUOTE, BACKSLASH, COMMA, NEWLINE, SPACE] = [0x22, 0x5c, 0x2c, 0x0a, 0x20];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

export function refuse(message: string): never {
  throw new GraphError({ message });
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function skipSpace(bytes: Buffer, offset: number): number {
  while (bytes[offset]! <= SPACE) offset++;
  return offset;
}

/** The line of the first thing written from `offset` on. */
function lineAt(bytes: Buffer, offset: number): number {
  const end = skipSpace(bytes, offset);
  let line = 1;
  for (let at = bytes.indexOf(NEWLINE); at >= 0 && at < end; at = bytes.indexOf(NEWLINE, at + 1)) {
    line++;
  }
  return line;
}

export class FeatureList {
  /** The offsets of the list's opening bracket, of its commas, and of its closing bracket. */
  private readonly marks: number[];

  constructor(private readonly bytes: Buffer) {
    const first = skipSpace(bytes, 0);
    if (first === bytes.length) refuse("it is empty");
    if (bytes[first] !== OPEN_OBJECT) refuse("it is not a GeoJSON FeatureCollection");
    // A class or a tag in another encoding would quietly fail to match its parameter.
    if (!isUtf8(bytes)) refuse("its text is neither UTF-8 nor UTF-16; save it as UTF-8");
    this.marks = findMarks(bytes);
    const [open = bytes.length - 1, close = bytes.length] = [this.marks[0], this.marks.at(-1)];
    if (open + bytes.length - close > MAX_PART_BYTES) {
      refuse(`it has over ${MAX_PART_BYTES} bytes outside a list of "features"`);
    }
    const outline = parse(bytes.toString("utf8", 0, open + 1) + bytes.toString("utf8", close));
    if (!isObject(outline)) refuse('it is not valid JSON outside the list of "features"');
    if ((outline.type ?? "FeatureCollection") !== "FeatureCollection" || this.marks.length === 0) {
      refuse('it is not a GeoJSON FeatureCollection with a list of "features"');
    }
    if (skipSpace(bytes, open + 1) === close) this.marks.pop();
  }

  get length(): number {
    return this.marks.length - 1;
  }

  at(index: number): unknown {
    const [from, to] = [this.marks[index]! + 1, this.marks[index + 1]!];
    if (to - from > MAX_PART_BYTES) refuse(`${this.name(index)} has over ${MAX_PART_BYTES} bytes`);
    const feature = parse(this.bytes.toString("utf8", from, to));
    return feature === undefined ? refuse(`${this.name(index)} is not valid JSON`) : feature;
  }

  /** For a message. Slow, since it counts lines. */
  name(index: number): string {
    return `features[${index}] on line ${lineAt(this.bytes, this.marks[index]! + 1)}`;
  }
}

/** Drops the parser's message: it quotes the file, which a client may have no right to read. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function findMarks(bytes: Buffer): number[] {
  const marks: number[] = [];
  let depth = 0;
  let isInList = false;
  let key: unknown;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at]!;
    if (byte === QUOTE) {
      const start = at++;
      for (; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      if (depth === 1) key = at - start < 64 && parse(bytes.toString("utf8", start, at + 1));
    } else if (byte === COMMA) {
      if (isInList && depth === 2) marks.push(at);
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      if (++depth > MAX_DEPTH) refuse(`line ${lineAt(bytes, at)} nests over ${MAX_DEPTH} deep`);
      if (depth !== 2 || byte !== OPEN_LIST || key !== "features") continue;
      if (marks.length > 0) refuse(`line ${lineAt(bytes, at)} begins a second list of "features"`);
      isInList = true;
      marks.push(at);
    } else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && --depth === 1 && isInList) {
      isInList = false;
      marks.push(at);
    }
  }
  if (isInList) {
    const line = lineAt(bytes, marks.at(-1)! + 1);
    refuse(`it is cut short, or a bracket or a quote is missing from line ${line} on`);
  }
  return marks;
}
