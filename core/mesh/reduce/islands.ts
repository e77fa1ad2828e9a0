import { areaVector } from "../../geometry/triangle.js";
import { length, vec3At } from "../../geometry/vec3.js";
import { MapError } from "../../map-error.js";
import { handlesWhere } from "../editable/transfer.js";
import { pickRows, type MeshData } from "../mesh-data.js";
import { dropUnusedVertices } from "../mesh-data.js";

/** For each face, a vertex that stands for its island. */
function islandsOf({ positions, faces }: MeshData): Uint32Array {
  const parent = new Uint32Array(positions.length / 3).map((_, v) => v);
  const rootOf = (start: number): number => {
    let v = start;
    while (parent[v] !== v) v = parent[v] = parent[parent[v]!]!;
    return v;
  };
  for (let corner = 0; corner < faces.length; corner += 3) {
    const root = rootOf(faces[corner]!);
    parent[rootOf(faces[corner + 1]!)] = root;
    parent[rootOf(faces[corner + 2]!)] = root;
  }
  return new Uint32Array(faces.length / 3).map((_, face) => rootOf(faces[3 * face]!));
}

/**
 * Drops each island of less than `leastArea` square metres, and counts them. Faces that share a
 * vertex are on the same island.
 */
export function dropSmallIslands(
  data: MeshData,
  leastArea: number,
): { data: MeshData; dropped: number } {
  if (!(leastArea >= 0)) {
    throw new MapError({ message: `an island's least area must be 0 or more, not ${leastArea}` });
  }
  const islands = islandsOf(data);
  const areas = new Float64Array(data.positions.length / 3);
  const at = (corner: number) => vec3At(data.positions, data.faces[corner]!);
  islands.forEach((island, f) => {
    areas[island]! += length(areaVector([at(3 * f), at(3 * f + 1), at(3 * f + 2)])) / 2;
  });
  const isSmall = (island: number): boolean => areas[island]! < leastArea;
  const kept = handlesWhere(islands.length, (face) => !isSmall(islands[face]!));
  const faces = new Uint32Array(3 * kept.length).map(
    (_, corner) => data.faces[3 * kept[Math.floor(corner / 3)]! + (corner % 3)]!,
  );
  return {
    data: dropUnusedVertices({
      ...data,
      faces,
      faceAttributes: pickRows(data.faceAttributes, kept),
    }),
    dropped: new Set(islands.filter(isSmall)).size,
  };
}
