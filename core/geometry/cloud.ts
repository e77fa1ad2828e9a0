import type { Vec3 } from "./vec3.js";

/** What a sensor has seen, along the map's axes. Every number is finite. */
export interface Cloud {
  /** Where the rays began. */
  readonly sensor: Vec3;
  /** x, y, z from `sensor`. */
  readonly points: Float32Array;
}

/** From a message, whose bytes may not be aligned. */
export const toCloud = ({ sensor, points }: { sensor: Vec3; points: Uint8Array }): Cloud => ({
  sensor,
  points: new Float32Array(new Uint8Array(points).buffer),
});

/** For a message. */
export const bytesOf = ({ points }: Cloud): Uint8Array =>
  new Uint8Array(points.buffer, points.byteOffset, points.byteLength);
