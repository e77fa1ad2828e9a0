import type { Attribute, MeshData } from "../../mesh/mesh-data.js";
import { quote } from "../checks.js";
import { withChannels } from "../colors.js";
import { boxOf } from "../../mesh/bounds.js";
import { USUAL_PART } from "../geometry.js";
import { aboutOrigin } from "../origin.js";
import type { Output } from "../output.js";
import { bytesOf, scalarOf } from "../scalars.js";
import { turn } from "../upright.js";
import { lostAttributes } from "../writing.js";
import * as layout from "./layout.js";

const [ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER] = [34962, 34963];

/** One mesh, y up, on one node whose translation is the origin. */
export function writeGlb(output: Output, upright: MeshData): string[] {
  const data = turn(upright, "zUpToY");
  const { origin, offsets, warnings } = aboutOrigin(data.positions);
  const accessors: object[] = [];
  const bufferViews: object[] = [];
  const pieces: Uint8Array[] = [];
  let byteLength = 0;
  /** `width` is that of the rows as stored; `used` may be less, as rows must be whole words. */
  const add = ({ width, values }: Attribute, target: number, more = {}, used = width): number => {
    const byteStride = used < width ? width * values.BYTES_PER_ELEMENT : undefined;
    bufferViews.push({
      buffer: 0,
      byteOffset: byteLength,
      byteLength: values.byteLength,
      byteStride,
      target,
    });
    byteLength += values.byteLength;
    const [componentType] = [...layout.COMPONENT_TYPES].find(
      ([, type]) => type === scalarOf(values),
    )!;
    const type = layout.ROW_TYPES[used - 1];
    accessors.push({
      bufferView: pieces.length,
      componentType,
      type,
      count: values.length / width,
      ...more,
    });
    return pieces.push(bytesOf(values)) - 1;
  };

  const indices = add({ width: 1, values: data.faces }, ELEMENT_ARRAY_BUFFER);
  const attributes: Record<string, number> = {
    POSITION: add({ width: 3, values: offsets }, ARRAY_BUFFER, boxOf(offsets)),
  };
  // glTF allows no NaN and no infinity.
  const isFinite = (value: number): boolean => Number.isFinite(Math.fround(value));
  const fitting = [...data.vertexAttributes].filter(
    ([, { width, values }]) => width <= layout.ROW_TYPES.length && values.every(isFinite),
  );
  for (const [name, attribute] of fitting) {
    const { width, values } = attribute;
    if (name === "colors") {
      attributes.COLOR_0 = add(
        withChannels(attribute, 4),
        ARRAY_BUFFER,
        { normalized: true },
        width,
      );
      continue;
    }
    const floats = new Float32Array(values);
    if (floats.some((value, i) => value !== values[i])) {
      warnings.push(`GLB rounds the attribute ${quote(name)} to float32`);
    }
    attributes[name === "normals" ? "NORMAL" : `_${name}`] = add(
      { width, values: floats },
      ARRAY_BUFFER,
    );
  }

  const text = Buffer.from(
    JSON.stringify({
      asset: { version: "2.0", generator: "meshpilot" },
      scene: 0,
      scenes: [{ nodes: [0] }],
      nodes: [{ name: USUAL_PART, mesh: 0, translation: origin }],
      meshes: [{ primitives: [{ attributes, indices }] }],
      accessors,
      bufferViews,
      buffers: [{ byteLength }],
    }),
  );
  const json = Buffer.concat([text, Buffer.alloc(-text.length & 3, " ")]);
  const size = layout.GLB_HEADER_BYTES + 2 * layout.CHUNK_HEADER_BYTES + json.length + byteLength;
  const words = (...values: number[]): Uint8Array => bytesOf(Uint32Array.from(values));
  for (const piece of [
    Buffer.from(layout.GLB_MAGIC),
    words(2, size, json.length),
    Buffer.from(layout.JSON_CHUNK),
    json,
    words(byteLength),
    Buffer.from(layout.BINARY_CHUNK),
    ...pieces,
  ]) {
    output.copy(piece);
  }
  return [...warnings, ...lostAttributes("GLB", data, { vertex: fitting.map(([name]) => name) })];
}
