// The navigator's side of the requests and events in protocol/scene.ts.
import { isDeepStrictEqual } from "node:util";
import * as Result from "effect/Result";
import type { Pose } from "../../protocol/geometry.js";
import { GetPathOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import type { Request } from "../../protocol/requests.js";
import { isSceneOp, type SceneOp } from "../../protocol/scene.js";
import type { Message } from "../../protocol/topics.js";
import type { FrontDesk } from "./front-desk.js";
import type { Goals } from "./goals.js";
import type { JobListener, Jobs } from "./jobs.js";
import type { Motions } from "./motions.js";
import type { Call } from "./rpc-server.js";

type SceneRequest = Extract<Request, { op: SceneOp }>;

export const isSceneRequest = (request: Request): request is SceneRequest => isSceneOp(request.op);

const answering = (call: Call): JobListener => ({
  onResult: ({ outcome, message, fields }) => call.finish({ outcome, message, ...fields }),
});

export class Scene {
  constructor(
    private readonly desk: FrontDesk,
    private readonly goals: Goals,
    private readonly jobs: Jobs,
    private readonly motions: Motions,
  ) {}

  /** These need no readiness: the map is most wanted while something else is missing. */
  take(call: Call, { op, args }: SceneRequest): void {
    const { jobs, desk } = this;
    switch (op) {
      case "get_map":
        return void jobs.start(op, {}, answering(call));
      case "get_map_array":
        return void jobs.start(op, { id: args.id, offset: args.offset ?? 0 }, answering(call));
      case "get_route_graph":
        return void jobs.start(op, { first_edge: args.first_edge ?? 0 }, answering(call));
      case "place_robot":
        return this.placeRobot(call, args.pose);
      case "get_latest_events": {
        const events = [...new Set(args.topics)].flatMap(
          (each) => desk.latestEvents.get(each) ?? [],
        );
        const message = `${events.length} events.`;
        return call.finish({ outcome: RequestOutcome.SUCCESS, message, events });
      }
    }
  }

  publish({ topic, fields }: Message<"scene">): void {
    const last = this.desk.latestEvents.get(topic);
    if (!isDeepStrictEqual(last, { ...last, ...fields })) this.desk.publish(topic, fields);
  }

  private placeRobot(call: Call, given: Pose): void {
    if (!this.desk.latestEvents.has("truth")) {
      const message = "Only a simulated robot can be placed, and there is none.";
      return call.finish({ outcome: RequestOutcome.FORBIDDEN, message });
    }
    if (this.motions.status.goal) {
      const message = "The robot has a goal. Cancel it first.";
      return call.finish({ outcome: RequestOutcome.BUSY, message });
    }
    const pose = this.goals.orders.toMapFrame(given, GetPathOutcome.TF_ERROR);
    if (Result.isFailure(pose)) return call.finish({ ...pose.failure });
    this.jobs.start("place_robot", { pose: pose.success }, answering(call));
  }
}
