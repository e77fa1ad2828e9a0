import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import type { Controller, RobotState } from "../../core/control/controller.js";
import { controllerPlugins } from "../../core/control/mesh-controller.js";
import { ProgressWatch } from "../../core/control/progress-watch.js";
import { layOnGround } from "../../core/control/route.js";
import { turnTo, type Pose, type Waypoint } from "../../core/geometry/pose.js";
import { distance } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { pluginOfType } from "../../core/plugin.js";
import type { Cycle, Plan } from "../../machines/controller-execution.js";
import type { Velocity } from "../../protocol/geometry.js";
import { ExePathOutcome, RequestOutcome, verdictOf } from "../../protocol/outcomes.js";
import type { Progress } from "../../protocol/requests.js";

const ARRIVED: Cycle = { kind: "arrived", outcome: RequestOutcome.SUCCESS, message: "Arrived." };

export const staleMessage = ({ server }: Config): string =>
  `The robot's pose is not known: none has come within pose_timeout (${server.pose_timeout} s).`;

/** The computing side of one controller execution: it owns the plugin and says what each cycle came to. */
export class Drive {
  private controller: Controller | undefined;
  /** The plan that the controller is following, and its end as laid on the ground. */
  private accepted: { readonly plan: Plan; readonly goal: Waypoint } | undefined;
  private readonly watch: ProgressWatch;

  constructor(
    private readonly map: NavigationMap,
    private readonly config: Config,
  ) {
    this.watch = new ProgressWatch(config.server);
  }

  cycle(plan: Plan, robot: RobotState | undefined, lastCommand: Velocity, now: number): Cycle {
    const refusal = plan.job === this.accepted?.plan.job ? undefined : this.accept(plan);
    if (refusal) return refusal;
    if (!robot) {
      return {
        kind: "noPose",
        outcome: ExePathOutcome.TF_ERROR,
        message: staleMessage(this.config),
      };
    }
    const { dist_to_goal, angle_to_goal } = this.progress(plan, robot.pose);
    const isWithin = dist_to_goal! < plan.dist_tolerance && angle_to_goal! < plan.angle_tolerance;
    if (this.config.server.mbf_tolerance_check && isWithin) return ARRIVED;

    const step = this.controller!.step(robot, lastCommand);
    if (Result.isFailure(step)) return { kind: "failed", ...verdictOf(step.failure) };
    if (step.success === "arrived") return ARRIVED;
    const alarm = this.watch.check(robot, lastCommand, now);
    if (alarm) return { kind: "noProgress", ...verdictOf(alarm) };
    const outcome = RequestOutcome.SUCCESS;
    return { kind: "command", outcome, message: "Driving.", command: step.success };
  }

  progress(plan: Plan, pose: Pose | undefined): typeof Progress.Type {
    const goal = plan.job === this.accepted?.plan.job ? this.accepted.goal : plan.path.at(-1);
    const away = goal && pose && distance(pose.position, goal.position);
    return goal && pose && Number.isFinite(away)
      ? { dist_to_goal: away!, angle_to_goal: Math.abs(turnTo(pose, goal)) }
      : { dist_to_goal: null, angle_to_goal: null };
  }

  /** Returns the refusal, if there is one. */
  private accept(plan: Plan): Cycle | undefined {
    const instance = this.config.controllers.find(({ name }) => name === plan.controller);
    if (!instance) {
      const message = `The controller actor has no controller ${JSON.stringify(plan.controller)}.`;
      return { kind: "planRefused", outcome: ExePathOutcome.INVALID_PLUGIN, message };
    }
    const route = layOnGround(this.map, plan.path);
    if (Result.isFailure(route)) return { kind: "planRefused", ...verdictOf(route.failure) };
    const period = 1 / this.config.server.controller_frequency;
    const plugin = pluginOfType(controllerPlugins, instance.type);
    this.controller ??= plugin.create(this.map, instance.params, period, this.config.kinematics);
    this.controller.setRoute(route.success, {
      distance: plan.dist_tolerance,
      angle: plan.angle_tolerance,
    });
    this.accepted = { plan, goal: route.success.goal };
    return undefined;
  }
}
