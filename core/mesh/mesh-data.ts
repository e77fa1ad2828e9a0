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
