import type { Cloud } from "../geometry/cloud.js";
import { fromLocal, rotate, type Pose } from "../geometry/pose.js";
import type { Vec3 } from "../geometry/vec3.js";
import type { Mesh } from "../mesh/mesh.js";
import { levelGap, rangeToBox, type PlacedBox } from "./boxes.js";
import { gaussian, seededRandom } from "./random.js";
import { RayCaster } from "./ray-caster.js";

export interface LidarSettings {
  /** Undefined: it scans once there have been boxes. */
  readonly isOn: boolean | undefined;
  /** Each scan goes out on all of these. */
  readonly topics: readonly string[];
  /** Scans per second. */
  readonly rate: number;
  /** Over the ground, on the robot's axis. These three are in metres. */
  readonly height: number;
  readonly range: number;
  readonly noise: number;
  readonly rings: number;
  readonly columns: number;
}

/** The field of view, in radians over the robot's own level. */
const LOWEST = -Math.PI / 6;
const HIGHEST = Math.PI / 12;

/** A spinning LiDAR that sees the mesh and the boxes. */
export class Lidar {
  private readonly caster: RayCaster;
  private readonly random: () => number;

  constructor(mesh: Mesh, seed: number) {
    this.caster = new RayCaster(mesh);
    // Not the pose noise's sequence, or the two would be correlated.
    this.random = seededRandom(seed ^ 0x5bd1e995);
  }

  /** As on a real robot, the rays start from the `truth`, and are placed by the `believed` pose. */
  scan(settings: LidarSettings, boxes: readonly PlacedBox[], truth: Pose, believed: Pose): Cloud {
    const { rings, columns, range, noise } = settings;
    const mount = { position: [0, 0, settings.height] } as const;
    const origin = fromLocal(truth, mount).position;
    const near = boxes.filter((box) => levelGap(box, origin) < range);
    const points = new Float32Array(3 * rings * columns);
    let count = 0;
    // Each scan's pattern is shifted, so that a standing robot does not miss the same things for good.
    const [ringShift, columnShift] = [this.random(), this.random()];
    const elevations = Array.from({ length: rings }, (_, ring) => {
      const angle = LOWEST + ((HIGHEST - LOWEST) * (ring + ringShift)) / rings;
      return { out: Math.cos(angle), up: Math.sin(angle) };
    });
    const trueUp = rotate(truth.orientation, [0, 0, 1]);
    const believedUp = rotate(believed.orientation, [0, 0, 1]);
    for (let column = 0; column < columns; column++) {
      const azimuth = (2 * Math.PI * (column + columnShift)) / columns;
      const outward: Vec3 = [Math.cos(azimuth), Math.sin(azimuth), 0];
      const trueOut = rotate(truth.orientation, outward);
      const believedOut = rotate(believed.orientation, outward);
      for (const { out, up } of elevations) {
        const direction: Vec3 = [
          out * trueOut[0] + up * trueUp[0],
          out * trueOut[1] + up * trueUp[1],
          out * trueOut[2] + up * trueUp[2],
        ];
        let nearest = range;
        for (const box of near) nearest = Math.min(nearest, rangeToBox(box, origin, direction));
        nearest = this.caster.cast(origin, direction, nearest);
        if (nearest >= range) continue;
        if (noise > 0) nearest += noise * gaussian(this.random);
        for (let axis = 0; axis < 3; axis++) {
          points[count++] = nearest * (out * believedOut[axis]! + up * believedUp[axis]!);
        }
      }
    }
    return { sensor: fromLocal(believed, mount).position, points: points.subarray(0, count) };
  }
}
