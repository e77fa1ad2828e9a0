import * as Effect from "effect/Effect";
import { fromPromise, toPromise } from "xstate";
import { Publisher, Router } from "zeromq";
import { length } from "../../core/geometry/vec3.js";
import { STOPPED_MESSAGE } from "../../machines/ending.js";
import { navigatorMachine } from "../../machines/navigator.js";
import type { ServerEvent } from "../../protocol/events.js";
import { isStandstill } from "../../protocol/geometry.js";
import { ACTION_OUTCOMES, RequestOutcome, type Action } from "../../protocol/outcomes.js";
import { MAX_REQUEST_BYTES, type ResultOf } from "../../protocol/requests.js";
import { bind, NEVER_WAIT, openSocket } from "../../protocol/sockets.js";
import type { EndpointError } from "../../protocol/sockets.js";
import { HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import { crashOf, repeat, runMachine, stateName } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { LatestPose } from "../runtime/latest-pose.js";
import { eventPublisher } from "./events.js";
import { Goals } from "./goals.js";
import { Jobs } from "./jobs.js";
import { isMapRequest, MapRequests } from "./map-requests.js";
import { RollCall } from "./roll-call.js";
import { isRouteRequest } from "./routes.js";
import { RpcServer, type Call } from "./rpc-server.js";

export interface Endpoints {
  readonly rpc: string;
  readonly events: string;
}

const ROUTER_OPTIONS = {
  ...NEVER_WAIT,
  // An error for a reply that cannot be sent, so that a result can be kept and sent again.
  mandatory: true,
  handover: true,
  // Up to this size a request is refused with a reason; beyond it, ZeroMQ drops the connection.
  maxMessageSize: 64 * MAX_REQUEST_BYTES,
  receiveHighWaterMark: 64,
};

/** Measured speeds under this, in metres or radians per second, are not motion. */
const STILL = 0.01;

/** The endpoints are as bound. */
export interface NavigatorSockets extends Endpoints {
  readonly router: Router;
  readonly publisher: Publisher;
}

export const openNavigatorSockets = (
  endpoints: Endpoints,
): Running<NavigatorSockets, EndpointError> =>
  Effect.gen(function* () {
    const router = yield* openSocket(() => new Router(ROUTER_OPTIONS));
    const publisher = yield* openSocket(() => new Publisher(NEVER_WAIT));
    const rpc = yield* bind(router, endpoints.rpc);
    const events = yield* bind(publisher, endpoints.events);
    return { router, publisher, rpc, events };
  });

export const runNavigator = (
  context: ActorContext,
  { router, publisher }: NavigatorSockets,
  observe: (event: ServerEvent) => void,
): Running =>
  Effect.gen(function* () {
    const { config, clock, bus } = context;
    const publish = eventPublisher(publisher, clock, observe);
    const robot = new LatestPose(context);
    const rollCall = new RollCall(context);
    const jobs = new Jobs(bus);
    const goals = new Goals(context, jobs, robot, publish);
    const mapRequests = new MapRequests(context, jobs, (pose, outcome) =>
      goals.orders.toMapFrame(pose, outcome),
    );
    const machineStates: Record<string, string> = {};
    let commandedUntil = -Infinity;

    const machine = yield* runMachine(
      context,
      navigatorMachine.provide({
        actors: {
          drain: fromPromise(() => {
            jobs.stopAll();
            return goals.allEnded();
          }),
        },
        actions: { announceReady: () => context.markReady(), abandonJobs: () => jobs.abandonAll() },
      }),
    );
    const isReady = (): boolean => machine.getSnapshot().matches("READY");
    const reviewReadiness = (): void => {
      if (machine.getSnapshot().status !== "active") return;
      machine.send({ type: rollCall.notReady.length === 0 ? "allReady" : "notAllReady" });
    };

    const status = (): Omit<ResultOf<"status">, "name"> => {
      const { pose, velocity } = robot.fresh ?? {};
      const speed = velocity ? Math.max(length(velocity.linear), length(velocity.angular)) : 0;
      const { planners, controllers, recovery_behaviors } = config.server;
      return {
        outcome: RequestOutcome.SUCCESS,
        message: isReady() ? "Ready." : notReadyMessage(),
        ready: isReady(),
        prepared: isReady() && rollCall.arePrepared,
        pose: pose ?? null,
        moving: speed > STILL || clock.now() < commandedUntil,
        goal: goals.current,
        requests: server.openIds,
        actors: { navigator: stateName(machine.getSnapshot().value), ...rollCall.states },
        machines: machineStates,
        last_plugin_call: rollCall.lastPluginCall,
        planners,
        controllers,
        recovery_behaviors,
        warnings: [...config.warnings, ...rollCall.warnings],
      };
    };

    const notReadyMessage = (): string =>
      machine.getSnapshot().matches("WAITING")
        ? `Not ready: waiting for ${rollCall.notReady.join(", ")}.`
        : STOPPED_MESSAGE;

    const refuse = (call: Call, action: Action): void => {
      const name = machine.getSnapshot().matches("WAITING") ? "NOT_INITIALIZED" : "STOPPED";
      call.finish({ outcome: ACTION_OUTCOMES[action][name], message: notReadyMessage() });
    };

    const server = new RpcServer(router, clock, (call) => {
      const { request } = call;
      if (isRouteRequest(request)) {
        return isReady() ? goals.route(call, request) : refuse(call, "route_job");
      }
      if (isMapRequest(request)) {
        return isReady() || request.op === "get_params"
          ? mapRequests.take(call, request)
          : refuse(call, "get_path");
      }
      const { op, args } = request;
      if (op === "status") return call.finish(status());
      if (op === "cancel") return goals.cancel(call, args);
      if (!isReady()) return refuse(call, op === "move_base" ? "get_path" : op);
      if (op === "get_path") return goals.getPath(call, args);
      if (op === "exe_path") return goals.exePath(call, args);
      if (op === "save_map") return goals.saveMap(call);
      if (op === "set_boxes") return goals.setBoxes(call, args);
      if (op === "recovery") return goals.recovery(call, args);
      return goals.moveBase(call, args);
    });
    server.serve().catch((error) => context.fail(crashOf(error)));

    bus.listen("navigator", {
      feedback: (message) => jobs.onFeedback(message),
      route_news: (message) => jobs.onRouteNews(message),
      job_result: (message) => jobs.onResult(message),
      incident: (incident) => publish("incident", incident),
      heartbeat(heartbeat) {
        rollCall.note(heartbeat);
        jobs.onHeartbeat(heartbeat);
        reviewReadiness();
      },
      transition(transition) {
        machineStates[transition.machine] = transition.state;
        publish("state", transition);
      },
      pose(message) {
        robot.update(message);
        publish("pose", { pose: message.pose, ...message.velocity });
        if (message.truth) publish("truth", { pose: message.truth });
      },
      cmd_vel(command) {
        commandedUntil = isStandstill(command) ? -Infinity : clock.now() + command.valid_for;
        publish("cmd_vel", command);
      },
    });
    yield* repeat(clock, HEARTBEAT_PERIOD, () => {
      rollCall.tick();
      jobs.tick();
      mapRequests.repeatChanges();
      server.flush();
      reviewReadiness();
    });
    yield* Effect.addFinalizer(() =>
      Effect.promise(async () => {
        machine.send({ type: "shutDown" });
        await toPromise(machine).catch(() => {});
      }).pipe(
        // A machine that has crashed would never finish.
        Effect.timeoutOption("3 seconds"),
      ),
    );
  });
