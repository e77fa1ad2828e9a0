// Joins vertices that are at one place, and drops faces that add nothing.
import { pickRows, type MeshData } from "../mesh/mesh-data.js";
import { isCollapsed, isThinnerThan, verticesOf } from "../mesh/mesh.js";
import { NONE, previousCorner } from "../mesh/topology.js";

/** Positions are compared at this resolution, and thinner faces have no area. In metres. */
const RESOLUTION = 1e-5;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) ^ (product >>> 13);
}

/** For each row of three whole numbers, the first row equal to it. A Map would be far slower. */
function firstEqualRows(rows: Float64Array): Uint32Array {
  const first = new Uint32Array(rows.length / 3);
  const mask = 2 ** Math.ceil(Math.log2(2 * first.length + 2)) - 1;
  const table = new Int32Array(mask + 1).fill(NONE);
  for (let row = 0; row < first.length; row++) {
    const a = rows[3 * row]!;
    const b = rows[3 * row + 1]!;
    const c = rows[3 * row + 2]!;
    let slot = mix(mix(mix(1, a), b), c) & mask;
    for (; table[slot] !== NONE; slot = (slot + 1) & mask) {
      const at = 3 * table[slot]!;
      if (rows[at] === a && rows[at + 1] === b && rows[at + 2] === c) break;
    }
    if (table[slot] === NONE) table[slot] = row;
    first[row] = table[slot]!;
  }
  return first;
}

/** Vertices keep their numbers; those that are replaced are left unused. */
export function weld(data: MeshData): { data: MeshData; count: number } {
  const rounded = new Float64Array(data.positions.length);
  for (let i = 0; i < rounded.length; i++) rounded[i] = Math.round(data.positions[i]! / RESOLUTION);
  const first = firstEqualRows(rounded);
  let count = 0;
  for (let v = 0; v < first.length; v++) count += Number(first[v] !== v);
  return { count, data: count > 0 ? { ...data, faces: data.faces.map((v) => first[v]!) } : data };
}

/** Returns the same object if all are kept. */
export function filterFaces(data: MeshData, keep: (face: number) => boolean): MeshData {
  const all = new Uint32Array(data.faces.length / 3);
  let count = 0;
  for (let face = 0; face < all.length; face++) if (keep(face)) all[count++] = face;
  if (count === all.length) return data;
  const kept = all.subarray(0, count);
  const faces = new Uint32Array(3 * count);
  for (let at = 0; at < faces.length; at++)
    faces[at] = data.faces[3 * kept[(at / 3) | 0]! + (at % 3)]!;
  return { ...data, faces, faceAttributes: pickRows(data.faceAttributes, kept) };
}

export const dropCollapsedFaces = (data: MeshData): MeshData =>
  filterFaces(data, (face) => !isCollapsed(data, face));

export const dropFlatFaces = (data: MeshData): MeshData =>
  filterFaces(data, (face) => !isThinnerThan(data, face, RESOLUTION));

/** Keeps the first of the faces with the same corners, whichever way they are wound. */
export function dropRepeatedFaces(data: MeshData, twins: Int32Array): MeshData {
  const { faces } = data;
  // A face that has a double has no neighbour but that.
  const suspects: number[] = [];
  for (let at = 0; at < faces.length; at += 3) {
    const twin = twins[at]!;
    if (twin === NONE || faces[previousCorner(twin)] === faces[at + 2]) suspects.push(at / 3);
  }
  const sorted = new Float64Array(3 * suspects.length);
  suspects.forEach((face, i) =>
    sorted.set(
      verticesOf(data, face).toSorted((a, b) => a - b),
      3 * i,
    ),
  );
  const first = firstEqualRows(sorted);
  const repeated = new Set(suspects.filter((_, i) => first[i] !== i));
  return repeated.size > 0 ? filterFaces(data, (face) => !repeated.has(face)) : data;
}

/** Adds faces, each with the attributes of the existing face `like`. */
export function withFaces(
  data: MeshData,
  added: readonly { readonly corners: readonly number[]; readonly like: number }[],
): MeshData {
  const count = data.faces.length / 3;
  const faces = new Uint32Array(3 * (count + added.length));
  faces.set(data.faces);
  added.forEach(({ corners }, i) => faces.set(corners, 3 * (count + i)));
  const origins = new Uint32Array(count + added.length).map((_, i) => added[i - count]?.like ?? i);
  return { ...data, faces, faceAttributes: pickRows(data.faceAttributes, origins) };
}
