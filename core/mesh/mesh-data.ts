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
  for (let v = 0; v < origins.length; v++) {
    for (let axis = 0; axis < 3; axis++)
      positions[3 * v + axis] = data.positions[3 * origins[v]! + axis]!;
  }
  return { ...data, positions, faces, vertexAttributes: pickRows(data.vertexAttributes, origins) };
}

/** The others keep their order. Returns the same object if all are used. */
export function dropUnusedVertices(data: MeshData): MeshData {
  const { faces } = data;
  const numbers = new Uint32Array(data.positions.length / 3);
  for (let corner = 0; corner < faces.length; corner++) numbers[faces[corner]!] = 1;
  if (!numbers.includes(0)) return data;
  const origins = new Uint32Array(numbers.length);
  let count = 0;
  for (let v = 0; v < numbers.length; v++) if (numbers[v]) origins[(numbers[v] = count++)] = v;
  const renumbered = new Uint32Array(faces.length);
  for (let corner = 0; corner < faces.length; corner++)
    renumbered[corner] = numbers[faces[corner]!]!;
  return pickVertices(data, origins.subarray(0, count), renumbered);
}
