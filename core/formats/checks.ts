// What every mesh reader checks, whatever the format.
import { MapError } from "../map-error.js";

const MAX_VERTICES = 10_000_000;
const MAX_FACES = 20_000_000;
/** Larger than any coordinate on Earth, even in millimetres. */
const MAX_COORDINATE = 1e11;

export function checkCounts(vertices: number, faces: number): void {
  if (vertices > MAX_VERTICES || faces > MAX_FACES) {
    throw new MapError({
      message: `it has ${vertices} vertices and ${faces} faces; the limits are ${MAX_VERTICES} and ${MAX_FACES}`,
    });
  }
  if (faces === 0) {
    throw new MapError({
      message: `it has ${vertices} points but no faces; a map must be a mesh, not a point cloud`,
    });
  }
}

export function checkPositions(positions: Float64Array): void {
  const at = positions.findIndex((value) => !(Math.abs(value) <= MAX_COORDINATE));
  if (at < 0) return;
  throw new MapError({
    message: `vertex ${Math.floor(at / 3)} has the coordinate ${positions[at]}`,
  });
}

/** `faceAt` gives the number, in the file, of the face that an index belongs to. */
export function checkIndices(
  indices: ArrayLike<number>,
  vertexCount: number,
  faceAt: (at: number) => number,
): void {
  for (let at = 0; at < indices.length; at++) {
    const index = indices[at]!;
    if (Number.isInteger(index) && index >= 0 && index < vertexCount) continue;
    throw new MapError({
      message: `face ${faceAt(at)} names vertex ${index}, but the vertices are 0 to ${vertexCount - 1}`,
    });
  }
}
