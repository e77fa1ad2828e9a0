// Simulated scans, and what to ask of the mesh that comes of them.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromYaw } from "../../core/geometry/pose.js";
import { cross, length, subtract, type Vec3 } from "../../core/geometry/vec3.js";
import { accuracyOf } from "../../core/mapping/accuracy.js";
import { ScanMapper, type Scan } from "../../core/mapping/scan-mapper.js";
import { buildMesh, triangleOf } from "../../core/mesh/mesh.js";
import type { Triangles } from "../../core/mesh/topology.js";
import type { Box } from "../../core/simulation/boxes.js";
import { RayCaster } from "../../core/simulation/ray-caster.js";
import { scanner, SENSORS, type Course, type Sensor } from "../../tools/bench/scanner.js";
import { driftingOdometry } from "../../tools/bench/street.js";
import { box, together } from "./shapes.js";

export const stampsOf = (count: number) => Array.from({ length: count }, (_, i) => i / 10);

export const level = (x: number, y: number, z: number, yaw = 0) => ({
  position: [x, y, z] as Vec3,
  orientation: fromYaw(yaw),
});

export const SMALL_SENSOR = { ...SENSORS.rings32, columns: 240 };

/** 14 m by 8 m, with two cupboards. */
export const room = (...things: Triangles[]) =>
  together(
    box([-5.03, -4.07, 0], [9.05, 3.96, 2.7]),
    box([-5, 2.5, 0], [-3.1, 4, 1.9]),
    box([6.3, -4, 0], [7.5, -3.1, 1.4]),
    ...things,
  );

interface Drive {
  sensor?: Sensor;
  boxes?: Box[];
  /** What the mapper is told, besides the points. */
  given?: "odometry" | "poses";
}

/** The map is in the world's frame. `accuracy` is that of the scans that were mapped. */
export function mapDrive(world: Triangles, course: Course, stamps: number[], drive: Drive = {}) {
  const scan = scanner(world, drive.sensor ?? SMALL_SENSOR, course, drive.boxes);
  const truth = stamps.map(course);
  const odometry = drive.given === "odometry" ? driftingOdometry(truth) : [];
  const mapper = new ScanMapper({ start: truth[0]! });
  const placements = stamps.map((stamp, i) =>
    mapper.add({
      ...scan(stamp),
      odometry: odometry[i],
      pose: drive.given === "poses" ? truth[i] : undefined,
    }),
  );
  const mapped = [...stamps.keys()].filter((i) => placements[i]!.status === "mapped");
  const accuracy = accuracyOf(
    mapped.map((i) => placements[i]!.pose),
    mapped.map((i) => truth[i]!),
  );
  return { mapper, placements, accuracy, truth, skipped: stamps.length - mapped.length };
}

/** The area that faces up, and the share of it that has the world within 5 cm over or under it. */
export function judgeGround(mesh: Triangles, world: Triangles) {
  const caster = new RayCaster(buildMesh(world));
  let [area, right] = [0, 0];
  for (let face = 0; face < mesh.faces.length / 3; face++) {
    const [a, b, c] = triangleOf(mesh, face);
    const normal = cross(subtract(b, a), subtract(c, a));
    if (normal[2] < Math.cos(0.6) * length(normal)) continue;
    const [x, y, z] = a.map((value, axis) => (value + b[axis]! + c[axis]!) / 3);
    area += length(normal) / 2;
    if (caster.cast([x!, y!, z! + 0.05], [0, 0, -1], 0.1) < 0.1) right += length(normal) / 2;
  }
  return { area, share: right / area };
}

export const verticesIn = ({ positions }: Triangles, low: Vec3, high: Vec3) =>
  Array.from({ length: positions.length / 3 }, (_, v) => v).filter((v) =>
    low.every((least, i) => positions[3 * v + i]! >= least && positions[3 * v + i]! <= high[i]!),
  );

export function writeKittiScan(folder: string, name: string, { points }: Pick<Scan, "points">) {
  const records = new Float32Array((4 * points.length) / 3);
  for (let i = 0; i < points.length; i++) records[i + Math.floor(i / 3)] = points[i]!;
  writeFileSync(join(folder, name), records);
}
