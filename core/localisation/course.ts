import { levelDistance } from "../geometry/plan-view.js";
import { compose, fromYaw, multiply, type Pose, type Quaternion } from "../geometry/pose.js";
import { subtract, type Vec3 } from "../geometry/vec3.js";

/** How far the robot must go before its direction says more than the noise. In metres. */
const BASELINE = 0.25;

const bearing = (from: Vec3, to: Vec3): number => {
  const [x, y] = subtract(to, from);
  return Math.atan2(y, x);
};

/** The orientation for poses that have none: dead reckoning, turned to fit the way the robot went. */
export class Course {
  private start: Vec3;

  constructor(private reckoned: Pose) {
    this.start = reckoned.position;
  }

  /** `motion` is the best guess at the new pose, as seen from the last one. */
  follow(position: Vec3, motion: Pose): Quaternion {
    const { start } = this;
    const reckoned = (this.reckoned = compose(this.reckoned, motion));
    if (levelDistance(start, position) < BASELINE) return reckoned.orientation;
    // A robot that was carried, or whose position has jumped, tells nothing of its heading.
    const hasDriven = levelDistance(start, reckoned.position) > BASELINE / 2;
    const error = hasDriven ? bearing(start, position) - bearing(start, reckoned.position) : 0;
    this.start = position;
    this.reckoned = { position, orientation: multiply(fromYaw(error), reckoned.orientation) };
    return this.reckoned.orientation;
  }
}
