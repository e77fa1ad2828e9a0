// The requests that move the robot. One of them has the wheels at a time.
import * as Result from "effect/Result";
import { turnTo } from "../../core/geometry/pose.js";
import { distance } from "../../core/geometry/vec3.js";
import type { MapPose, Pose } from "../../protocol/geometry.js";
import { endingsOf, outcomeName, RequestOutcome } from "../../protocol/outcomes.js";
import type { Ending, Verdict } from "../../protocol/outcomes.js";
import type { Args, Feedback, MotionRequest, ResultOf } from "../../protocol/requests.js";
import type { JobResult } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import type { LatestPose } from "../runtime/latest-pose.js";
import { startTour } from "./follow-waypoints.js";
import type { FrontDesk } from "./front-desk.js";
import type { Finish, Goals } from "./goals.js";
import type { Jobs } from "./jobs.js";
import { startJobMotion, type Motion } from "./motion.js";
import { startMoveBase } from "./move-base.js";
import type { MoveBaseOrder } from "./orders.js";
import { PathCursor } from "./path-cursor.js";
import { relayRouteNews } from "./routes.js";
import type { Call } from "./rpc-server.js";

type Summary = NonNullable<ResultOf<"status">["goal"]>;
type Plugins = Pick<Args<"move_base">, "planner" | "controller">;

interface Current {
  readonly call: Call;
  readonly summary: Summary;
  readonly motion: Motion;
  isPaused: boolean;
}

/** The typed client sends a sign of life every 0.2 s. */
const LEAST_CLIENT_TIMEOUT = 0.5;

const done = (message: string): Parameters<Finish>[0] => ({
  outcome: RequestOutcome.SUCCESS,
  message,
});

export class Motions {
  /** The newest, while it is open. */
  private current: Current | undefined;

  constructor(
    private readonly context: ActorContext,
    private readonly desk: FrontDesk,
    private readonly goals: Goals,
    private readonly jobs: Jobs,
    private readonly robot: LatestPose,
  ) {}

  get status(): Pick<ResultOf<"status">, "goal" | "paused"> {
    return { goal: this.current?.summary ?? null, paused: this.current?.isPaused ?? false };
  }

  start(call: Call, { op, args }: MotionRequest): void {
    if (op === "exe_path") return this.exePath(call, args);
    if (op === "recovery") return this.recovery(call, args);
    if (op === "follow_waypoints") return this.followWaypoints(call, args);
    this.begin(call, this.goals.orders.moveBase(args), args.target_pose, (order, finish) =>
      this.moveBase(call, order, args, {}, (result) =>
        finish(this.driveResult(result, order.plan.goal)),
      ),
    );
  }

  pause(call: Call): void {
    const { current } = this;
    if (!current) return call.finish(done("There is no goal to pause."));
    this.setPaused(current, true);
    const result = { ...done("Paused."), goal_id: current.summary.id };
    void this.jobs.stopWheels().then(() => call.finish(result));
  }

  resume(call: Call): void {
    const { current } = this;
    if (!current?.isPaused) return call.finish(done("No goal is paused."));
    this.setPaused(current, false);
    call.finish({ ...done("Resumed."), goal_id: current.summary.id });
  }

  /** Stops the robot. Its goal ends with its own op's code for `ending`. */
  abort(ending: Ending, message: string): void {
    const { call, motion } = this.current ?? {};
    if (call) motion!.abort({ outcome: endingsOf(call.request.op)[ending], message });
    void this.jobs.stopWheels();
  }

  reviewPlugins(): void {
    this.current?.motion.review();
  }

  /** Call once each heartbeat period. */
  watchClient(): void {
    if (!this.current) return;
    const { call } = this.current;
    const { client_timeout } = (call.request as MotionRequest).args;
    const timeout = client_timeout ?? this.context.config.server.client_timeout;
    if (timeout === 0 || call.silence() < Math.max(timeout, LEAST_CLIENT_TIMEOUT)) return;
    this.abort("CANCELED", `Its client has been silent for client_timeout (${timeout} s).`);
  }

  private setPaused(current: Current, isPaused: boolean): void {
    if (current.isPaused === isPaused) return;
    current.isPaused = isPaused;
    this.desk.publish("goal", { ...current.summary, phase: isPaused ? "paused" : "resumed" });
    if (isPaused) current.motion.pause();
    else current.motion.resume();
  }

  private exePath(call: Call, args: Args<"exe_path">): void {
    this.begin(call, this.goals.orders.exePath(args), args.path.at(-1), (order, finish) => {
      const cursor = new PathCursor(order.path);
      const wanted = (): string => this.pluginsFor(args).controller;
      let controller: string;
      const onFeedback = (feedback: Feedback): void => {
        if (feedback.current_pose) cursor.follow(feedback.current_pose.position);
        call.feedback(feedback);
      };
      return startJobMotion(
        "exe_path",
        (onResult) => {
          const path = cursor.rest;
          controller = wanted();
          this.desk.publish("path", { id: call.request.id, path });
          const rest = { ...order, controller, path };
          return this.jobs.start("exe_path", rest, { onFeedback, onResult });
        },
        (result) => finish(this.driveResult(result, order.path.at(-1))),
        () => controller !== wanted(),
      );
    });
  }

  private recovery(call: Call, args: Args<"recovery">): void {
    this.begin(call, this.goals.orders.recovery(args.behavior), undefined, (behavior, finish) =>
      startJobMotion(
        "recovery",
        (onResult) => this.jobs.start("recovery", { behavior }, { onResult }),
        ({ outcome, message }) => finish({ outcome, message, used_plugin: behavior }),
      ),
    );
  }

  private followWaypoints(call: Call, args: Args<"follow_waypoints">): void {
    const { orders } = this.goals;
    const legs = Result.all(
      args.poses.map((target_pose) => orders.moveBase({ ...args, target_pose })),
    );
    const input = { count: args.poses.length, stopsOnFailure: args.stop_on_failure ?? true };
    this.begin(call, legs, args.poses.at(-1), (checked, finish) =>
      startTour(
        this.context,
        input,
        (current_waypoint, onResult) =>
          this.moveBase(call, checked[current_waypoint]!, args, { current_waypoint }, onResult),
        ({ index, missed, result }) =>
          finish({
            ...this.driveResult(result, checked[index]!.plan.goal),
            current_waypoint: index,
            missed_waypoints: missed.map((each) => ({ ...each, name: outcomeName(each.outcome) })),
          }),
      ),
    );
  }

  private moveBase(
    call: Call,
    order: MoveBaseOrder,
    named: Plugins,
    moreFeedback: object,
    onResult: (result: JobResult) => void,
  ): Motion {
    const { publish } = this.desk;
    const { id } = call.request;
    return startMoveBase(this.context, this.jobs, order, () => this.pluginsFor(named), {
      onPath: (path) => publish("path", { id, path }),
      onFeedback: (feedback) => call.feedback({ ...feedback, ...moreFeedback }),
      onRouteNews: relayRouteNews(publish, id),
      onResult,
    });
  }

  private pluginsFor({ planner, controller }: Plugins): { planner: string; controller: string } {
    const { planners, controllers } = this.desk.plugins.server;
    return { planner: planner || planners[0]!, controller: controller || controllers[0]! };
  }

  /** A goal that is refused leaves the running one alone; any other takes its place. */
  private begin<Order>(
    call: Call,
    order: Result.Result<Order, Verdict>,
    target: Pose | undefined,
    start: (order: Order, finish: Finish) => Motion,
  ): void {
    const { publish } = this.desk;
    const summary = { id: call.request.id, op: call.request.op, target_pose: target ?? null };
    const takeOver = (checked: Order, finish: Finish): Motion => {
      this.current?.motion.preempt();
      publish("goal", { ...summary, phase: "started" });
      const motion = start(checked, finish);
      this.current = { call, summary, motion, isPaused: false };
      return motion;
    };
    this.goals.begin(call, order, takeOver, ({ outcome, message }) => {
      if (this.current?.call === call) this.current = undefined;
      publish("goal", { ...summary, phase: "ended", outcome, name: outcomeName(outcome), message });
    });
  }

  /** The controller measures to the goal as laid on the ground; without it, the goal as given serves. */
  private driveResult(result: JobResult, goal: MapPose | undefined): Parameters<Finish>[0] {
    const pose = this.robot.fresh?.pose;
    const measured = pose &&
      goal && {
        dist_to_goal: Math.min(Number.MAX_VALUE, distance(pose.position, goal.position)),
        angle_to_goal: Math.abs(turnTo(pose, goal)),
      };
    const { outcome, message, progress = measured } = result;
    return { outcome, message, final_pose: pose ?? null, ...progress };
  }
}
