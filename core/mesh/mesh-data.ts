import type { Triangles } from "./topology.js";

export type NumberArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

/** `width` numbers for each vertex, or for each face. */
export interface Attribute {
  readonly width: number;
  readonly values: NumberArray;
}

/**
 * By name. Two names have a fixed meaning: `colors` is red, green, blue and perhaps alpha, as
 * Uint8; `normals` is x, y, z, as Float32.
 */
export type Attributes = ReadonlyMap<string, Attribute>;

/** A mesh with all that files keep of it. */
export interface MeshData extends Triangles {
  readonly vertexAttributes: Attributes;
  readonly faceAttributes: Attributes;
}

export const withoutAttributes = ({ positions, faces }: Triangles): MeshData => ({
  positions,
  faces,
  vertexAttributes: new Map(),
  faceAttributes: new Map(),
});

/** The attributes of a new numbering, in which item i was item `origins[i]`. */
export function pickRows(attributes: Attributes, origins: ArrayLike<number>): Attributes {
  const pick = ({ width, values }: Attribute): Attribute => {
    const picked = new (values.constructor as new (length: number) => NumberArray)(
      width * origins.length,
    );
    for (let row = 0; row < origins.length; row++) {
      for (let i = 0; i < width; i++) picked[width * row + i] = values[width * origins[row]! + i]!;
    }
    return { width, values: picked };
  };
  return new Map([...attributes].map(([name, attribute]) => [name, pick(attribute)]));
}

/** Vertex i of the result is vertex `origins[i]` of `data`; `faces` are in the new numbers. */
export function pickVertices(data: MeshData, origins: Uint32Array, faces: Uint32Array): MeshData {
  const positions = new Float64Array(3 * origins.length);
  for (let i = 0; i < positions.length; i++) {
    positions[i] = data.positions[3 * origins[(i / 3) | 0]! + (i % 3)]!;
  }
  return { ...data, positions, faces, vertexAttributes: pickRows(data.vertexAttributes, origins) };
}

/** The others keep their order. Returns the same object if all are used. */
export function dropUnusedVertices(data: MeshData): MeshData {
  const numbers = new Uint32Array(data.positions.length / 3);
  for (const v of data.faces) numbers[v] = 1;
  const origins = numbers.map((_, v) => v).filter((v) => numbers[v] === 1);
  if (origins.length === numbers.length) return data;
  origins.forEach((v, i) => (numbers[v] = i));
  return pickVertices(
    data,
    origins,
    data.faces.map((v) => numbers[v]!),
  );
}
