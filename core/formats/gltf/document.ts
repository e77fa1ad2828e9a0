// A glTF file's JSON, and the numbers in its buffers.
import { dirname, isAbsolute, join, normalize, sep } from "node:path";
import { unescape } from "node:querystring";
import type { Attribute } from "../../mesh/mesh-data.js";
import { isIndex, MAX_FILE_BYTES, quote, refuse } from "../checks.js";
import { refuseImpostors } from "../detect.js";
import { orRefuse, readFileStart, readFileUpTo, toUtf8 } from "../files.js";
import { readScalar, viewOf, type Scalar } from "../scalars.js";
import { Json } from "./json.js";
import * as layout from "./layout.js";

export class GltfDocument {
  readonly root: Json;
  private readonly binary: Buffer | undefined;
  private readonly buffers = new Map<Json, Buffer>();
  private readonly accessors = new Map<Json, Attribute>();
  private bytesRead = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly path: string,
  ) {
    const isGlb = bytes.toString("latin1", 0, 4) === layout.GLB_MAGIC;
    const chunks = isGlb ? chunksOf(bytes) : new Map([[layout.JSON_CHUNK, bytes]]);
    this.root = Json.parse(toUtf8(chunks.get(layout.JSON_CHUNK) ?? refuse("it has no JSON chunk")));
    this.binary = chunks.get(layout.BINARY_CHUNK);
  }

  /** The rows of the accessor whose index `reference` is. Normalised integers become floats. */
  read(reference: Json, ...widths: number[]): Attribute {
    const accessor = reference.in(this.root.get("accessors"));
    if (!this.accessors.has(accessor)) this.accessors.set(accessor, this.load(accessor));
    const attribute = this.accessors.get(accessor)!;
    if (widths.length === 0 || widths.includes(attribute.width)) return attribute;
    reference.fail(`refers to rows of ${attribute.width} numbers, not ${widths.join(" or ")}`);
  }

  private load(accessor: Json): Attribute {
    const width = 1 + layout.ROW_TYPES.indexOf(accessor.get("type").text() ?? "");
    if (width === 0) accessor.get("type").fail(`must be one of ${layout.ROW_TYPES.join(", ")}`);
    const type = componentType(accessor);
    const count = accessor.get("count").count();
    const sparse = accessor.get("sparse");
    // A sparse accessor may start from zeros, which take no room in the file.
    const isZero =
      sparse.exists && !accessor.get("bufferView").exists && count <= this.bytes.length;
    const values = isZero ? new type.array(width * count) : this.rows(accessor, type, width, count);
    if (sparse.exists) {
      const changes = sparse.get("count").count();
      const rows = this.rows(
        sparse.get("indices"),
        componentType(sparse.get("indices")),
        1,
        changes,
      );
      const changed = this.rows(sparse.get("values"), type, width, changes);
      rows.forEach((row, i) => {
        if (!isIndex(row, count)) sparse.fail(`names row ${row} of ${count}`);
        values.set(changed.subarray(width * i, width * (i + 1)), width * row);
      });
    }
    if (!accessor.get("normalized").isTrue() || type.code === "f4") return { width, values };
    const full = 2 ** (8 * type.bytes - (type.code[0] === "i" ? 1 : 0)) - 1;
    return { width, values: new Float32Array(values).map((value) => Math.max(value / full, -1)) };
  }

  private rows(owner: Json, type: Scalar, width: number, count: number): Attribute["values"] {
    const view = owner.get("bufferView").in(this.root.get("bufferViews"));
    const buffer = this.buffer(view.get("buffer").in(this.root.get("buffers")));
    const start = view.get("byteOffset").count(0);
    const size = view.get("byteLength").count();
    if (start + size > buffer.length) {
      view.fail(`ends at byte ${start + size} of a buffer that has ${buffer.length}`);
    }
    const rowBytes = width * type.bytes;
    const stride = view.get("byteStride").count(0) || rowBytes;
    if (stride < rowBytes)
      view.fail(`has rows of ${stride} bytes, but ${owner.path} needs ${rowBytes}`);
    const offset = owner.get("byteOffset").count(0);
    if (count > 0 && offset + stride * (count - 1) + rowBytes > size) {
      owner.fail(`promises ${count} rows, which the ${size} bytes of ${view.path} cannot hold`);
    }
    // Any number of accessors may name the same bytes.
    if ((this.bytesRead += count * rowBytes) > MAX_FILE_BYTES) {
      refuse(`its accessors hold over ${MAX_FILE_BYTES} bytes`);
    }
    const data = viewOf(buffer);
    const values = new type.array(width * count);
    for (let row = 0, at = start + offset; row < count; row++, at += stride) {
      for (let i = 0; i < width; i++)
        values[width * row + i] = readScalar(data, at + i * type.bytes, type);
    }
    return values;
  }

  private buffer(buffer: Json): Buffer {
    if (!this.buffers.has(buffer)) {
      const uri = buffer.get("uri").text();
      const bytes =
        uri === undefined ? (this.binary ?? buffer.fail("has no data")) : this.bytesAt(buffer, uri);
      const promised = buffer.get("byteLength").count();
      if (bytes.length < promised) {
        buffer.fail(
          `is cut off: it has ${bytes.length} of the ${promised} bytes that are promised`,
        );
      }
      this.buffers.set(buffer, bytes);
    }
    return this.buffers.get(buffer)!;
  }

  /** From the URI itself, or from a file in or under the folder; never from the network. */
  private bytesAt(buffer: Json, uri: string): Buffer {
    const header = /^data:[^,]*;base64,/i.exec(uri)?.[0];
    if (header) return Buffer.from(uri.slice(header.length), "base64");
    const name = normalize(unescape(uri).replaceAll("\\", "/"));
    if (/^[a-z][a-z\d+.-]*:/i.test(uri) || isAbsolute(name) || name.split(sep)[0] === "..") {
      buffer.fail(`is at ${quote(uri)}, but must be a file beside this one`);
    }
    const file = join(dirname(this.path), name);
    const place = `its buffer ${quote(name)}: `;
    refuseImpostors(
      orRefuse(() => readFileStart(file, 100), place),
      place,
    );
    return orRefuse(() => readFileUpTo(file, MAX_FILE_BYTES), place);
  }
}

const componentType = (owner: Json): Scalar =>
  layout.COMPONENT_TYPES.get(owner.get("componentType").count()) ??
  owner.get("componentType").fail("is no type of number");

function chunksOf(bytes: Buffer): Map<string, Buffer> {
  if (bytes.length < layout.GLB_HEADER_BYTES)
    refuse(`byte ${bytes.length}: it is cut off in the header`);
  const version = bytes.readUInt32LE(4);
  if (version !== 2) refuse(`it is glTF version ${version}; only version 2 is read`);
  const size = bytes.readUInt32LE(8);
  if (size > bytes.length) {
    refuse(`it is cut off: it has ${bytes.length} of the ${size} bytes that the header promises`);
  }
  const chunks = new Map<string, Buffer>();
  // The JSON comes first and the buffer second. What follows belongs to extensions.
  for (
    let i = 0, at = layout.GLB_HEADER_BYTES;
    i < 2 && at + layout.CHUNK_HEADER_BYTES <= size;
    i++
  ) {
    const start = at + layout.CHUNK_HEADER_BYTES;
    const end = start + bytes.readUInt32LE(at);
    if (end > size) refuse(`byte ${at}: a chunk promises more than the file holds`);
    chunks.set(bytes.toString("latin1", at + 4, start), bytes.subarray(start, end));
    at = end;
  }
  return chunks;
}
