import { handlesWhere } from "../editable/transfer.js";
import { pickRows, type MeshData } from "../mesh-data.js";

/** Drops the vertices that no face names. The others keep their order. */
export function keepUsedVertices(data: MeshData): MeshData {
  const isUsed = new Uint8Array(data.positions.length / 3);
  for (const v of data.faces) isUsed[v] = 1;
  const kept = handlesWhere(isUsed.length, (v) => isUsed[v] === 1);
  const indexOf = new Uint32Array(isUsed.length);
  const positions = new Float64Array(3 * kept.length);
  kept.forEach((v, index) => {
    indexOf[v] = index;
    for (let i = 0; i < 3; i++) positions[3 * index + i] = data.positions[3 * v + i]!;
  });
  return {
    positions,
    faces: data.faces.map((v) => indexOf[v]!),
    vertexAttributes: pickRows(data.vertexAttributes, kept),
    faceAttributes: data.faceAttributes,
  };
}
