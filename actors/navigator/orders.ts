// From a client's arguments to an order for an actor: defaults filled in, poses in the map's frame.
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import { BUILT_IN_AVOIDERS } from "../../core/control/avoiders/index.js";
import { fromLocal, unitQuaternion } from "../../core/geometry/pose.js";
import { isSameFrame, type MapPose, type Pose, type RobotPose } from "../../protocol/geometry.js";
import { ExePathOutcome, GetPathOutcome, MoveBaseOutcome } from "../../protocol/outcomes.js";
import { RecoveryOutcome, RequestOutcome, type Verdict } from "../../protocol/outcomes.js";
import type { Args } from "../../protocol/requests.js";
import type { Message } from "../../protocol/topics.js";

export type PlanOrder = Omit<Message<"get_path">, "job">;
export type PathOrder = Omit<Message<"exe_path">, "job">;

export interface MoveBaseOrder {
  readonly plan: PlanOrder;
  readonly drive: Omit<PathOrder, "path">;
  readonly recoveries: readonly string[];
}

type Checked<T> = Result.Result<T, Verdict>;

/** No robot stops more exactly, so a smaller tolerance would never be met. */
const LEAST_TOLERANCE = 0.001;

export class Orders {
  constructor(
    private readonly server: Config["server"],
    private readonly robotPose: () => RobotPose | undefined,
  ) {}

  getPath(
    args: Args<"get_path">,
    frameError: number = GetPathOutcome.TF_ERROR,
  ): Checked<PlanOrder> {
    const { start_pose, use_start_pose, target_pose, planner, tolerance } = args;
    const start = use_start_pose !== false && start_pose && { ...start_pose, orientation: null };
    const { planners } = this.server;
    return Result.all({
      planner: choose("planner", planners, planner, GetPathOutcome.INVALID_PLUGIN),
      start: start
        ? Result.map(this.toMapFrame(start, frameError), ({ position }) => position)
        : Result.succeed(null),
      goal: this.toMapFrame(target_pose, frameError),
      tolerance: Result.succeed(tolerance ?? 0),
      withField: Result.succeed(args.with_field ?? false),
      fieldSpacing: Result.succeed(args.field_spacing ?? 0),
    });
  }

  exePath(args: Args<"exe_path">): Checked<PathOrder> {
    const path = Result.all(
      args.path.map(({ speed_percent, max_speed, ...pose }) =>
        Result.map(this.toMapFrame(pose, ExePathOutcome.TF_ERROR), (placed) => ({
          ...placed,
          ...(speed_percent && { speed_percent }),
          ...(max_speed && { max_speed }),
        })),
      ),
    );
    return Result.map(Result.all({ drive: this.drive(args), path }), (checked) => ({
      ...checked.drive,
      path: checked.path,
    }));
  }

  recovery(behavior: string | null | undefined): Checked<string> {
    const { recovery_behaviors } = this.server;
    return choose("recovery", recovery_behaviors, behavior, RecoveryOutcome.INVALID_PLUGIN);
  }

  moveBase(args: Args<"move_base">): Checked<MoveBaseOrder> {
    const { recovery_enabled, recovery_behaviors } = this.server;
    const listed = args.recovery_behaviors?.length ? args.recovery_behaviors : recovery_behaviors;
    const recoveries = Result.all(listed.map((name) => this.recovery(name)));
    return Result.all({
      plan: this.getPath(args, MoveBaseOutcome.TF_ERROR),
      drive: this.drive(args),
      recoveries: Result.map(recoveries, (names) => (recovery_enabled ? names : [])),
    });
  }

  private drive(args: Omit<Args<"exe_path">, "path">): Checked<Omit<PathOrder, "path">> {
    const { server } = this;
    const tolerance = (key: "dist_tolerance" | "angle_tolerance"): Checked<number> => {
      // A ROS message has every field, so 0 is how it says that one is not set.
      const value = (args.tolerance_from_action !== false && args[key]) || server[key];
      const message = `${key} must be at least ${LEAST_TOLERANCE}.`;
      return value >= LEAST_TOLERANCE
        ? Result.succeed(value)
        : Result.fail({ outcome: RequestOutcome.BAD_REQUEST, message });
    };
    const { INVALID_PLUGIN } = ExePathOutcome;
    const avoiders = [...BUILT_IN_AVOIDERS.keys(), ...server.collision_avoiders];
    return Result.all({
      controller: choose("controller", server.controllers, args.controller, INVALID_PLUGIN),
      collision_avoider: args.collision_avoider
        ? choose("collision avoider", avoiders, args.collision_avoider, INVALID_PLUGIN)
        : Result.succeed(""),
      dist_tolerance: tolerance("dist_tolerance"),
      angle_tolerance: tolerance("angle_tolerance"),
    });
  }

  toMapFrame({ position, orientation, frame }: Pose, outcome: number): Checked<MapPose> {
    const { global_frame, robot_frame } = this.server;
    const pose = orientation
      ? { position, orientation: unitQuaternion(orientation) }
      : { position };
    if (!frame || isSameFrame(frame, global_frame)) return Result.succeed(pose);
    if (!isSameFrame(frame, robot_frame)) {
      const message = `The frame ${JSON.stringify(frame)} is unknown. The frames are ${global_frame} and ${robot_frame}.`;
      return Result.fail({ outcome, message });
    }
    const robot = this.robotPose();
    const placed = robot && fromLocal(robot, pose);
    if (placed?.position.every(Number.isFinite)) return Result.succeed(placed);
    const cause = robot ? "it is too far away" : "the robot's pose is not known";
    return Result.fail({
      outcome,
      message: `A pose in ${robot_frame} cannot be placed: ${cause}.`,
    });
  }
}

/** No name, or an empty one, means the first. */
export function choose(
  kind: string,
  names: readonly string[],
  wanted: string | null | undefined,
  outcome: number,
): Checked<string> {
  const name = wanted ? names.find((each) => each === wanted) : names[0];
  if (name !== undefined) return Result.succeed(name);
  const known = names.length > 0 ? `The choices are: ${names.join(", ")}.` : "None is configured.";
  const message = `There is no ${kind}${wanted ? ` ${JSON.stringify(wanted)}` : ""}. ${known}`;
  return Result.fail({ outcome, message });
}
