import * as Result from "effect/Result";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { MAX_CLOUD_POINTS, POINT_BYTES } from "../../../protocol/robot-link.js";
import type { Refusal } from "../driver-line.js";
import type { PointCloud2 } from "./messages.js";

/** By PointField's `datatype`: FLOAT32 and FLOAT64. */
const FLOAT_BYTES: Readonly<Record<number, number>> = { 7: 4, 8: 8 };
/** In metres. Counting from a multiple of it keeps a float64's precision in a float32. */
const ORIGIN_GRID = 1000;

/** As on the robot link: little-endian float32 x, y, z from `origin`. */
export interface Points {
  readonly points: Uint8Array;
  readonly origin: Vec3;
}

const bad = (why: string): Result.Result<never, Refusal> =>
  Result.fail({ cause: "bad_cloud", what: `a bad cloud from ROS: ${why}` });

/** Leaves out the points that are not finite. */
export function pointsOf(cloud: typeof PointCloud2.Type): Result.Result<Points, Refusal> {
  const { width, height, point_step, is_bigendian } = cloud;
  const count = width * height;
  if (count === 0) return Result.succeed({ points: new Uint8Array(), origin: [0, 0, 0] });
  if (count > MAX_CLOUD_POINTS) {
    return bad(`it has ${count} points; the limit is ${MAX_CLOUD_POINTS}`);
  }
  const bytes = typeof cloud.data === "string" ? Buffer.from(cloud.data, "base64") : cloud.data;
  // Some publishers leave row_step at 0.
  const rowStep = Math.max(cloud.row_step, width * point_step);
  const needed = (height - 1) * rowStep + width * point_step;
  if (bytes.length < needed) {
    return bad(`its ${count} points need ${needed} bytes, but it has ${bytes.length}`);
  }

  const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const readers: ((at: number) => number)[] = [];
  let hasFloat64 = false;
  for (const name of ["x", "y", "z"]) {
    const field = cloud.fields.find((each) => each.name === name);
    const size = field && FLOAT_BYTES[field.datatype];
    if (!size) return bad(`it has no field ${name} of FLOAT32 or FLOAT64`);
    const { offset } = field;
    if (offset + size > point_step) return bad(`its field ${name} ends beyond point_step`);
    hasFloat64 ||= size === 8;
    readers.push(
      size === 4
        ? (at) => data.getFloat32(at + offset, !is_bigendian)
        : (at) => data.getFloat64(at + offset, !is_bigendian),
    );
  }

  const [readX, readY, readZ] = [readers[0]!, readers[1]!, readers[2]!];
  const onGrid = (value: number): number => ORIGIN_GRID * Math.round(value / ORIGIN_GRID);
  const packed = new DataView(new ArrayBuffer(count * POINT_BYTES));
  let origin: Vec3 | undefined = hasFloat64 ? undefined : [0, 0, 0];
  let length = 0;
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const at = row * rowStep + column * point_step;
      const [x, y, z] = [readX(at), readY(at), readZ(at)];
      if (!(Math.abs(x) + Math.abs(y) + Math.abs(z) < 1e9)) continue;
      origin ??= [onGrid(x), onGrid(y), onGrid(z)];
      packed.setFloat32(length, x - origin[0], true);
      packed.setFloat32(length + 4, y - origin[1], true);
      packed.setFloat32(length + 8, z - origin[2], true);
      length += POINT_BYTES;
    }
  }
  const points = new Uint8Array(packed.buffer, 0, length);
  return Result.succeed({ points, origin: origin ?? [0, 0, 0] });
}
