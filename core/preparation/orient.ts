import type { MeshData } from "../mesh/mesh-data.js";
import { writeAreaVectors } from "../mesh/mesh.js";
import { faceOf, NONE } from "../mesh/topology.js";

/** A closed shape that is lower than this, in metres, is a slab and not a room. */
const LOWEST_ROOM = 1;

/**
 * Winds each connected patch as most of its area is wound in the file. It is turned over if it then
 * faces down almost everywhere, or is a slab that is inside out. A room or a cave stays as it is.
 */
export function orient(data: MeshData, twins: Int32Array): { data: MeshData; count: number } {
  const { faces, positions } = data;
  const areas = new Float32Array(faces.length);
  writeAreaVectors(data, areas);
  /** 1 if a face is wound as its patch's first face, -1 if the other way, 0 until it is reached. */
  const winding = new Int8Array(faces.length / 3);
  const patch = new Uint32Array(winding.length);
  let oriented = faces;
  let count = 0;
  for (let seed = 0; seed < winding.length; seed++) {
    if (winding[seed] !== 0) continue;
    winding[(patch[0] = seed)] = 1;
    const base = 3 * positions[3 * faces[3 * seed]! + 2]!;
    let size = 1;
    let [majority, netUpward, level, volume] = [0, 0, 0, 0];
    for (let i = 0; i < size; i++) {
      const face = patch[i]!;
      const sign = winding[face]!;
      const upward = areas[3 * face + 2]!;
      let heights = -base;
      for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
        heights += positions[3 * faces[edge]! + 2]!;
        const twin = twins[edge]!;
        if (twin === NONE || winding[faceOf(twin)] !== 0) continue;
        winding[(patch[size++] = faceOf(twin))] = faces[twin] === faces[edge] ? -sign : sign;
      }
      majority += sign * Math.sqrt(areas[3 * face]! ** 2 + areas[3 * face + 1]! ** 2 + upward ** 2);
      netUpward += sign * upward;
      level += Math.abs(upward);
      volume += (sign * upward * heights) / 3;
    }
    const isSheet = Math.abs(netUpward) > 0.8 * level;
    const isSlab =
      Math.abs(netUpward) < 1e-4 * level && Math.abs(volume) < (LOWEST_ROOM * level) / 2;
    const wanted = (isSheet ? netUpward : isSlab ? volume : majority) < 0 ? -1 : 1;
    for (let i = 0; i < size; i++) {
      if (winding[patch[i]!] === wanted) continue;
      if (count++ === 0) oriented = faces.slice();
      oriented.subarray(3 * patch[i]!, 3 * patch[i]! + 3).reverse();
    }
  }
  return { count, data: count > 0 ? { ...data, faces: oriented } : data };
}
