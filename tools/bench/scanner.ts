// Spinning LiDARs for the mapping benchmark and tests. Unlike the simulated robot's, these have fixed
// rings and move while they turn, as real ones do.
import { rotate, type Pose } from "../../core/geometry/pose.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { Scan } from "../../core/mapping/scan-mapper.js";
import { buildMesh } from "../../core/mesh/mesh.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { boxesAt, rangeToBox, type Box } from "../../core/simulation/boxes.js";
import { gaussian, seededRandom } from "../../core/simulation/random.js";
import { RayCaster } from "../../core/simulation/ray-caster.js";

export interface Sensor {
  readonly rings: number;
  readonly columns: number;
  /** Degrees: the lowest and the highest ring, and the width of the view. */
  readonly elevation: readonly [number, number];
  readonly width: number;
  /** Metres. */
  readonly range: number;
  readonly noise: number;
  /** Seconds that a turn takes; 0 for scans without skew. */
  readonly sweep: number;
}

const SPINNING = { width: 360, noise: 0.02, sweep: 0.1 };
export const SENSORS = {
  rings16: { ...SPINNING, rings: 16, columns: 600, elevation: [-15, 15], range: 60 },
  rings32: { ...SPINNING, rings: 32, columns: 600, elevation: [-30, 10], range: 80 },
  rings64: { ...SPINNING, rings: 64, columns: 2000, elevation: [-24.8, 2], range: 100 },
} as const satisfies Record<string, Sensor>;

/** The sensor's true pose at each time. */
export type Course = (time: number) => Pose;

const radians = (degrees: number): number => (Math.PI * degrees) / 180;

/** Gives the scan that begins at a time. */
export function scanner(
  world: Triangles,
  sensor: Sensor,
  course: Course,
  boxes: readonly Box[] = [],
): (stamp: number) => Scan {
  const { rings, columns, elevation, width, range, noise, sweep } = sensor;
  const caster = new RayCaster(buildMesh(world));
  const random = seededRandom(1);
  const beams = Array.from({ length: rings }, (_, ring) => {
    const angle = radians(elevation[0] + ((elevation[1] - elevation[0]) * ring) / (rings - 1));
    return { out: Math.cos(angle), up: Math.sin(angle) };
  });
  return (stamp) => {
    const points = new Float32Array(3 * rings * columns);
    const times = new Float32Array(rings * columns);
    const placed = boxesAt(boxes, stamp);
    const phase = random();
    let count = 0;
    for (let column = 0; column < columns; column++) {
      const time = (sweep * column) / columns;
      const { position, orientation } = course(stamp + time);
      const azimuth = radians(width) * ((column + phase) / columns - 0.5);
      const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
      const outward = rotate(orientation, [cos, sin, 0]);
      const upward = rotate(orientation, [0, 0, 1]);
      for (const { out, up } of beams) {
        const direction: Vec3 = [
          out * outward[0] + up * upward[0],
          out * outward[1] + up * upward[1],
          out * outward[2] + up * upward[2],
        ];
        let reached = range;
        for (const box of placed) reached = Math.min(reached, rangeToBox(box, position, direction));
        reached = caster.cast(position, direction, reached);
        if (reached >= range) continue;
        reached += noise * gaussian(random);
        points[3 * count] = reached * out * cos;
        points[3 * count + 1] = reached * out * sin;
        points[3 * count + 2] = reached * up;
        times[count++] = time;
      }
    }
    return { stamp, points: points.subarray(0, 3 * count), times: times.subarray(0, count) };
  };
}
