// RViz's goals in, and paths out.
import * as Result from "effect/Result";
import type { Waypoint } from "../../../core/geometry/pose.js";
import { isSameFrame } from "../../../protocol/geometry.js";
import type { ActorContext } from "../../runtime/actor.js";
import { Allowance } from "../allowance.js";
import type { Refusal } from "../driver-line.js";
import type { Connection } from "./connection.js";
import { parse, poseOf, PoseStamped, secondsOf, toHeader, toPose } from "./messages.js";
import type { Translator } from "./translator.js";

/** In seconds. A latched goal comes right after subscribing, and must not start the robot again. */
const LATCH_TIME = 2;
const OLDEST_GOAL = 5;
const PATH_SPACING = 1;
const GOALS_PER_SECOND = 10;
/** rosbridge builds each pose in Python, and meanwhile passes on no command. */
const MAX_PATH_POSES = 500;

function thinned(path: readonly Waypoint[]): readonly Waypoint[] {
  if (path.length <= MAX_PATH_POSES) return path;
  const step = (path.length - 1) / (MAX_PATH_POSES - 1);
  return Array.from({ length: MAX_PATH_POSES }, (_, i) => path[Math.round(i * step)]!);
}

const stale = (what: string): Result.Result<never, Refusal> =>
  Result.fail({ cause: "stale_goal", what });

export class Rviz {
  private readonly goals = new Allowance(GOALS_PER_SECOND);
  private subscribedAt = Infinity;
  private path: readonly Waypoint[] = [];
  private isPathOwed = false;
  private pathSentAt = -Infinity;

  constructor(
    private readonly context: ActorContext,
    private readonly connection: Connection,
    private readonly translator: Translator,
  ) {}

  /** Call it for each new connection. */
  begin(): void {
    this.subscribedAt = this.context.clock.now();
    this.isPathOwed = true;
  }

  takeGoal(message: unknown): Result.Result<undefined, Refusal> {
    const { goals, subscribedAt, translator } = this;
    const { clock, config, bus } = this.context;
    return Result.gen(function* () {
      const { header, pose } = yield* parse(PoseStamped, message, "goal");
      if (clock.now() - subscribedAt < LATCH_TIME) {
        return yield* stale(`a goal within ${LATCH_TIME} s of connecting, which may be latched`);
      }
      const stamp = secondsOf(header);
      // `ros2 topic pub` leaves the stamp at 0.
      const age = stamp === 0 ? 0 : (translator.newestStamp ?? stamp) - stamp;
      if (age > OLDEST_GOAL) {
        return yield* stale(`a goal whose stamp is ${Math.round(age)} s behind the robot's`);
      }
      if (!goals.spend(1, clock.now())) {
        const what = `goals beyond ${GOALS_PER_SECOND} a second`;
        return yield* Result.fail({ cause: "driver_flood", what });
      }
      const { robot_frame } = config.server;
      const target_pose = isSameFrame(header.frame_id, robot_frame)
        ? { ...poseOf(pose), frame: robot_frame }
        : yield* translator.intoMap("a goal", header.frame_id, poseOf(pose));
      bus.publish("robot_goal", { target_pose });
      return undefined;
    });
  }

  showPath(path: readonly Waypoint[]): void {
    this.path = thinned(path);
    this.isPathOwed = true;
    this.tick();
  }

  tick(): void {
    const { clock, config } = this.context;
    const isDue = this.isPathOwed && clock.now() - this.pathSentAt >= PATH_SPACING;
    if (!isDue || !this.connection.isFlowing) return;
    // The time 0 makes RViz use the newest transform, whichever clock it goes by.
    const header = toHeader(config.server.global_frame, config.ros.version, 0);
    const poses = this.path.map((pose) => ({ header, pose: toPose(pose) }));
    this.connection.publish({ header, poses });
    this.isPathOwed = false;
    this.pathSentAt = clock.now();
  }
}
