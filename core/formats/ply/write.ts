import type { Attribute, Attributes, MeshData } from "../../mesh/mesh-data.js";
import { quote } from "../checks.js";
import { columnNames } from "../columns.js";
import { float32Error } from "../origin.js";
import type { Output } from "../output.js";
import { bytesOf, scalarOf } from "../scalars.js";
import { TYPE_NAMES } from "./header.js";

interface Properties extends Attribute {
  readonly names: readonly string[];
}

/** Binary; positions are doubles unless floats hold them exactly. */
export function writePly(output: Output, data: MeshData): string[] {
  const { positions, faces } = data;
  const warnings: string[] = [];
  const values = float32Error(positions) === 0 ? new Float32Array(positions) : positions;
  const axes = ["x", "y", "z"];
  const ofVertices = [
    { names: axes, width: 3, values },
    ...propertiesOf(data.vertexAttributes, axes, warnings),
  ];
  const ofFaces = propertiesOf(data.faceAttributes, ["vertex_indices"], warnings);
  const header = [
    "ply",
    "format binary_little_endian 1.0",
    `element vertex ${positions.length / 3}`,
    ...ofVertices.flatMap(declare),
    `element face ${faces.length / 3}`,
    "property list uchar int vertex_indices",
    ...ofFaces.flatMap(declare),
    "end_header",
  ];
  for (const line of header) output.line(line);
  writeRows(output, positions.length / 3, ofVertices);
  const lengths = { width: 1, values: new Uint8Array(faces.length / 3).fill(3) };
  writeRows(output, faces.length / 3, [lengths, { width: 3, values: faces }, ...ofFaces]);
  return warnings;
}

const declare = ({ names, values }: Properties): string[] =>
  names.map((name) => `property ${TYPE_NAMES[scalarOf(values).code][0]} ${name}`);

function propertiesOf(attributes: Attributes, taken: string[], warnings: string[]): Properties[] {
  const used = new Set(taken);
  return [...attributes].flatMap(([name, attribute]) => {
    const word = name.replace(/[\s\p{Cc}]/gu, "_") || "_";
    const names = columnNames(word, attribute.width);
    if (names.some((column) => used.has(column))) {
      warnings.push(`PLY cannot keep the attribute ${quote(name)}, whose name is taken`);
      return [];
    }
    if (word !== name) warnings.push(`PLY keeps the attribute ${quote(name)} as ${quote(word)}`);
    for (const column of names) used.add(column);
    return [{ ...attribute, names }];
  });
}

function writeRows(output: Output, count: number, attributes: readonly Attribute[]): void {
  const sources = attributes.map(({ width, values }) => ({
    bytes: bytesOf(values),
    size: width * values.BYTES_PER_ELEMENT,
  }));
  for (let row = 0; row < count; row++) {
    for (const { bytes, size } of sources) output.copy(bytes, row * size, (row + 1) * size);
  }
}
