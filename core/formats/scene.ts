// Scenes of placed meshes, as in COLLADA and glTF, flattened to one mesh.
import type { Attribute, MeshData } from "../mesh/mesh-data.js";
import { checkCount, checkPositions, listOf, MAX_COLUMNS, refuse } from "./checks.js";
import { withChannels } from "./colors.js";
import { withoutUnusedVertices, type PathStep } from "./parts.js";
import { scalarOf } from "./scalars.js";
import { isIdentity, mirrors, transformNormals, transformPoints } from "./transform.js";
import type { Transform } from "./transform.js";

/** A mesh of the file, which is a `T` until it is needed, at one place in the scene. */
export interface Instance<T> {
  readonly mesh: T;
  readonly transform: Transform;
  readonly path: PathStep | undefined;
}

const MAX_NODES = 200_000;
const MAX_DEPTH = 200;

/** Call the result for every node met. Instances of instances can multiply without end. */
export function nodeCounter(): (depth: number) => void {
  let count = 0;
  return (depth) => {
    if (depth > MAX_DEPTH) refuse(`a node contains itself, or nodes nest over ${MAX_DEPTH} deep`);
    if (++count > MAX_NODES) refuse(`its scene has over ${MAX_NODES} nodes`);
  };
}

export function flattenScene<T>(
  instances: readonly Instance<T>[],
  load: (mesh: T) => MeshData[],
  warnings: string[],
): MeshData {
  const loaded = new Map<T, MeshData[]>();
  const pieces: { data: MeshData; transform: Transform }[] = [];
  let vertexCount = 0;
  let cornerCount = 0;
  for (const { mesh, transform } of instances) {
    if (!loaded.has(mesh)) {
      const all = load(mesh).filter(({ faces }) => faces.length > 0);
      // A lone mesh keeps its numbering. Of many, each may list the vertices of all.
      loaded.set(
        mesh,
        instances.length > 1 || all.length > 1 ? all.map(withoutUnusedVertices) : all,
      );
    }
    for (const data of loaded.get(mesh)!) {
      checkCount((vertexCount += data.positions.length / 3), "vertices");
      checkCount((cornerCount += data.faces.length) / 3, "faces");
      pieces.push({ data, transform });
    }
  }

  const positions = new Float64Array(3 * vertexCount);
  const faces = new Uint32Array(cornerCount);
  const vertexAttributes = emptyAttributes([...loaded.values()].flat(), vertexCount, warnings);
  let first = 0;
  let corner = 0;
  for (const { data, transform } of pieces) {
    const end = first + data.positions.length / 3;
    positions.set(data.positions, 3 * first);
    if (!isIdentity(transform)) transformPoints(transform, positions.subarray(3 * first, 3 * end));
    const order = mirrors(transform) ? [0, 2, 1] : [0, 1, 2];
    for (let at = 0; at < data.faces.length; at += 3) {
      for (let i = 0; i < 3; i++) faces[corner++] = first + data.faces[at + order[i]!]!;
    }
    for (const [name, { width, values }] of vertexAttributes) {
      const own = data.vertexAttributes.get(name);
      if (!own) continue;
      const rows = values.subarray(width * first, width * end);
      rows.set((name === "colors" ? withChannels(own, width as 3 | 4) : own).values);
      if (name === "normals") transformNormals(transform, rows as Float32Array);
    }
    first = end;
  }
  checkPositions(positions, "with the nodes' transforms applied, ");
  return { positions, faces, vertexAttributes, faceAttributes: new Map() };
}

/** Room for what all meshes have; and for colours if any has them, the others being white. */
function emptyAttributes(
  meshes: readonly MeshData[],
  rows: number,
  warnings: string[],
): Map<string, Attribute> {
  const attributes = new Map<string, Attribute>();
  const uneven: string[] = [];
  let columns = 0;
  for (const name of new Set(meshes.flatMap((mesh) => [...mesh.vertexAttributes.keys()]))) {
    const all = meshes.map((mesh) => mesh.vertexAttributes.get(name));
    const { width, values } = all.find(Boolean)!;
    if ((columns += width) > MAX_COLUMNS) refuse(`it has over ${MAX_COLUMNS} numbers per vertex`);
    if (name === "colors") {
      const channels = all.some((colors) => colors?.width === 4) ? 4 : 3;
      attributes.set(name, { width: channels, values: new Uint8Array(channels * rows).fill(255) });
    } else if (
      all.every((one) => one?.width === width && scalarOf(one.values) === scalarOf(values))
    ) {
      attributes.set(name, { width, values: new (scalarOf(values).array)(width * rows) });
    } else if (name !== "normals") {
      uneven.push(name);
    }
  }
  if (uneven.length > 0) {
    warnings.push(
      `these attributes are left out, as not all its meshes have them: ${listOf(uneven)}`,
    );
  }
  return attributes;
}
