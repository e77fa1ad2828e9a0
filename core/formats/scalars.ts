// The types of number that binary files hold.
import type { NumberArray } from "../mesh/mesh-data.js";

export interface ArrayType<T extends NumberArray = NumberArray> {
  new (length: number): T;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

export interface Scalar {
  /** As NumPy spells it: signed, unsigned or floating, then the size in bytes. */
  readonly code: keyof typeof ARRAY_TYPES;
  readonly bytes: number;
  /** What holds such numbers in memory. */
  readonly array: ArrayType;
  /** Whether the type has this value, or a float near it. */
  holds(value: number): boolean;
}

const ARRAY_TYPES = {
  i1: Int8Array,
  u1: Uint8Array,
  i2: Int16Array,
  u2: Uint16Array,
  i4: Int32Array,
  u4: Uint32Array,
  f4: Float32Array,
  f8: Float64Array,
  i8: Float64Array,
  u8: Float64Array,
};

const ALL = Object.entries(ARRAY_TYPES).map(([code, array]): Scalar => {
  const bytes = Number(code[1]);
  const count = 2 ** (8 * bytes);
  const least = code[0] === "i" ? -count / 2 : 0;
  const isFloat = code[0] === "f";
  const holds = (value: number): boolean =>
    isFloat || (Number.isInteger(value) && value >= least && value < least + count);
  return { code: code as Scalar["code"], bytes, array, holds };
});

export function scalar(code: Scalar["code"]): Scalar;
export function scalar(code: string | undefined): Scalar | undefined;
export function scalar(code: string | undefined): Scalar | undefined {
  return ALL.find((type) => type.code === code);
}

export const scalarOf = (values: NumberArray): Scalar =>
  ALL.find(({ array }) => values instanceof array)!;

export function readScalar(view: DataView, at: number, type: Scalar, littleEndian = true): number {
  switch (type.code) {
    case "f4":
      return view.getFloat32(at, littleEndian);
    case "i4":
      return view.getInt32(at, littleEndian);
    case "u1":
      return view.getUint8(at);
    case "u4":
      return view.getUint32(at, littleEndian);
    case "f8":
      return view.getFloat64(at, littleEndian);
    case "i1":
      return view.getInt8(at);
    case "i2":
      return view.getInt16(at, littleEndian);
    case "u2":
      return view.getUint16(at, littleEndian);
    case "i8":
      return Number(view.getBigInt64(at, littleEndian));
    case "u8":
      return Number(view.getBigUint64(at, littleEndian));
  }
}

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const bytesOf = (values: ArrayBufferView): Uint8Array =>
  new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
