import type { Cloud } from "../geometry/cloud.js";
import { fromLocal, rotate, type Pose } from "../geometry/pose.js";
import { subtract, type Vec3 } from "../geometry/vec3.js";

/** Many sensors report a ray that hit nothing as a point at the sensor. In metres. */
const LEAST_RANGE = 0.01;
const GREATEST_RANGE = 10_000;

/**
 * Turns little-endian float32 points, which count from `origin` in `frame`, into a cloud as seen
 * from `sensor`. `frame` and `sensor` are in the map. Points that cannot be returns are left out.
 */
export function placeCloud(bytes: Uint8Array, origin: Vec3, frame: Pose, sensor: Vec3): Cloud {
  const [xx, xy, xz] = rotate(frame.orientation, [1, 0, 0]);
  const [yx, yy, yz] = rotate(frame.orientation, [0, 1, 0]);
  const [zx, zy, zz] = rotate(frame.orientation, [0, 0, 1]);
  const [shiftX, shiftY, shiftZ] = subtract(
    fromLocal(frame, { position: origin }).position,
    sensor,
  );
  const given = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const points = new Float32Array(bytes.length / 4);
  let count = 0;
  for (let at = 0; at < bytes.length; at += 12) {
    const a = given.getFloat32(at, true);
    const b = given.getFloat32(at + 4, true);
    const c = given.getFloat32(at + 8, true);
    const x = shiftX + a * xx + b * yx + c * zx;
    const y = shiftY + a * xy + b * yy + c * zy;
    const z = shiftZ + a * xz + b * yz + c * zz;
    const squared = x * x + y * y + z * z;
    if (!(squared > LEAST_RANGE ** 2 && squared < GREATEST_RANGE ** 2)) continue;
    points[count++] = x;
    points[count++] = y;
    points[count++] = z;
  }
  return { sensor, points: points.subarray(0, count) };
}
