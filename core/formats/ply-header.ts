import { MapError } from "../map-error.js";

export interface ScalarType {
  readonly bytes: number;
  read(view: DataView, offset: number, littleEndian: boolean): number;
}

export interface PlyProperty {
  readonly name: string;
  readonly type: ScalarType;
  /** Only a list has one. */
  readonly lengthType?: ScalarType;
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

const SCALAR_TYPES: readonly (ScalarType & { names: readonly string[] })[] = [
  { names: ["char", "int8"], bytes: 1, read: (view, at) => view.getInt8(at) },
  { names: ["uchar", "uint8"], bytes: 1, read: (view, at) => view.getUint8(at) },
  { names: ["short", "int16"], bytes: 2, read: (view, at, le) => view.getInt16(at, le) },
  { names: ["ushort", "uint16"], bytes: 2, read: (view, at, le) => view.getUint16(at, le) },
  { names: ["int", "int32"], bytes: 4, read: (view, at, le) => view.getInt32(at, le) },
  { names: ["uint", "uint32"], bytes: 4, read: (view, at, le) => view.getUint32(at, le) },
  { names: ["float", "float32"], bytes: 4, read: (view, at, le) => view.getFloat32(at, le) },
  { names: ["double", "float64"], bytes: 8, read: (view, at, le) => view.getFloat64(at, le) },
];

export function readPlyHeader(bytes: Buffer): PlyHeader {
  const text = bytes.toString("latin1", 0, MAX_HEADER_BYTES);
  const end = /^[ \t]*end_header[ \t]*(\r\n|\n|\r)/m.exec(text);
  if (!end) throw new MapError({ message: "it is cut off: the header has no end_header line" });

  let encoding: PlyHeader["encoding"] | undefined;
  const elements: PlyElement[] = [];
  for (const [index, line] of text
    .slice(0, end.index)
    .split(/\r\n|\n|\r/)
    .entries()) {
    const wrong = (problem: string): never => {
      throw new MapError({
        message: `line ${index + 1}, ${JSON.stringify(line.slice(0, 80))}: ${problem}`,
      });
    };
    const scalarType = (name = ""): ScalarType =>
      SCALAR_TYPES.find(({ names }) => names.includes(name)) ?? wrong("unknown number type");
    const [keyword, ...words] = line.trim().split(/\s+/);
    if (keyword === "format") {
      encoding =
        ENCODINGS.find((name) => name === words[0]) ??
        wrong(`the format must be one of ${ENCODINGS.join(", ")}`);
    } else if (keyword === "element") {
      const [name = "", count = ""] = words;
      if (!/^\d+$/.test(count)) wrong("an element needs a name and a count");
      if (elements.some((element) => element.name === name)) wrong("this element comes twice");
      elements.push({ name, count: Number(count), properties: [] });
    } else if (keyword === "property") {
      const { properties } = elements.at(-1) ?? wrong("a property before any element");
      const isList = words[0] === "list";
      const name = words[isList ? 3 : 1] ?? wrong("a property needs a type and a name");
      properties.push(
        isList
          ? { name, lengthType: scalarType(words[1]), type: scalarType(words[2]) }
          : { name, type: scalarType(words[0]) },
      );
    }
    // Anything else is a comment, with or without the keyword: some exporters leave it out.
  }
  if (!encoding) throw new MapError({ message: "the header has no format line" });
  // A binary body may begin with a line feed, so a lone CR elsewhere means a lone CR here.
  const eatsBody = end[1] === "\r\n" && !text.slice(0, end.index).includes("\n");
  return { encoding, elements, bodyOffset: end.index + end[0].length - (eatsBody ? 1 : 0) };
}
