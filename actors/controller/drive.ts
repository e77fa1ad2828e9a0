import { isDeepStrictEqual } from "node:util";
import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import type { Avoider } from "../../core/control/avoider.js";
import { DEFAULT_LIMITS, type MotionLimits } from "../../core/control/controller.js";
import { ControlCycle, type Step } from "../../core/control/cycle.js";
import type { Situation } from "../../core/control/situation.js";
import type { Supervisor } from "../../core/control/supervisor.js";
import { checkedCommand } from "../../core/control/twist.js";
import { turnTo, type Waypoint } from "../../core/geometry/pose.js";
import { distance } from "../../core/geometry/vec3.js";
import type { PluginInstance } from "../../core/plugin.js";
import type { Cycle, Plan } from "../../machines/controller-execution.js";
import { STANDSTILL } from "../../protocol/geometry.js";
import { ExePathOutcome, messageOf, RequestOutcome, verdictOf } from "../../protocol/outcomes.js";
import { avoiderOf, controllerOf, supervisorOf } from "./plugins.js";
import type { Answer, Setup } from "./questions.js";

const { SUCCESS } = RequestOutcome;
const ARRIVED: Cycle = { kind: "arrived", outcome: SUCCESS, message: "Arrived." };

export const staleMessage = ({ server }: Config): string =>
  `The robot's pose is not known: none has come within pose_timeout (${server.pose_timeout} s).`;

export function limitsOf(controller: PluginInstance | undefined): MotionLimits {
  const plugin = controller && controllerOf(controller);
  return plugin?.limits?.(controller!.params) ?? DEFAULT_LIMITS;
}

/** Names the plugin in whatever `work` throws. */
function blaming<T>(plugin: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new Error(`in the ${plugin}: ${messageOf(cause)}`, { cause });
  }
}

const unknown = (kind: string, name: string): Cycle => ({
  kind: "planRefused",
  outcome: ExePathOutcome.INVALID_PLUGIN,
  message: `The controller actor has no ${kind} ${JSON.stringify(name)}.`,
});

/** One controller execution in the worker: it owns the plugins and says what each cycle came to. */
export class Drive {
  limits = DEFAULT_LIMITS;
  private cycle: ControlCycle | undefined;
  private avoider: { readonly name: string; readonly avoid: Avoider } | undefined;
  /** The plan that the controller is following, and its end as laid on the ground. */
  private accepted: { readonly plan: Plan; readonly goal: Waypoint } | undefined;
  private began: number | undefined;

  private supervisors: readonly {
    readonly instance: PluginInstance;
    readonly supervise: Supervisor;
  }[] = [];
  /** The one that the next cycle replaces. */
  private formerCycle: ControlCycle | undefined;

  constructor(private setup: Setup) {}

  /** The plan must be taken again. Timers run on, or changes that keep coming would put off every alarm. */
  setUp(setup: Setup): void {
    this.setup = setup;
    this.formerCycle = this.cycle ?? this.formerCycle;
    this.cycle = this.avoider = this.accepted = undefined;
  }

  /** Returns the refusal, if there is one. */
  take(plan: Plan): Cycle | undefined {
    if (plan.job === this.accepted?.plan.job) return undefined;
    const { config } = this.setup;
    const controller = config.controllers.find(({ name }) => name === plan.controller);
    if (!controller) return unknown("controller", plan.controller);
    const name =
      plan.collision_avoider ||
      config.server.collision_avoider_type ||
      controllerOf(controller).defaultAvoider ||
      config.kinematics.kind;
    const avoider = config.avoiders.find((each) => each.name === name);
    if (!avoider) return unknown("collision avoider", name);
    if (name !== this.avoider?.name) this.avoider = { name, avoid: this.startAvoider(avoider) };
    this.cycle ??= this.startCycle(controller);
    const tolerances = { distance: plan.dist_tolerance, angle: plan.angle_tolerance };
    const goal = this.cycle.setPath(plan.path, tolerances);
    if (Result.isFailure(goal)) {
      // A map that is being made may have lost ground since the path was planned: plan again.
      const mayPass = config.mapper?.mode === "map" && { outcome: ExePathOutcome.BLOCKED_PATH };
      return { kind: "planRefused", ...verdictOf(goal.failure), ...mayPass };
    }
    this.accepted = { plan, goal: goal.success };
    return undefined;
  }

  /** The accepted plan, from where the robot has got to. */
  get rest(): Plan | undefined {
    const plan = this.accepted?.plan;
    return plan && { ...plan, path: this.cycle!.restOf(plan.path) };
  }

  step(situation: Situation | undefined): Answer {
    const decision = this.decide(situation);
    const { deviation, box } = this.cycle!;
    return { ...decision, goal: this.accepted!.goal, ...(situation && { deviation, box }) };
  }

  private decide(situation: Situation | undefined): Cycle {
    const { config } = this.setup;
    if (!situation) {
      return { kind: "noPose", outcome: ExePathOutcome.TF_ERROR, message: staleMessage(config) };
    }
    const { plan, goal } = this.accepted!;
    const { pose } = situation.robot;
    const isWithin =
      distance(pose.position, goal.position) < plan.dist_tolerance &&
      Math.abs(turnTo(pose, goal)) < plan.angle_tolerance;
    if (config.server.mbf_tolerance_check && isWithin) return ARRIVED;

    // A required sensor may be starting up along with everything else.
    this.began ??= situation.now;
    const awaited = situation.sensors.find(({ age }) => age === Infinity);
    if (awaited && situation.now - this.began < config.server.sensor_timeout) {
      const message = `Waiting for the first cloud on the topic ${JSON.stringify(awaited.topic)}.`;
      return { kind: "command", outcome: SUCCESS, message, command: STANDSTILL };
    }
    return cycleOf(this.cycle!.step(situation, this.avoider!.avoid));
  }

  private startCycle(instance: PluginInstance): ControlCycle {
    const { map, config } = this.setup;
    const { kinematics } = config;
    const period = 1 / config.server.controller_frequency;
    this.supervisors = config.supervisors.map((each) => ({
      instance: each,
      supervise: this.keptSupervisor(each) ?? this.startSupervisor(each),
    }));
    const plugin = controllerOf(instance);
    const limits = (this.limits = limitsOf(instance));
    const abortsAtObstacle = config.server.abort_if_obstacle_ahead;
    const patience = config.server.controller_patience || Infinity;
    const settings = { period, kinematics, limits, patience, abortsAtObstacle };
    const controller = plugin.create(map, instance.params, period, kinematics);
    const supervisors = this.supervisors.map(({ supervise }) => supervise);
    const cycle = new ControlCycle(map, settings, supervisors, controller);
    if (this.formerCycle) cycle.goOnFrom(this.formerCycle);
    this.formerCycle = undefined;
    return cycle;
  }

  private keptSupervisor(wanted: PluginInstance): Supervisor | undefined {
    if (!supervisorOf(wanted).ignoresMap) return undefined;
    return this.supervisors.find(({ instance }) => isDeepStrictEqual(instance, wanted))?.supervise;
  }

  private startSupervisor(instance: PluginInstance): Supervisor {
    const { map, config } = this.setup;
    const period = 1 / config.server.controller_frequency;
    const who = `supervisor ${instance.name}`;
    const plugin = supervisorOf(instance);
    const supervise = blaming(who, () =>
      plugin.create(map, instance.params, period, config.kinematics),
    );
    return (situation) => blaming(who, () => supervise(situation));
  }

  private startAvoider(instance: PluginInstance): Avoider {
    const { name, params } = instance;
    const { map, config } = this.setup;
    const period = 1 / config.server.controller_frequency;
    const who = `avoider ${name}`;
    const plugin = avoiderOf(instance);
    const avoid = blaming(who, () => plugin.create(map, params, period, config.kinematics));
    return (command, situation) =>
      blaming(who, () => {
        const avoidance = avoid(command, situation);
        return { ...avoidance, command: checkedCommand(avoidance.command) };
      });
  }
}

function cycleOf(step: Step): Cycle {
  switch (step.kind) {
    case "arrived":
      return ARRIVED;
    case "failed":
      return { kind: "failed", ...verdictOf(step.error) };
    case "alarm": {
      const { outcome, message } = step.alarm;
      return { kind: "alarm", outcome: ExePathOutcome[outcome], message };
    }
    case "command": {
      const { command, blocked } = step;
      const outcome = blocked ? ExePathOutcome.BLOCKED_PATH : SUCCESS;
      return { kind: "command", outcome, message: blocked ?? "Driving.", command };
    }
  }
}
