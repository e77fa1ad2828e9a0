import { levelDistance } from "../../core/geometry/plan-view.js";
import { distance, lerp, nearestOnSegment, type Vec3 } from "../../core/geometry/vec3.js";
import type { MapPose } from "../../protocol/geometry.js";

/** The robot joins the path at the first stretch that passes this near. In metres. */
const JOINING_DISTANCE = 1;
/** How far the cursor looks ahead of a robot that is on the path. A smaller loop could be skipped. */
const WINDOW = 0.3;

const level = ([x, y]: Vec3): Vec3 => [x, y, 0];

interface Place {
  /** It lies between this pose and the next. */
  readonly index: number;
  readonly position: Vec3;
}

/** How far along a path the robot is. It moves on only in small steps, so the path may cross itself. */
export class PathCursor {
  private place: Place | undefined;

  constructor(private readonly path: readonly MapPose[]) {}

  /** From the robot's place on. */
  get rest(): readonly MapPose[] {
    if (!this.place) return this.path;
    const { index, position } = this.place;
    const { orientation: _orientation, ...speedLimits } = this.path[index]!;
    return [{ ...speedLimits, position }, ...this.path.slice(index + 1)];
  }

  follow(robot: Vec3): void {
    if (this.path.length < 2) return;
    this.place ??= this.join(robot);
    for (let next; this.place && (next = this.nearerAhead(this.place, robot));) this.place = next;
  }

  private join(robot: Vec3): Place | undefined {
    for (let index = 0; index + 1 < this.path.length; index++) {
      const [from, to] = [this.path[index]!.position, this.path[index + 1]!.position];
      const position = lerp(from, to, nearestOnSegment(robot, from, to));
      if (distance(position, robot) <= JOINING_DISTANCE) return { index, position };
    }
    return undefined;
  }

  /** Seen from above, since a straight line between two poses need not keep to the ground. */
  private nearerAhead(start: Place, robot: Vec3): Place | undefined {
    let nearest: Place | undefined;
    let gap = levelDistance(start.position, robot);
    // A robot that has steered round something comes back to the path further on.
    let reach = WINDOW + 2 * gap;
    let from = start.position;
    for (let index = start.index; index + 1 < this.path.length && reach > 0; index++) {
      const next = this.path[index + 1]!.position;
      const length = levelDistance(from, next);
      const to = length > reach ? lerp(from, next, reach / length) : next;
      const [x, y] = lerp(from, to, nearestOnSegment(level(robot), level(from), level(to)));
      const position: Vec3 = [x, y, robot[2]];
      if (levelDistance(position, robot) < gap - 1e-6) {
        [nearest, gap] = [{ index, position }, levelDistance(position, robot)];
      }
      [from, reach] = [next, reach - length];
    }
    return nearest;
  }
}
