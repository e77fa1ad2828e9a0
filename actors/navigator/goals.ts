import * as Result from "effect/Result";
import { turnTo } from "../../core/geometry/pose.js";
import { distance } from "../../core/geometry/vec3.js";
import type { MapPose, Pose } from "../../protocol/geometry.js";
import { outcomeName, RequestOutcome, succeeded, type Verdict } from "../../protocol/outcomes.js";
import type { Args, ResultOf } from "../../protocol/requests.js";
import type { JobResult } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import type { LatestPose } from "../runtime/latest-pose.js";
import type { Publish } from "./events.js";
import type { Jobs } from "./jobs.js";
import { startMoveBase } from "./move-base.js";
import { Orders } from "./orders.js";
import { relayRouteNews, routeOrder, type RouteRequest } from "./routes.js";
import type { Call } from "./rpc-server.js";

interface Handle {
  cancel(): void;
  /** Only a move_base needs telling; the controller itself ends a path or recovery that is replaced. */
  preempt?(): void;
}

type Summary = NonNullable<ResultOf<"status">["goal"]>;
type Finish = Call["finish"];

/** The open requests that other actors work on. */
export class Goals {
  private readonly open = new Map<string, Handle & { readonly ended: Promise<void> }>();
  /** The newest get_path in each concurrency slot. */
  private readonly slots = new Map<number, Handle>();
  /** The newest request that moves the robot, while it is open. */
  current: Summary | null = null;

  constructor(
    private readonly context: ActorContext,
    private readonly jobs: Jobs,
    private readonly robot: LatestPose,
    private readonly publish: Publish,
  ) {}

  get orders(): Orders {
    return new Orders(this.context.config.server, () => this.robot.fresh?.pose);
  }

  getPath(call: Call, args: Args<"get_path">): void {
    this.begin(call, this.orders.getPath(args), (order, finish) => {
      const slot = args.concurrency_slot;
      if (slot != null) this.slots.get(slot)?.cancel();
      const job = this.jobs.start("get_path", order, {
        onResult: ({ outcome, message, plan }) => finish({ outcome, message, ...plan }),
      });
      if (slot != null) this.slots.set(slot, job);
      return job;
    });
  }

  exePath(call: Call, args: Args<"exe_path">): void {
    this.beginMotion(call, this.orders.exePath(args), args.path.at(-1), (order, finish) => {
      this.publish("path", { id: call.request.id, path: order.path });
      return this.jobs.start("exe_path", order, {
        onFeedback: (feedback) => call.feedback(feedback),
        onResult: (result) => finish(this.driveResult(result, order.path.at(-1))),
      });
    });
  }

  recovery(call: Call, args: Args<"recovery">): void {
    this.beginMotion(call, this.orders.recovery(args.behavior), undefined, (behavior, finish) =>
      this.jobs.start(
        "recovery",
        { behavior },
        { onResult: ({ outcome, message }) => finish({ outcome, message, used_plugin: behavior }) },
      ),
    );
  }

  moveBase(call: Call, args: Args<"move_base">): void {
    this.beginMotion(call, this.orders.moveBase(args), args.target_pose, (order, finish) =>
      startMoveBase(this.context, this.jobs, order, {
        onPath: (path) => this.publish("path", { id: call.request.id, path }),
        onFeedback: (feedback) => call.feedback(feedback),
        onRouteNews: relayRouteNews(this.publish, call.request.id),
        onResult: (result) => finish(this.driveResult(result, order.plan.goal)),
      }),
    );
  }

  saveMap(call: Call): void {
    this.begin(call, Result.succeed({}), (order, finish) =>
      this.jobs.start("save_map", order, {
        onResult: (result) => finish({ ...result, success: succeeded(result.outcome) }),
      }),
    );
  }

  setBoxes(call: Call, args: Args<"set_boxes">): void {
    this.begin(call, Result.succeed(args), (order, finish) =>
      this.jobs.start("set_boxes", order, { onResult: (result) => finish(result) }),
    );
  }

  cancel(call: Call, { id }: Args<"cancel">): void {
    const chosen = [...this.open].filter(([each]) => each === (id ?? each));
    for (const [, goal] of chosen) goal.cancel();
    const message =
      chosen.length > 0 ? `Cancelled ${chosen.length}.` : "There was nothing to cancel.";
    const canceled = chosen.map(([each]) => each);
    void Promise.all(chosen.map(([, { ended }]) => ended)).then(() =>
      call.finish({ outcome: RequestOutcome.SUCCESS, message, canceled }),
    );
  }

  route(call: Call, request: RouteRequest): void {
    this.begin(call, routeOrder(this.orders, request), (order, finish) =>
      this.jobs.start(
        "route_job",
        { order },
        {
          onRouteNews: relayRouteNews(this.publish, request.id, (each) => call.feedback(each)),
          onResult: ({ outcome, message, findings }) => finish({ outcome, message, ...findings }),
        },
      ),
    );
  }

  async allEnded(): Promise<void> {
    await Promise.all([...this.open.values()].map(({ ended }) => ended));
  }

  private begin<Order>(
    call: Call,
    order: Result.Result<Order, Verdict>,
    start: (order: Order, finish: Finish) => Handle,
  ): void {
    if (Result.isFailure(order)) return call.finish({ ...order.failure });
    const { id } = call.request;
    let markEnded: () => void;
    const ended = new Promise<void>((resolve) => (markEnded = resolve));
    const handle = start(order.success, (result) => {
      this.open.delete(id);
      call.finish(result);
      markEnded();
    });
    this.open.set(id, { ...handle, ended });
  }

  /** A goal that is refused leaves the running one alone; any other takes its place. */
  private beginMotion<Order>(
    call: Call,
    order: Result.Result<Order, Verdict>,
    target: Pose | undefined,
    start: (order: Order, finish: Finish) => Handle,
  ): void {
    const summary = { id: call.request.id, op: call.request.op, target_pose: target ?? null };
    this.begin(call, order, (checked, finish) => {
      if (this.current) this.open.get(this.current.id)?.preempt?.();
      this.current = summary;
      this.publish("goal", { ...summary, phase: "started" });
      return start(checked, (result) => {
        if (this.current === summary) this.current = null;
        const { outcome, message } = result;
        this.publish("goal", {
          ...summary,
          phase: "ended",
          outcome,
          name: outcomeName(outcome),
          message,
        });
        finish(result);
      });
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
