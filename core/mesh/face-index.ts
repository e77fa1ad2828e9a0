// An R-tree over small groups of nearby faces, as seen from above. Over single faces, it would take
// several times the time and memory to build.
import Flatbush from "flatbush";
import type { Vec3 } from "../geometry/vec3.js";
import { sharedArray } from "../shared-array.js";
import { faceOf, type Triangles, type VertexLists } from "./topology.js";

export interface FaceIndex {
  /** Every face once. Each run of GROUP_SIZE is a group. */
  readonly order: Uint32Array;
  /** The lowest and the highest z of each group. */
  readonly heights: Float64Array;
  /** A serialised Flatbush of the groups. */
  readonly tree: Uint8Array;
}

const GROUP_SIZE = 8;

export function indexFaces(
  { positions, faces }: Triangles,
  corners: VertexLists,
  vertexOrder: Uint32Array,
): FaceIndex {
  const order = sharedArray(Uint32Array, faces.length / 3);
  for (let rank = 0, count = 0; rank < vertexOrder.length; rank++) {
    const v = vertexOrder[rank]!;
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      if (corners.items[i]! % 3 === 0) order[count++] = faceOf(corners.items[i]!);
    }
  }

  const groupCount = Math.ceil(order.length / GROUP_SIZE);
  const heights = sharedArray(Float64Array, 2 * groupCount);
  const tree = new Flatbush(groupCount, 16, Float64Array, SharedArrayBuffer);
  const box = new Float64Array(6);
  for (let group = 0; group < groupCount; group++) {
    box.fill(Infinity, 0, 3).fill(-Infinity, 3);
    for (let i = group * GROUP_SIZE; i < Math.min(order.length, (group + 1) * GROUP_SIZE); i++) {
      for (let corner = 3 * order[i]!; corner < 3 * order[i]! + 3; corner++) {
        for (let axis = 0; axis < 3; axis++) {
          const value = positions[3 * faces[corner]! + axis]!;
          if (value < box[axis]!) box[axis] = value;
          if (value > box[axis + 3]!) box[axis + 3] = value;
        }
      }
    }
    tree.add(box[0]!, box[1]!, box[3]!, box[4]!);
    heights[2 * group] = box[2]!;
    heights[2 * group + 1] = box[5]!;
  }
  tree.finish();
  return { order, heights, tree: new Uint8Array(tree.data) };
}

const trees = new WeakMap<FaceIndex, Flatbush>();

/** The faces whose bounding boxes meet the box from `low` to `high`. */
export function facesInBox(
  { positions, faces, faceIndex }: Triangles & { readonly faceIndex: FaceIndex },
  low: Vec3,
  high: Vec3,
): number[] {
  const { order, heights } = faceIndex;
  let tree = trees.get(faceIndex);
  if (!tree) trees.set(faceIndex, (tree = Flatbush.from(faceIndex.tree.buffer)));
  const meets = (face: number, axis: 0 | 1 | 2): boolean => {
    const a = positions[3 * faces[3 * face]! + axis]!;
    const b = positions[3 * faces[3 * face + 1]! + axis]!;
    const c = positions[3 * faces[3 * face + 2]! + axis]!;
    return Math.max(a, b, c) >= low[axis] && Math.min(a, b, c) <= high[axis];
  };
  const found: number[] = [];
  for (const group of tree.search(low[0], low[1], high[0], high[1])) {
    if (heights[2 * group]! > high[2] || heights[2 * group + 1]! < low[2]) continue;
    for (let i = group * GROUP_SIZE; i < Math.min(order.length, (group + 1) * GROUP_SIZE); i++) {
      const face = order[i]!;
      if (meets(face, 2) && meets(face, 0) && meets(face, 1)) found.push(face);
    }
  }
  return found;
}
