// h5wasm, with datasets moved in slabs: its WebAssembly heap never shrinks, so it must stay small.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { crc32 } from "node:zlib";
import type { Dataset, File, Group } from "h5wasm/node";
import { MapError } from "../../map-error.js";
import type { NumberArray } from "../../mesh/mesh-data.js";
import { sharedArray } from "../../shared-array.js";
import { refuse } from "../checks.js";
import { bytesOf, readScalar, scalar, scalarOf, viewOf, type Scalar } from "../scalars.js";

export type Hdf5 = typeof import("h5wasm/node");

const SLAB_BYTES = 1 << 21;
/** Deflate cannot pack tighter than this. */
const MAX_COMPRESSION = 1100;
/** Higher levels take several times as long, for a file that is a few per cent smaller. */
export const DEFLATE_LEVEL = 1;

/** The part of Emscripten's file system that its types leave out. */
interface FileSystem {
  readonly streams: readonly (object | null)[];
  close(stream: object): void;
  fstat(descriptor: number): { ino: number };
}

const fileSystemOf = ({ Module }: Hdf5): FileSystem => Module.FS as unknown as FileSystem;

let loading: Promise<Hdf5> | undefined;

/** Loading the WebAssembly takes a quarter of a second, which other formats should not pay. */
export const loadHdf5 = (): Promise<Hdf5> => (loading ??= load());

async function load(): Promise<Hdf5> {
  const h5 = await import("h5wasm/node");
  // Without this, damaged data comes back as a full-length array of wrong numbers.
  (await h5.ready).activate_throwing_error_handler();
  // A throw skips the library's tidying up, so it takes that file for still open, and would answer
  // from its cache even after a repair. It knows files by inode: give it a new one each time.
  const files = fileSystemOf(h5);
  const fstat = files.fstat.bind(files);
  let opened = 0;
  files.fstat = (descriptor) => Object.assign(fstat(descriptor), { ino: ++opened });
  return h5;
}

/** Turns the library's errors into MapErrors that begin with `trouble`. */
export function withFile<T>(
  h5: Hdf5,
  path: string,
  mode: "r" | "w",
  use: (file: File) => T,
  trouble = "it is damaged or cut off",
): T {
  const files = fileSystemOf(h5);
  const before = new Set(files.streams);
  try {
    return explained(trouble, () => {
      // The format of HDF5 1.8: every reader in use knows it, and its metadata has checksums.
      const file = new h5.File(resolve(path), mode, mode === "w" ? { libver: "v108" } : {});
      try {
        return use(file);
      } finally {
        file.close();
      }
    });
  } finally {
    // A throw leaves descriptors open too.
    for (const stream of files.streams) if (stream && !before.has(stream)) files.close(stream);
  }
}

function explained<T>(trouble: string, act: () => T): T {
  try {
    return act();
  } catch (error) {
    if (error instanceof MapError) throw error;
    // The library reports a trace through its own source, which ends with the cause.
    const text = error instanceof Error ? error.message : String(error);
    const cause = [...text.matchAll(/\(\): (.+)/g)].at(-1)?.[1] ?? text.split("\n")[0]!;
    refuse(`${trouble} (HDF5: ${/error message = '(.+?)'/.exec(cause)?.[1] ?? cause})`);
  }
}

export function withHeap<T>({ Module }: Hdf5, bytes: number, use: (pointer: number) => T): T {
  const pointer = bytes < Module.MAXIMUM_MEMORY ? Module._malloc(Math.max(bytes, 1)) : 0;
  if (pointer === 0) throw new Error(`${bytes} bytes do not fit in its memory`);
  try {
    return use(pointer);
  } finally {
    Module._free(pointer);
  }
}

/** Undefined unless the dataset holds plain numbers. */
export function scalarIn({ metadata: { type, size, signed } }: Dataset): Scalar | undefined {
  const [INTEGER, FLOAT] = [0, 1];
  if (type === INTEGER) return scalar(`${signed ? "i" : "u"}${size}`);
  return type === FLOAT ? scalar(`f${size}`) : undefined;
}

const product = (sizes: readonly number[]): number => sizes.reduce((a, b) => a * b, 1);

/** Visits ranges of rows, as the hyperslab that the library's calls take. */
function forEachSlab(
  shape: readonly number[],
  slabRows: number,
  visit: (firstRow: number, rows: number, slab: [bigint[], bigint[], bigint[]]) => void,
): void {
  for (let row = 0; row < shape[0]!; row += slabRows) {
    const rows = Math.min(slabRows, shape[0]! - row);
    const count = shape.map((size, axis) => BigInt(axis === 0 ? rows : size));
    const offset = shape.map((_, axis) => BigInt(axis === 0 ? row : 0));
    visit(row, rows, [count, offset, shape.map(() => 1n)]);
  }
}

/** All the numbers of a dataset, in shared memory, so that workers can use them as they are. */
export function readNumbers(h5: Hdf5, file: File, dataset: Dataset): NumberArray {
  const { path, file_id } = dataset;
  const { shape, chunks } = dataset.metadata;
  const type = scalarIn(dataset);
  if (!type || !shape?.length) refuse(`${path} does not hold an array of numbers`);
  const bytes = product(shape) * type.bytes;
  const room = statSync(file.filename).size * (dataset.filters.length > 0 ? MAX_COMPRESSION : 1);
  if (bytes > room) refuse(`${path} promises ${bytes} bytes, which is more than the file holds`);

  const values = sharedArray<NumberArray>(type.array, product(shape));
  if (bytes === 0) return values;
  const rowBytes = bytes / shape[0]!;
  // Whole chunks only: a compressed one is unpacked anew for every read that touches it.
  const chunkRows = chunks?.[0] || 1;
  const wholeChunks = Math.max(1, Math.floor(SLAB_BYTES / rowBytes / chunkRows));
  const slabRows = Math.min(shape[0]!, chunkRows * wholeChunks);
  const target = bytesOf(values);
  explained(`${path} is damaged or cut off`, () =>
    withHeap(h5, slabRows * rowBytes, (pointer) =>
      forEachSlab(shape, slabRows, (row, rows, slab) => {
        h5.Module.get_dataset_data(file_id, path, ...slab, BigInt(pointer));
        target.set(h5.Module.HEAPU8.subarray(pointer, pointer + rows * rowBytes), row * rowBytes);
      }),
    ),
  );
  if (type.code === "i8" || type.code === "u8") {
    const view = viewOf(target);
    for (let i = 0; i < values.length; i++) values[i] = readScalar(view, 8 * i, type);
  }
  return values;
}

/** Makes the groups on the way too. */
export function groupAt(h5: Hdf5, parent: Group, path: string): Group {
  let group = parent;
  for (const name of path.split("/").filter(Boolean)) {
    const child = group.get(name) ?? group.create_group(name);
    group = child instanceof h5.Group ? child : refuse(`${name} is in the file, but is no group`);
  }
  return group;
}

export function writeNumbers(
  h5: Hdf5,
  group: Group,
  name: string,
  values: NumberArray,
  shape: number[],
  compress: boolean,
): void {
  if (values.length === 0) return void group.create_dataset({ name, data: values, shape });
  const [allRows = 0, ...rest] = shape;
  const rowBytes = values.byteLength / allRows;
  // Of even size, since the last chunk takes its full room in the file.
  const slabRows = Math.ceil(allRows / Math.ceil(values.byteLength / SLAB_BYTES));
  const dataset = group.create_dataset({
    name,
    data: values.subarray(0, 0),
    shape: [0, ...rest],
    maxshape: shape,
    chunks: [slabRows, ...rest],
    ...(compress && { compression: "gzip", compression_opts: DEFLATE_LEVEL }),
  });
  dataset.resize(shape);
  const source = bytesOf(values);
  withHeap(h5, slabRows * rowBytes, (pointer) =>
    forEachSlab(shape, slabRows, (row, rows, slab) => {
      h5.Module.HEAPU8.set(source.subarray(row * rowBytes, (row + rows) * rowBytes), pointer);
      h5.Module.set_dataset_data(dataset.file_id, dataset.path, ...slab, BigInt(pointer));
    }),
  );
}

/** The CRC-32 of the type and shape, as in `f4 1257 3`, followed by the values. */
export const checksumOf = (values: NumberArray, shape: readonly number[]): number => {
  const ofLabel = crc32([scalarOf(values).code, ...shape].join(" "));
  // Given no bytes, zlib starts afresh.
  return values.length === 0 ? ofLabel : crc32(bytesOf(values), ofLabel);
};
