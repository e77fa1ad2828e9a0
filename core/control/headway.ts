import { headingOf, turnTo, wrapAngle, type Pose } from "../geometry/pose.js";
import { distance } from "../geometry/vec3.js";
import { routeAhead } from "./route.js";
import type { Following } from "./situation.js";

/** Turning counts for this much in one place: for any half turn, but not for spinning. */
const TURN_ALLOWANCE = 1.5 * Math.PI;
/** A turn towards the path counts once it is this large. In radians. */
const USEFUL_TURN = 0.1;
const LOOKAHEAD = 0.3;

/** How far the robot faces away from where its route leads, or at the end from the goal's heading. */
function misalignment(situation: Following): number {
  const { robot, route, progress } = situation;
  if (progress.left < LOOKAHEAD && route.goal.orientation) {
    return Math.abs(turnTo(robot.pose, route.goal));
  }
  const ahead = routeAhead(situation, LOOKAHEAD);
  const [from, to] = [ahead[0]!, ahead.at(-1)!];
  const course = Math.atan2(to[1] - from[1], to[0] - from[0]);
  return Math.abs(wrapAngle(course - headingOf(robot.pose.orientation)));
}

/** Says for how long a robot has got nowhere. Ask it once each cycle. */
export class Headway {
  private anchor: Pose | undefined;
  private since = 0;
  private turned = 0;
  private worstMisalignment = 0;

  /** `travel` in metres and `angle` in radians are what counts as getting somewhere. */
  constructor(
    private readonly travel: number,
    private readonly angle: number,
  ) {}

  secondsWithout(situation: Following): number {
    const { now, robot } = situation;
    const { pose } = robot;
    const off = misalignment(situation);
    const renew = (anchor: Pose, turned: number): number => {
      [this.anchor, this.since, this.turned, this.worstMisalignment] = [anchor, now, turned, off];
      return 0;
    };
    const { anchor } = this;
    if (!anchor || distance(pose.position, anchor.position) >= this.travel) return renew(pose, 0);
    this.worstMisalignment = Math.max(this.worstMisalignment, off);
    const turn = Math.abs(turnTo(pose, anchor));
    const gain = this.worstMisalignment - off;
    if (this.turned < TURN_ALLOWANCE && (turn >= this.angle || gain >= USEFUL_TURN)) {
      const turned = this.turned + Math.max(turn, gain);
      return renew({ ...pose, position: anchor.position }, turned);
    }
    return now - this.since;
  }
}
