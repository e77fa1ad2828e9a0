// Users' controllers, supervisors, avoiders and recoveries, in the shape of the built-in ones.
import * as Result from "effect/Result";
import type { AvoiderPlugin } from "../control/avoider.js";
import { brakingOf } from "../control/braking.js";
import { DEFAULT_LIMITS, PathBlocked } from "../control/controller.js";
import type { ControllerPlugin, MotionLimits, Tolerances } from "../control/controller.js";
import type { Velocity } from "../control/controller.js";
import { PROBE_SPACING } from "../control/ground-probe.js";
import type { Kinematics } from "../control/kinematics.js";
import { gently, surroundingsOf } from "../control/recoveries/from-rest.js";
import { Impassable, type RecoveryPlugin } from "../control/recovery.js";
import type { Following } from "../control/situation.js";
import type { SupervisorPlugin } from "../control/supervisor.js";
import { freeRoom } from "../control/sweep.js";
import { feasible, slowed, speedOf, twist } from "../control/twist.js";
import { levelDistance } from "../geometry/plan-view.js";
import { turnTo } from "../geometry/pose.js";
import type { NavigationMap } from "../navigation-map.js";
import type { PluginInstance } from "../plugin.js";
import type { Alarm } from "./api.js";
import { cycleView, motionView, pathCycleView } from "./cycle-views.js";
import { isRecord } from "./declaration.js";
import { UserPlugin } from "./modules.js";
import { mapView, robotView } from "./views.js";

type ControlKind = "controller" | "supervisor" | "avoider" | "recovery";
type Adapted<P> = Omit<P, "type" | "params">;

const MOTION = "finite numbers as { forward, left, turn }";
const BLOCKED = "{ blocked: reason }";
const OUTCOMES: readonly unknown[] = [
  "FAILURE",
  "COLLISION",
  "OSCILLATION",
  "ROBOT_STUCK",
  "MISSED_PATH",
  "BLOCKED_PATH",
  "TF_ERROR",
] satisfies Alarm["outcome"][];

/** Between two looks ahead, a recovery gains less speed than this. In metres per second. */
const SPEED_GAIN = 0.2;

/** The function that a plugin's `create` has returned, and the checks on its answers. */
class Started {
  private readonly plugin: UserPlugin<ControlKind>;
  private readonly step: (cycle: object) => unknown;
  private began: number | undefined;

  constructor(
    kind: ControlKind,
    instance: PluginInstance,
    map: NavigationMap,
    period: number,
    { kind: kinematics, wheelbase, maxSteeringAngle }: Kinematics,
  ) {
    const plugin = (this.plugin = new UserPlugin(kind, instance));
    const setup = {
      params: structuredClone(instance.params as object),
      map: mapView(map, 1),
      robot: { ...robotView(map.hazards.limits), kinematics, wheelbase, maxSteeringAngle },
      period,
    };
    this.step = plugin.asFunction(plugin.call(() => plugin.object.create(setup)));
  }

  ask(now: number, cycle: object): unknown {
    const elapsed = now - (this.began ??= now);
    return this.plugin.call(() => this.step({ elapsed, ...cycle }));
  }

  /** The reason, if it is blocked. `others` names what else its kind may answer. */
  commandOrReason(answer: unknown, ...others: string[]): Velocity | string {
    if (isRecord(answer)) {
      const { forward = 0, left = 0, turn = 0, ...rest } = answer;
      const parts = [forward, left, turn] as [number, number, number];
      if (Object.keys(rest).length === 0 && parts.every(Number.isFinite)) return twist(...parts);
      if (Object.keys(answer).length === 1 && typeof answer.blocked === "string")
        return `blocked, says ${this.plugin.object.type}: ${answer.blocked.replace(/\.$/, "")}`;
    }
    return this.refuse([MOTION, BLOCKED, ...others].join(" or "), answer);
  }

  refuse(expected: string, answer: unknown): never {
    return this.plugin.refuse(expected, answer);
  }
}

/** The built-in controllers heed the route's speed limits themselves. */
function withinSpeedLimits(command: Velocity, situation: Following, period: number): Velocity {
  const { route, progress, limits } = situation;
  const { points, speedLimits = [], speedShares = [] } = route;
  const braking = brakingOf(limits, period);
  const horizon = braking.distanceFrom(limits.linearVelocity);
  let allowed = Infinity;
  for (let i = progress.passed + 1, room = 0; i < points.length && room < horizon; i++) {
    const ofTop = limits.linearVelocity * (speedShares[i] ?? 1);
    const limit = Math.min(speedLimits[i] ?? Infinity, ofTop);
    allowed = Math.min(allowed, braking.speedFor(room - PROBE_SPACING, limit));
    room += levelDistance(points[i - 1]!, points[i]!);
  }
  return speedOf(command) > allowed ? slowed(command, allowed / speedOf(command)) : command;
}

function limitsIn(params: unknown): MotionLimits {
  const own = params as Record<string, number>;
  return {
    linearVelocity: own.max_lin_velocity!,
    angularVelocity: own.max_ang_velocity!,
    linearAcceleration: own.max_lin_acceleration!,
    angularAcceleration: own.max_ang_acceleration!,
  };
}

export const userController = (instance: PluginInstance): Adapted<ControllerPlugin> => ({
  limits: limitsIn,
  create(map, _params, period, kinematics) {
    const user = new Started("controller", instance, map, period, kinematics);
    let tolerance: Tolerances;
    return {
      setRoute: (_route, given) => void (tolerance = given),
      step({ pose }, _lastCommand, _obstacles, situation) {
        const { now, route } = situation!;
        const answer = user.ask(now, { ...pathCycleView(situation!), tolerance: { ...tolerance } });
        if (answer === "arrived") {
          const distance = levelDistance(pose.position, route.goal.position);
          const angle = Math.abs(turnTo(pose, route.goal));
          // On a path that passes over or under its own end, a robot can be near it from above.
          const isNear =
            Math.abs(pose.position[2] - route.goal.position[2]) <= map.snapDistance + distance;
          if (isNear && distance <= tolerance.distance && angle <= tolerance.angle)
            return Result.succeed(answer);
          user.refuse('"arrived" only within the tolerances', { answer, distance, angle });
        }
        const command = user.commandOrReason(answer, '"arrived"');
        return typeof command === "string"
          ? Result.fail(new PathBlocked({ message: `The way ahead is ${command}.` }))
          : Result.succeed(withinSpeedLimits(command, situation!, period));
      },
    };
  },
});

export const userSupervisor = (instance: PluginInstance): Adapted<SupervisorPlugin> => ({
  create(map, _params, period, kinematics) {
    const user = new Started("supervisor", instance, map, period, kinematics);
    return (situation) => {
      const alarm = user.ask(situation.now, pathCycleView(situation));
      if (alarm == null) return undefined;
      const { message, outcome = "FAILURE" } = alarm as Alarm;
      if (typeof message === "string" && OUTCOMES.includes(outcome)) return { message, outcome };
      return user.refuse(
        `nothing, or a message and one of the outcomes ${OUTCOMES.join(", ")}`,
        alarm,
      );
    };
  },
});

export const userAvoider = (instance: PluginInstance): Adapted<AvoiderPlugin> => ({
  create(map, _params, period, kinematics) {
    const user = new Started("avoider", instance, map, period, kinematics);
    return (wanted, situation) => {
      const cycle = { ...pathCycleView(situation), command: motionView(wanted) };
      const command = user.commandOrReason(user.ask(situation.now, cycle));
      return typeof command === "string"
        ? { command: twist(0, 0, 0), blocked: command }
        : {
            command:
              speedOf(command) > speedOf(wanted)
                ? withinSpeedLimits(command, situation, period)
                : command,
          };
    };
  },
});

export const userRecovery = (instance: PluginInstance): Adapted<RecoveryPlugin> => ({
  create(map, _params, period, kinematics) {
    const user = new Started("recovery", instance, map, period, kinematics);
    const braking = brakingOf(gently(DEFAULT_LIMITS.linearVelocity, 0), period);
    const impassable = (trouble: string | undefined): Impassable =>
      new Impassable({ message: `The robot cannot go on: the way is ${trouble}.` });
    return (situation) => {
      const answer = user.ask(situation.now, cycleView(situation));
      if (answer === "done") return answer;
      const wanted = user.commandOrReason(answer, '"done"');
      if (typeof wanted === "string") return impassable(wanted);
      // No control cycle guards the ground in a recovery: the built-in ones look ahead themselves.
      const command = feasible(wanted, kinematics);
      const speed = Math.min(speedOf(command), speedOf(situation.lastCommand) + SPEED_GAIN);
      if (speed === 0) return command;
      const needed = braking.distanceFrom(speed) + PROBE_SPACING;
      const { room, trouble } = freeRoom(map, surroundingsOf(situation), command, needed);
      return room >= needed ? command : impassable(trouble);
    };
  },
});
