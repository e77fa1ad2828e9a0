import * as Result from "effect/Result";
import type { RobotPose } from "../../protocol/geometry.js";
import { GetPathOutcome, outcomeName, RequestOutcome } from "../../protocol/outcomes.js";
import { succeeded, type Verdict } from "../../protocol/outcomes.js";
import type { Args } from "../../protocol/requests.js";
import type { LatestPose } from "../runtime/latest-pose.js";
import type { FrontDesk } from "./front-desk.js";
import type { Jobs } from "./jobs.js";
import { Orders } from "./orders.js";
import { relayRouteNews, routeOrder, type RouteRequest } from "./routes.js";
import type { Call } from "./rpc-server.js";

interface Handle {
  cancel(): void;
}

export type Finish = Call["finish"];

/** The open requests that other actors work on. */
export class Goals {
  private readonly open = new Map<string, Handle & { finish: Finish; ended: Promise<void> }>();
  /** The newest get_path in each concurrency slot. */
  private readonly slots = new Map<number, Handle>();

  constructor(
    private readonly desk: FrontDesk,
    private readonly jobs: Jobs,
    private readonly robot: LatestPose,
  ) {}

  get orders(): Orders {
    return new Orders(this.desk.plugins.server, () => this.robot.fresh?.pose);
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

  setPose(call: Call, args: Args<"set_pose">): void {
    const placed = this.orders.toMapFrame(args.pose, GetPathOutcome.TF_ERROR);
    this.begin(call, placed, (pose, finish) =>
      this.jobs.start(
        "set_pose",
        { pose: pose as RobotPose },
        { onResult: ({ outcome, message, fields }) => finish({ outcome, message, ...fields }) },
      ),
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
          onRouteNews: relayRouteNews(this.desk.publish, request.id, (each) => call.feedback(each)),
          onResult: ({ outcome, message, findings }) => finish({ outcome, message, ...findings }),
        },
      ),
    );
  }

  async allEnded(): Promise<void> {
    await Promise.all([...this.open.values()].map(({ ended }) => ended));
  }

  /** Gives a request its result without waiting for its jobs. */
  abandon(call: Call, verdict: Verdict): void {
    (this.open.get(call.request.id) ?? call).finish({ ...verdict });
  }

  /** Refuses the request, or starts it. `onEnd` is told of the end of one that has started. */
  begin<Order>(
    call: Call,
    order: Result.Result<Order, Verdict>,
    start: (order: Order, finish: Finish) => Handle,
    onEnd: (result: Verdict) => void = () => {},
  ): void {
    if (Result.isFailure(order)) return call.finish({ ...order.failure });
    const { id } = call.request;
    let markEnded: () => void;
    const ended = new Promise<void>((resolve) => (markEnded = resolve));
    const finish: Finish = (given) => {
      if (this.open.get(id)?.ended !== ended) return;
      const why = outcomeName(given.outcome) === "TF_ERROR" && this.robot.whyWithheld;
      const result = why ? { ...given, message: `${given.message} ${why}` } : given;
      this.open.delete(id);
      onEnd(result);
      call.finish(result);
      markEnded();
    };
    const handle = start(order.success, finish);
    this.open.set(id, { cancel: () => handle.cancel(), finish, ended });
  }
}
