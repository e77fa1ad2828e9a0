import { resolve } from "node:path";
import type { Dataset, Group } from "h5wasm/node";
import { MapError } from "../map-error.js";
import type { Triangles } from "../mesh/topology.js";
import { checkCounts, checkIndices, checkPositions } from "./checks.js";

interface StoredMesh {
  /** The name that `mesh_part` gives it, without outer slashes. */
  readonly part: string;
  readonly vertices: Dataset;
  readonly indices: Dataset;
}

/** Groups can link to their own ancestors, so the search for meshes needs a bound. */
const MAX_GROUPS = 10_000;

/** Reads any of MeshNav's layouts. An empty `part`, or `/`, takes the file's only or usual mesh. */
export async function readHdf5(path: string, part: string): Promise<Triangles> {
  // Loading the WebAssembly takes a quarter of a second, which other formats should not pay.
  const h5 = await import("h5wasm/node");
  // Without this, damaged data comes back as a full-length array of wrong numbers.
  (await h5.ready).activate_throwing_error_handler();
  let file: InstanceType<typeof h5.File> | undefined;
  try {
    file = new h5.File(resolve(path), "r");
    const { vertices, indices } = choosePart(findMeshes(file, h5), trimSlashes(part));
    checkCounts(rowsOfThree(vertices), rowsOfThree(indices));
    const positions = numbersIn(vertices);
    const faces = numbersIn(indices);
    checkPositions(positions);
    checkIndices(faces, positions.length / 3, (at) => Math.floor(at / 3));
    return { positions, faces: Uint32Array.from(faces) };
  } catch (error) {
    if (error instanceof MapError) throw error;
    throw new MapError({ message: `it is damaged or cut off (HDF5: ${rootCause(error)})` });
  } finally {
    file?.close();
  }
}

const trimSlashes = (path: string): string => path.replace(/^\/+|\/+$/g, "");

/** The HDF5 library reports a trace through its own source, which ends with the cause. */
function rootCause(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return [...text.matchAll(/\(\): (.+)/g)].at(-1)?.[1] ?? text.split("\n")[0]!;
}

function findMeshes(root: Group, h5: typeof import("h5wasm/node")): StoredMesh[] {
  const meshes: StoredMesh[] = [];
  const groups = [root];
  for (const group of groups) {
    const children = new Map(group.keys().map((key) => [key, group.get(key)]));
    const vertices = children.get("vertices");
    const indices = children.get("face_indices") ?? children.get("indices");
    if (vertices instanceof h5.Dataset && indices instanceof h5.Dataset) {
      // <part>/geometry today, <part>/channels before that, /meshes/<part> at first.
      const part = group.path.replace(
        /\/(geometry|channels)$|^\/+meshes(?=\/(?!geometry$|channels$))/,
        "",
      );
      meshes.push({ part: trimSlashes(part), vertices, indices });
    }
    for (const child of children.values()) {
      if (child instanceof h5.Group && groups.length < MAX_GROUPS) groups.push(child);
    }
  }
  return meshes;
}

function choosePart(meshes: readonly StoredMesh[], wanted: string): StoredMesh {
  const named = (name: string): StoredMesh | undefined =>
    meshes.find(({ part }) => part === name || `meshes/${part}` === name);
  const usual = named("mesh") ?? (meshes.length === 1 ? meshes[0] : undefined);
  const chosen = named(wanted) ?? (wanted === "" ? usual : undefined);
  if (chosen) return chosen;
  throw new MapError({
    message:
      meshes.length === 0
        ? "it holds no mesh: no group has both vertices and face_indices"
        : `it has no part "${wanted}"; set mesh_map.mesh_part to one of: ${meshes.map(({ part }) => part || "/").join(", ")}`,
  });
}

/** Most writers store N rows of 3; the ROS 1 tools store one flat list. */
function rowsOfThree({ shape, path }: Dataset): number {
  const [rows = 0, width] = shape ?? [];
  if (shape?.length === 2 && width === 3) return rows;
  if (shape?.length === 1 && rows % 3 === 0) return rows / 3;
  throw new MapError({ message: `${path} has the shape [${shape?.join(", ")}], not rows of 3` });
}

function numbersIn(dataset: Dataset): Float64Array {
  const { value, metadata } = dataset;
  const isNumeric = metadata.type === 0 || metadata.type === 1; // H5T_INTEGER, H5T_FLOAT
  if (!isNumeric || !ArrayBuffer.isView(value)) {
    throw new MapError({ message: `${dataset.path} does not hold numbers` });
  }
  return Float64Array.from(value as ArrayLike<number | bigint>, Number);
}
