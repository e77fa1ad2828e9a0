// Numbers that glTF's reader and writer share.
import { scalar, type Scalar } from "../scalars.js";

export const GLB_MAGIC = "glTF";
export const GLB_HEADER_BYTES = 12;
export const CHUNK_HEADER_BYTES = 8;
export const JSON_CHUNK = "JSON";
export const BINARY_CHUNK = "BIN\0";

export const COMPONENT_TYPES: ReadonlyMap<number, Scalar> = new Map([
  [5120, scalar("i1")],
  [5121, scalar("u1")],
  [5122, scalar("i2")],
  [5123, scalar("u2")],
  [5125, scalar("u4")],
  [5126, scalar("f4")],
]);

/** By width, less one. */
export const ROW_TYPES = ["SCALAR", "VEC2", "VEC3", "VEC4"];
