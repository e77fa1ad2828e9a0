import { randomUUID } from "node:crypto";
import { fromPromise } from "xstate";
import { length, type Vec3 } from "../../core/geometry/vec3.js";
import { moveBase } from "../../machines/move-base.js";
import type { MapPose } from "../../protocol/geometry.js";
import type { Feedback } from "../../protocol/requests.js";
import type { RouteNews } from "../../protocol/routes.js";
import type { JobResult } from "../../protocol/topics.js";
import { createMachine, type ActorContext } from "../runtime/actor.js";
import { Breadcrumbs } from "./breadcrumbs.js";
import type { JobListener, Jobs } from "./jobs.js";
import { forkOn, leadInto } from "./lead-in.js";
import type { Motion } from "./motion.js";
import type { MoveBaseOrder } from "./orders.js";
import { PathCursor } from "./path-cursor.js";

export interface MoveBaseListener {
  readonly onPath: (path: readonly MapPose[]) => void;
  readonly onFeedback: (feedback: Feedback) => void;
  readonly onRouteNews: (news: RouteNews) => void;
  readonly onResult: (result: JobResult) => void;
}

/** Runs the move_base machine for one goal, with jobs as its effects. `plugins` may change on the way. */
export function startMoveBase(
  context: ActorContext,
  jobs: Jobs,
  order: MoveBaseOrder,
  plugins: () => { readonly planner: string; readonly controller: string },
  listener: MoveBaseListener,
): Motion {
  const breadcrumbs = new Breadcrumbs();
  let cursor: PathCursor;
  let speed = 0;
  let newestMotion: JobListener | undefined;
  /** A path that a newer one replaces ends as CANCELED, which is no news to the machine. */
  const listenToMotion = (): JobListener => {
    const isCurrent = (): boolean =>
      newestMotion === motion && machine.getSnapshot().status === "active";
    const motion: JobListener = {
      onFeedback(feedback) {
        if (!isCurrent()) return;
        const position = feedback.current_pose?.position;
        if (position) cursor.follow(position);
        speed = length(feedback.last_cmd_vel.linear);
        const ground = position && breadcrumbs.visit(position);
        if (ground) machine.send({ type: "progress", ground });
        machine.send({ type: "feedback", feedback });
        listener.onFeedback(feedback);
      },
      onResult(result) {
        if (isCurrent()) machine.send({ type: "motionEnded", result });
      },
    };
    return (newestMotion = motion);
  };

  const isOnGraph = (planner: string): boolean =>
    context.config.routePlanners.some(({ name }) => name === planner);
  let { planner, controller } = plugins();
  const journey = isOnGraph(planner) ? randomUUID() : undefined;
  const tell = (event: Parameters<typeof machine.send>[0]): void => {
    if (machine.getSnapshot().status === "active") machine.send(event);
  };
  const escort =
    journey === undefined
      ? undefined
      : jobs.start(
          "route_job",
          { order: { op: "escort", journey } },
          {
            onRouteNews: (news) =>
              news.kind === "replan" ? tell({ type: "reroute" }) : listener.onRouteNews(news),
            onResult: (result) => tell({ type: "abort", result }),
          },
        );

  /** No start: from the robot. */
  const plan = (signal: AbortSignal, start: Vec3 | null = null): Promise<JobResult> =>
    new Promise((onResult) => {
      const query = { ...order.plan, planner, start, ...(journey && { journey }) };
      const job = jobs.start("get_path", query, { onResult });
      signal.addEventListener("abort", () => job.cancel());
    });
  const planDetour = async (signal: AbortSignal): Promise<JobResult> => {
    const { rest } = cursor;
    const fork = journey ? undefined : forkOn(rest, speed);
    const result = fork && (await plan(signal, fork));
    if (!fork || !result?.plan) return result && signal.aborted ? result : plan(signal);
    const path = leadInto(rest[0]!.position, fork, result.plan.path);
    return { ...result, plan: { ...result.plan, path } };
  };

  const logic = moveBase.provide({
    actors: {
      plan: fromPromise(({ signal }) => plan(signal)),
      planDetour: fromPromise(({ signal }) => planDetour(signal)),
      stopWheels: fromPromise(() => jobs.stopWheels()),
    },
    actions: {
      follow(_, path) {
        cursor = new PathCursor(path);
        jobs.start("exe_path", { ...order.drive, controller, path }, listenToMotion());
        listener.onPath(path);
      },
      recover: (_, behavior) => void jobs.start("recovery", { behavior }, listenToMotion()),
      warn: (_, message) => context.log("warning", message),
    },
  });
  const { planner_frequency, progress_timeout } = context.config.server;
  const handOverUsed = jobs.claimWheels(context.clock.now());
  const { recoveries } = order;
  const input = { recoveries, planner_frequency, progress_timeout, handOverUsed };
  const machine = createMachine(context, logic, input);
  machine.subscribe({
    complete() {
      escort?.cancel();
      listener.onResult(machine.getSnapshot().output!);
    },
    error() {},
  });
  machine.start();
  return {
    cancel: () => tell({ type: "cancel" }),
    abort: (result) => tell({ type: "abort", result }),
    preempt: () => tell({ type: "preempt" }),
    pause: () => tell({ type: "pause" }),
    resume: () => tell({ type: "resume" }),
    review() {
      const wanted = plugins();
      // A route has an escort from start to end, so a goal neither joins a graph nor leaves it.
      const next = journey || isOnGraph(wanted.planner) ? planner : wanted.planner;
      if (next === planner && wanted.controller === controller) return;
      [planner, controller] = [next, wanted.controller];
      tell({ type: "switched" });
    },
  };
}
