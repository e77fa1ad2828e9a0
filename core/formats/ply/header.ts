import { MAX_COLUMNS, quote, refuse } from "../checks.js";
import type { Column } from "../columns.js";
import { scalar, type Scalar } from "../scalars.js";

export interface PlyProperty extends Column {
  /** Only a list has one. */
  readonly lengthType: Scalar | undefined;
}

export interface PlyElement {
  readonly name: string;
  readonly count: number;
  readonly properties: PlyProperty[];
}

const ENCODINGS = ["ascii", "binary_little_endian", "binary_big_endian"] as const;

export interface PlyHeader {
  readonly encoding: (typeof ENCODINGS)[number];
  readonly elements: readonly PlyElement[];
  readonly bodyOffset: number;
}

const MAX_HEADER_BYTES = 1 << 20;
const MAX_ELEMENTS = 100;

/** The first name of each is the one that every reader knows. */
export const TYPE_NAMES: Readonly<Record<Scalar["code"], readonly string[]>> = {
  i1: ["char", "int8"],
  u1: ["uchar", "uint8"],
  i2: ["short", "int16"],
  u2: ["ushort", "uint16"],
  i4: ["int", "int32"],
  u4: ["uint", "uint32"],
  i8: ["int64"],
  u8: ["uint64"],
  f4: ["float", "float32"],
  f8: ["double", "float64"],
};

export function readPlyHeader(bytes: Buffer): PlyHeader {
  const text = bytes.toString("latin1", 0, MAX_HEADER_BYTES);
  const end =
    /^[ \t]*end_header[ \t]*(\r\n|\n|\r)/im.exec(text) ??
    refuse("it is cut off: the header has no end_header line");

  let encoding: PlyHeader["encoding"] | undefined;
  const elements: PlyElement[] = [];
  const lines = bytes.toString("utf8", 0, end.index).split(/\r\n|\n|\r/);
  for (const [index, line] of lines.entries()) {
    const wrong = (problem: string): never =>
      refuse(`line ${index + 1}, ${quote(line)}: ${problem}`);
    const typeNamed = (name = ""): Scalar =>
      scalar(Object.entries(TYPE_NAMES).find(([, all]) => all.includes(name.toLowerCase()))?.[0]) ??
      wrong("unknown number type");
    const [first = "", ...words] = line.trim().split(/\s+/);
    const keyword = first.toLowerCase();
    if (keyword === "format") {
      encoding =
        ENCODINGS.find((name) => name === words[0]?.toLowerCase()) ??
        wrong(`the format must be one of ${ENCODINGS.join(", ")}`);
    } else if (keyword === "element") {
      const [name = "", count = ""] = words.map((word) => word.toLowerCase());
      if (!/^\d+$/.test(count)) wrong("an element needs a name and a count");
      if (elements.some((element) => element.name === name)) wrong("this element comes twice");
      if (elements.length === MAX_ELEMENTS) wrong(`the limit is ${MAX_ELEMENTS} elements`);
      elements.push({ name, count: Number(count), properties: [] });
    } else if (keyword === "property") {
      const { properties } = elements.at(-1) ?? wrong("a property before any element");
      if (properties.length === MAX_COLUMNS) wrong(`the limit is ${MAX_COLUMNS} properties`);
      const isList = words[0]?.toLowerCase() === "list";
      properties.push({
        name: words[isList ? 3 : 1] ?? wrong("a property needs a type and a name"),
        type: typeNamed(words[isList ? 2 : 0]),
        lengthType: isList ? typeNamed(words[1]) : undefined,
      });
    }
    // Anything else is a comment, with or without the keyword: some exporters leave it out.
  }
  if (!encoding) refuse("the header has no format line");
  // A binary body may begin with a line feed, so a lone CR elsewhere means a lone CR here.
  const eatsBody = end[1] === "\r\n" && !text.slice(0, end.index).includes("\n");
  return { encoding, elements, bodyOffset: end.index + end[0].length - (eatsBody ? 1 : 0) };
}
