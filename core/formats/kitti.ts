// KITTI's scans: float32 x, y, z and reflectance, with no header.
import { checkCount, isCoordinate, refuse } from "./checks.js";
import type { Content } from "./geometry.js";
import { viewOf } from "./scalars.js";

const RECORD_BYTES = 16;

export function readKitti(bytes: Buffer): Content {
  const count = Math.floor(bytes.length / RECORD_BYTES);
  if (bytes.length % RECORD_BYTES !== 0) {
    refuse(
      `byte ${RECORD_BYTES * count}: it is cut off, or is no KITTI scan, which has ${RECORD_BYTES} bytes for each point`,
    );
  }
  checkCount(count, "points");
  const view = viewOf(bytes);
  const points = new Float64Array(3 * count);
  const intensity = new Float32Array(count);
  for (let point = 0; point < count; point++) {
    for (let axis = 0; axis < 3; axis++) {
      const at = RECORD_BYTES * point + 4 * axis;
      const value = view.getFloat32(at, true);
      // With no header, this is the only sign of some other file called .bin.
      if (!isCoordinate(value) && Number.isFinite(value)) {
        refuse(`byte ${at}: it is no KITTI scan, as point ${point} has the coordinate ${value}`);
      }
      points[3 * point + axis] = value;
    }
    intensity[point] = view.getFloat32(RECORD_BYTES * point + 12, true);
  }
  const attributes = new Map([["intensity", { width: 1, values: intensity }]]);
  return { kind: "cloud", points, attributes };
}
