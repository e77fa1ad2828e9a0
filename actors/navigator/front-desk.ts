import type { Publisher, Router } from "zeromq";
import type { ServerEvent } from "../../protocol/events.js";
import type { ActorName, Message } from "../../protocol/topics.js";
import { actorsOf, crashOf, type ActorContext } from "../runtime/actor.js";
import type { Permissions } from "../runtime/permissions.js";
import { EmergencyStop } from "./emergency-stop.js";
import { eventPublisher, type Publish } from "./events.js";
import { PluginChoice } from "./plugin-choice.js";
import { serveRobotSide } from "./robot-side.js";
import { RpcServer } from "./rpc-server.js";
import { StopFile } from "./stop-file.js";
import { Tally } from "./tally.js";

/** The part of the navigator that outlives its crashes: what clients have been told, or have set. */
export class FrontDesk {
  readonly server: RpcServer;
  readonly publish: Publish;
  readonly emergencyStop: EmergencyStop;
  readonly plugins: PluginChoice;
  /** The last event of each topic, for clients that come late. */
  readonly latestEvents = new Map<string, ServerEvent>();
  readonly restarts: Tally;
  readonly dropped = new Tally([
    "bad_requests",
    "busy_requests",
    "unread_feedback",
    "unread_results",
    "slow_subscribers",
  ]);
  /** Each start of the navigator puts its own here. */
  onCrash: (crash: Message<"actor_crashed">) => void = () => {};
  private readonly lastDropped = new Map<ActorName, Message<"heartbeat">["dropped"]>();

  /** `context` is the process's own, so a failure here ends the process. */
  constructor(
    context: ActorContext,
    {
      router,
      publisher,
      permissions,
    }: { router: Router; publisher: Publisher; permissions: Permissions },
    observe: (event: ServerEvent) => void,
    stopFile: string | undefined,
  ) {
    const { clock, bus } = context;
    this.restarts = new Tally(actorsOf(context.config));
    this.server = new RpcServer(
      router,
      permissions,
      clock,
      this.dropped,
      (error) => context.fail(crashOf(error)),
      context.tap,
    );
    const showPath = serveRobotSide(context, this.server);
    this.publish = eventPublisher(publisher, clock, this.dropped, (event) => {
      context.tap?.event(event);
      this.latestEvents.set(event.topic, event);
      showPath(event);
      observe(event);
    });
    this.emergencyStop = new EmergencyStop(
      context,
      stopFile === undefined ? undefined : new StopFile(stopFile, context.log),
    );
    this.plugins = new PluginChoice(context);
    bus.listen("navigator", {
      actor_crashed: (crash) => {
        this.restarts.add(crash.actor);
        this.onCrash(crash);
      },
      refusals: (counts) => {
        for (const [cause, count] of Object.entries(counts)) this.dropped.add(cause, count);
      },
    });
  }

  /** An actor counts from 0 again when it restarts, whereas the sum goes on. */
  noteDropped({ actor, dropped }: Message<"heartbeat">): void {
    const before = new Map(Object.entries(this.lastDropped.get(actor) ?? {}));
    this.lastDropped.set(actor, dropped);
    for (const [cause, count] of Object.entries(dropped)) {
      const added = count - (before.get(cause) ?? 0);
      this.dropped.add(cause, added < 0 ? count : added);
    }
  }
}
