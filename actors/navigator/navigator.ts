import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { fromPromise, toPromise } from "xstate";
import { Publisher, Router } from "zeromq";
import { length } from "../../core/geometry/vec3.js";
import { STOPPED_MESSAGE } from "../../machines/ending.js";
import { navigatorMachine } from "../../machines/navigator.js";
import { isStandstill } from "../../protocol/geometry.js";
import {
  ACTION_OUTCOMES,
  endingsOf,
  RequestOutcome,
  type Action,
} from "../../protocol/outcomes.js";
import { isMotionRequest, MAX_REQUEST_BYTES, type ResultOf } from "../../protocol/requests.js";
import { NEVER_WAIT, openSocket } from "../../protocol/sockets.js";
import type { EndpointError } from "../../protocol/sockets.js";
import { HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import { crashOf, repeat, runMachine, stateName } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import type { Gate } from "../runtime/gate.js";
import { LatestPose } from "../runtime/latest-pose.js";
import type { Permissions } from "../runtime/permissions.js";
import type { FrontDesk } from "./front-desk.js";
import { Goals } from "./goals.js";
import { Jobs } from "./jobs.js";
import { isMapRequest, MapRequests } from "./map-requests.js";
import { Motions } from "./motions.js";
import { goneMessage, RESTARTING, RollCall } from "./roll-call.js";
import { isRouteRequest } from "./routes.js";
import type { Call } from "./rpc-server.js";
import { isSceneRequest, Scene } from "./scene.js";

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

/** All that comes in is handshakes and subscriptions. */
const PUBLISHER_OPTIONS = { ...NEVER_WAIT, maxMessageSize: 64 << 10 };

/** Measured speeds under this, in metres or radians per second, are not motion. */
const STILL = 0.01;

/** The endpoints are as bound. */
export interface NavigatorSockets extends Endpoints {
  readonly router: Router;
  readonly publisher: Publisher;
  readonly permissions: Permissions;
}

export const openNavigatorSockets = (
  endpoints: Endpoints,
  gate: Gate,
): Running<NavigatorSockets, EndpointError> =>
  Effect.gen(function* () {
    const router = yield* openSocket(
      () => new Router({ ...ROUTER_OPTIONS, context: gate.contextFor(endpoints.rpc) }),
    );
    const publisher = yield* openSocket(
      () => new Publisher({ ...PUBLISHER_OPTIONS, context: gate.contextFor(endpoints.events) }),
    );
    const rpc = yield* gate.bind(router, endpoints.rpc, "requests");
    const events = yield* gate.bind(publisher, endpoints.events, "events");
    return { router, publisher, rpc, events, permissions: gate.permissionsOn(endpoints.rpc) };
  });

const ENGAGED_MESSAGE = "The emergency stop is engaged.";

export const runNavigator = (context: ActorContext, desk: FrontDesk): Running =>
  Effect.gen(function* () {
    const { clock, bus } = context;
    const { server, publish, emergencyStop } = desk;
    const robot = new LatestPose(context);
    const rollCall = new RollCall(context);
    const jobs = new Jobs(bus);
    const goals = new Goals(desk, jobs, robot);
    const motions = new Motions(context, desk, goals, jobs, robot);
    const mapRequests = new MapRequests(context, jobs, (pose, outcome) =>
      goals.orders.toMapFrame(pose, outcome),
    );
    const scene = new Scene(desk, goals, jobs, motions);
    const machineStates: Record<string, string> = {};
    let commandedUntil = -Infinity;
    /** It still answers requests then, until the next start does. */
    let hasCrashed = false;

    const machine = yield* runMachine(
      context,
      navigatorMachine.provide({
        actors: {
          drain: fromPromise(() => {
            jobs.stopAll();
            if (motions.status.paused) motions.abort("STOPPED", STOPPED_MESSAGE);
            return goals.allEnded();
          }),
        },
        actions: { announceReady: () => context.markReady(), abandonJobs: () => jobs.abandonAll() },
      }),
    );
    const isReady = (): boolean => !hasCrashed && machine.getSnapshot().matches("READY");
    const reviewReadiness = (): void => {
      const areAllReady = rollCall.notReady.length === 0;
      const state = machine.getSnapshot();
      if (state.status !== "active" || state.matches(areAllReady ? "READY" : "WAITING")) return;
      machine.send({ type: areAllReady ? "allReady" : "notAllReady" });
    };

    const status = (): Omit<ResultOf<"status">, "name"> => {
      const { pose, velocity } = robot.fresh ?? {};
      const speed = velocity ? Math.max(length(velocity.linear), length(velocity.angular)) : 0;
      const { config } = context;
      const navigator = hasCrashed ? RESTARTING : stateName(machine.getSnapshot().value);
      const { planners, controllers, recovery_behaviors, pose_timeout } = config.server;
      const age = robot.age < Infinity ? robot.age : null;
      return {
        outcome: RequestOutcome.SUCCESS,
        message: emergencyStop.isEngaged
          ? ENGAGED_MESSAGE
          : isReady()
            ? "Ready."
            : notReadyMessage(),
        ready: isReady(),
        prepared: isReady() && rollCall.arePrepared,
        pose: pose ?? null,
        moving: speed > STILL || clock.now() < commandedUntil,
        ...motions.status,
        emergency_stop: emergencyStop.isEngaged,
        requests: server.openCalls.map(({ request }) => request.id),
        actors: { navigator, ...rollCall.states },
        restarts: desk.restarts.all,
        dropped: desk.dropped.all,
        inputs: [{ kind: "pose", topic: null, age, timeout: pose_timeout }, ...rollCall.inputs],
        machines: machineStates,
        last_plugin_call: rollCall.lastPluginCall,
        planners,
        controllers,
        recovery_behaviors,
        warnings: [
          ...new Set([...config.warnings, ...rollCall.warnings, ...(context.tap?.warnings ?? [])]),
        ],
      };
    };

    const isWaiting = (): boolean => hasCrashed || machine.getSnapshot().matches("WAITING");
    const notReadyMessage = (): string =>
      isWaiting()
        ? `Not ready: waiting for ${hasCrashed ? "navigator" : rollCall.notReady.join(", ")}.`
        : STOPPED_MESSAGE;

    const refuse = (call: Call, action: Action): void => {
      const name = isWaiting() ? "NOT_INITIALIZED" : "STOPPED";
      call.finish({ outcome: ACTION_OUTCOMES[action][name], message: notReadyMessage() });
    };

    const dispatch = (call: Call): void => {
      const { request } = call;
      if (isMotionRequest(request)) {
        const { op } = request;
        if (emergencyStop.isEngaged) {
          const message = `${ENGAGED_MESSAGE} Release it first.`;
          return call.finish({ outcome: RequestOutcome.FORBIDDEN, message });
        }
        if (isReady()) return motions.start(call, request);
        return refuse(call, op === "exe_path" || op === "recovery" ? op : "get_path");
      }
      if (isRouteRequest(request)) {
        return isReady() ? goals.route(call, request) : refuse(call, "route_job");
      }
      if (isSceneRequest(request)) return scene.take(call, request);
      if (isMapRequest(request)) {
        return isReady() || request.op === "get_params"
          ? mapRequests.take(call, request)
          : refuse(call, "get_path");
      }
      const { op, args } = request;
      const succeed = (message: string, fields = {}): void =>
        call.finish({ outcome: RequestOutcome.SUCCESS, message, ...fields });
      if (op === "emergency_stop") {
        emergencyStop.set(true);
        motions.abort("CANCELED", ENGAGED_MESSAGE);
        return succeed(ENGAGED_MESSAGE);
      }
      if (op === "release_emergency_stop") {
        emergencyStop.set(false);
        return succeed("The emergency stop is released.");
      }
      if (op === "keep_alive") return succeed("Heard.");
      if (op === "pause") return motions.pause(call);
      if (op === "resume") return motions.resume(call);
      if (op === "list_plugins") return succeed("Listed.", desk.plugins.listing);
      if (op === "set_default_plugins") {
        const refusal = desk.plugins.set(args);
        if (!refusal) motions.reviewPlugins();
        return succeed("The defaults are set.", { ...desk.plugins.listing, ...refusal });
      }
      if (op === "status") return call.finish(status());
      if (op === "cancel") return goals.cancel(call, args);
      if (op === "set_pose" && !context.config.mapper) {
        const message = "The mapper is off, so the robot says where it is. See mapper.mode.";
        return call.finish({ outcome: RequestOutcome.FORBIDDEN, message });
      }
      if (!isReady()) return refuse(call, op);
      if (op === "set_pose") return goals.setPose(call, args);
      if (op === "get_path") return goals.getPath(call, args);
      if (op === "save_map") return goals.saveMap(call);
      return goals.setBoxes(call, args);
    };
    const abandon = (call: Call, message: string): void => {
      const { request } = call;
      const codes = isRouteRequest(request) ? ACTION_OUTCOMES.route_job : endingsOf(request.op);
      goals.abandon(call, { outcome: codes.INTERNAL_ERROR, message });
    };
    /** Clients and crashes come through the desk, and so past the bus that catches what is thrown. */
    const guard = (work: () => void, call?: Call): void => {
      try {
        work();
      } catch (error) {
        context.fail(crashOf(error));
        if (call) abandon(call, crashOf(error).message);
      }
    };
    server.run = (call) => guard(() => dispatch(call), call);
    desk.onCrash = ({ actor, message }) =>
      guard(() => {
        if (hasCrashed || actor === "navigator") return;
        rollCall.onCrash(actor);
        reviewReadiness();
        motions.abort("INTERNAL_ERROR", message);
        jobs.onCrash(actor, message);
      });

    bus.listen("navigator", {
      feedback(message) {
        if (message.control) publish("control", message.control);
        jobs.onFeedback(message);
      },
      route_news: (message) => jobs.onRouteNews(message),
      job_result: (message) => jobs.onResult(message),
      scene: (notice) => scene.publish(notice),
      incident: (incident) => publish("incident", incident),
      heartbeat(heartbeat) {
        rollCall.note(heartbeat);
        emergencyStop.note(heartbeat);
        desk.noteDropped(heartbeat);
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
      truth: (truth) => publish("truth", truth),
      cmd_vel(command) {
        commandedUntil = isStandstill(command) ? -Infinity : clock.now() + command.valid_for;
        publish("cmd_vel", command);
      },
    });
    yield* repeat(clock, HEARTBEAT_PERIOD, () => {
      // A drive notices by itself that the controller or the hardware is gone, but not these.
      const blind = rollCall.tick().find((actor) => actor === "map" || actor === "planner");
      if (blind) motions.abort("INTERNAL_ERROR", goneMessage(blind));
      jobs.tick();
      mapRequests.repeatChanges();
      emergencyStop.tellHardware();
      server.tick();
      motions.watchClient();
      motions.reviewPlugins();
      reviewReadiness();
      context.tap?.status(status);
    });
    const drain = Effect.promise(async () => {
      machine.send({ type: "shutDown" });
      await toPromise(machine).catch(() => {});
    }).pipe(
      // A machine that has crashed would never finish.
      Effect.timeoutOption("3 seconds"),
    );
    const giveUp = Effect.sync(() => {
      hasCrashed = true;
      jobs.stopAll();
      for (const call of server.openCalls) abandon(call, "The navigator actor has crashed.");
    });
    yield* Effect.addFinalizer((exit) => (Exit.isFailure(exit) ? giveUp : drain));
  });
