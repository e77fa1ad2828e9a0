// Finds the ground under the pointer.
import { Box3, Triangle, Vector3, type Ray } from "three";

const FACES_PER_CELL = 256;

export interface Hit {
  readonly point: Vector3;
  readonly face: number;
  readonly corners: readonly number[];
  /** Barycentric, for each of `corners`. */
  readonly weights: readonly number[];
}

/** The faces in the order of their keys, and where each key's begin. */
export function sortFaces(
  keys: ArrayLike<number>,
  keyCount: number,
): { order: Uint32Array; starts: Uint32Array } {
  const starts = new Uint32Array(keyCount + 1);
  for (let face = 0; face < keys.length; face++) starts[keys[face]! + 1]!++;
  for (let key = 0; key < keyCount; key++) starts[key + 1]! += starts[key]!;
  const [order, next] = [new Uint32Array(keys.length), starts.slice()];
  for (let face = 0; face < keys.length; face++) order[next[keys[face]!]!++] = face;
  return { order, starts };
}

/** Sorts the faces into the cells of a level grid, so that a ray tries only a few of them. */
export class Picker {
  private readonly cells: { readonly box: Box3; readonly faces: Uint32Array }[] = [];

  constructor(
    private readonly positions: Float32Array,
    private readonly faces: Uint32Array,
  ) {
    const { min, max } = new Box3().setFromArray(positions);
    const side = Math.ceil(Math.sqrt(faces.length / 3 / FACES_PER_CELL));
    const slot = (value: number, low: number, high: number): number =>
      Math.min(side - 1, Math.floor((side * (value - low)) / (high - low || 1)));
    const keys = new Uint32Array(faces.length / 3);
    for (let face = 0; face < keys.length; face++) {
      const at = 3 * faces[3 * face]!;
      keys[face] =
        side * slot(positions[at]!, min.x, max.x) + slot(positions[at + 1]!, min.y, max.y);
    }
    const { order, starts } = sortFaces(keys, side * side);
    const triangle = new Triangle();
    for (let key = 0; key < side * side; key++) {
      const cell = { box: new Box3(), faces: order.subarray(starts[key], starts[key + 1]) };
      for (const face of cell.faces) {
        const { a, b, c } = this.read(face, triangle);
        cell.box.expandByPoint(a).expandByPoint(b).expandByPoint(c);
      }
      // Rounding must not let a ray slip between two cells.
      if (cell.faces.length > 0) this.cells.push({ ...cell, box: cell.box.expandByScalar(1e-3) });
    }
  }

  /** The nearest point of the surface that is not above `ceiling`. */
  pick(ray: Ray, ceiling: number): Hit | undefined {
    const [triangle, trial, point] = [new Triangle(), new Vector3(), new Vector3()];
    let [face, nearest] = [-1, Infinity];
    for (const cell of this.cells) {
      if (!ray.intersectsBox(cell.box)) continue;
      for (const each of cell.faces) {
        const { a, b, c } = this.read(each, triangle);
        if (!ray.intersectTriangle(a, b, c, false, trial) || trial.z > ceiling) continue;
        const distance = trial.distanceToSquared(ray.origin);
        if (distance >= nearest) continue;
        [face, nearest] = [each, distance];
        point.copy(trial);
      }
    }
    if (face < 0) return undefined;
    const weights = this.read(face, triangle).getBarycoord(point, trial)?.toArray() ?? [1, 0, 0];
    return { point, face, corners: [...this.faces.subarray(3 * face, 3 * face + 3)], weights };
  }

  private read(face: number, triangle: Triangle): Triangle {
    const { positions, faces } = this;
    triangle.a.fromArray(positions, 3 * faces[3 * face]!);
    triangle.b.fromArray(positions, 3 * faces[3 * face + 1]!);
    triangle.c.fromArray(positions, 3 * faces[3 * face + 2]!);
    return triangle;
  }
}
