// Which faces have other geometry over or under them. On most outdoor maps few have, and asking
// the index about every face would take longer than all the rest of loading.
import { boxOf } from "./bounds.js";
import type { Mesh } from "./mesh.js";
import { NONE } from "./topology.js";

/** A face whose normal has less z than this counts as a wall or an underside. */
const LEAST_UPWARD = 0.05;
/** Where in its cell a grid point lies; odd, so that the edges of regular meshes miss it. */
const [PROBE_X, PROBE_Y] = [0.4142, 0.7321];
const SEVERAL = 2;

const known = new WeakMap<Mesh, Uint8Array>();

/**
 * 0 for each face that surely overlaps no other as seen from above, else 1. The number of sheets
 * changes only at an open edge or a wall, so in a grid cell without either, one point tells it.
 */
export function stackedFaces(mesh: Mesh): Uint8Array {
  if (!known.has(mesh)) known.set(mesh, findStacked(mesh));
  return known.get(mesh)!;
}

function findStacked(mesh: Mesh): Uint8Array {
  const { positions, faces, faceCount, faceNormals, twins } = mesh;
  const { min, max } = boxOf(positions);
  const cell = cellSize(mesh, max[0] - min[0], max[1] - min[1]);
  const columns = Math.floor((max[0] - min[0]) / cell) + 1;
  const sheets = new Uint8Array(columns * (Math.floor((max[1] - min[1]) / cell) + 1));
  const stacked = new Uint8Array(faceCount);
  const [west, south, perMetre] = [min[0], min[1], 1 / cell];

  for (const isCounting of [true, false]) {
    for (let face = 0; face < faceCount; face++) {
      const a = 3 * faces[3 * face]!;
      const b = 3 * faces[3 * face + 1]!;
      const c = 3 * faces[3 * face + 2]!;
      const ax = (positions[a]! - west) * perMetre;
      const ay = (positions[a + 1]! - south) * perMetre;
      const bx = (positions[b]! - west) * perMetre;
      const by = (positions[b + 1]! - south) * perMetre;
      const cx = (positions[c]! - west) * perMetre;
      const cy = (positions[c + 1]! - south) * perMetre;
      const endsSheet =
        faceNormals[3 * face + 2]! < LEAST_UPWARD ||
        Math.min(twins[3 * face]!, twins[3 * face + 1]!, twins[3 * face + 2]!) === NONE;
      const lastColumn = Math.min(Math.max(ax, bx, cx) | 0, columns - 1);
      const lastRow = Math.max(ay, by, cy) | 0;
      for (let row = Math.min(ay, by, cy) | 0; row <= lastRow; row++) {
        for (let column = Math.min(ax, bx, cx) | 0; column <= lastColumn; column++) {
          const at = row * columns + column;
          if (sheets[at] === SEVERAL) stacked[face] = 1;
          else if (isCounting && endsSheet) sheets[at] = SEVERAL;
          else if (isCounting) {
            const x = column + PROBE_X;
            const y = row + PROBE_Y;
            const isInside =
              (bx - ax) * (y - ay) - (by - ay) * (x - ax) > -1e-9 &&
              (cx - bx) * (y - by) - (cy - by) * (x - bx) > -1e-9 &&
              (ax - cx) * (y - cy) - (ay - cy) * (x - cx) > -1e-9;
            if (isInside) sheets[at]!++;
          }
        }
      }
    }
  }
  return stacked;
}

/** Large enough that the cells, and the visits to them, number only a few for each face. */
function cellSize({ positions, faces, faceCount }: Mesh, width: number, depth: number): number {
  let squares = 0;
  for (let corner = 0; corner < faces.length; corner += 3) {
    const a = 3 * faces[corner]!;
    const b = 3 * faces[corner + 1]!;
    const c = 3 * faces[corner + 2]!;
    const x = Math.abs(positions[a]! - positions[b]!) + Math.abs(positions[a]! - positions[c]!);
    const y =
      Math.abs(positions[a + 1]! - positions[b + 1]!) +
      Math.abs(positions[a + 1]! - positions[c + 1]!);
    squares += x * x + y * y;
  }
  const cellArea = Math.max(squares / 2, (width * depth) / 4) / faceCount;
  return Math.max(Math.sqrt(cellArea), (width + depth) / faceCount, 1e-6);
}
