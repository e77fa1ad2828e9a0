// Starts the actors of one process, and stops them in the order that stops the wheels.
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as Deferred from "effect/Deferred";
import * as Effect from "effect/Effect";
import type { Config } from "../config/load.js";
import type { LoadProgress } from "../core/loading/settings.js";
import type { NavigationMap } from "../core/navigation-map.js";
import type { ServerEvent } from "../protocol/events.js";
import type { KnownError, Verdict } from "../protocol/outcomes.js";
import { HEARTBEAT_PERIOD, type ActorName } from "../protocol/topics.js";
import { runController } from "./controller/controller.js";
import type { ControlTap } from "./controller/tap.js";
import { openHardware, type RobotChoice } from "./hardware/hardware.js";
import { runMap } from "./map/map.js";
import { mapper } from "./mapper/mapper.js";
import { FrontDesk } from "./navigator/front-desk.js";
import { openNavigatorSockets, runNavigator, type Endpoints } from "./navigator/navigator.js";
import { runPlanner } from "./planner/planner.js";
import {
  ActorCrashed,
  actorsOf,
  crashOf,
  repeat,
  type ActorContext,
  type Log,
  type Running,
} from "./runtime/actor.js";
import { busInboxes } from "./runtime/bus-address.js";
import { openBus, type Bus } from "./runtime/bus.js";
import { Parameters } from "./runtime/parameters.js";
import type { Clock } from "./runtime/clock.js";
import { openGate, type AccessOptions } from "./runtime/curve-gate.js";
import { supervise } from "./runtime/supervise.js";
import type { Tap } from "./runtime/tap.js";

export interface SystemOptions extends Endpoints, RobotChoice, AccessOptions {
  readonly config: Config;
  readonly clock: Clock;
  readonly log: Log;
  /** The actors of this process. Default: all. */
  readonly actors?: readonly ActorName[] | undefined;
  /** Where the other processes' actors are; see `busInboxes`. */
  readonly bus?: string | undefined;
  /** Where the emergency stop is kept for the next process. */
  readonly stopFile?: string | undefined;
  readonly observe?: (event: ServerEvent) => void;
  readonly onLoadProgress?: (progress: LoadProgress) => void;
  readonly openTap?:
    ((options: SystemOptions) => Running<Tap & ControlTap, KnownError>) | undefined;
  /** Gets each map that this process's map actor loads. Obstacles go on changing its costs. */
  readonly onMap?: (map: NavigationMap) => void;
}

export interface System extends Endpoints {
  readonly bus: Bus;
  readonly parameters: Parameters;
  /** Does as the request `set_params`, if this process has the navigator. */
  readonly setParams: ((params: Record<string, unknown>) => Promise<Verdict>) | undefined;
  /** The robot link's endpoint as bound, if this process has it. */
  readonly robot: string | undefined;
  /** Waits until this process's actors are ready; with the navigator, until goals are accepted. */
  readonly ready: Effect.Effect<void, KnownError>;
  /** Waits for a fault that the system cannot go on with. Closing the scope is left to the caller. */
  readonly failure: Effect.Effect<never, KnownError>;
  /** Reads the allow-list again, if there is one. A list with a fault changes nothing. */
  readonly reloadKeys: Effect.Effect<void, KnownError>;
  /** Makes an actor of this process fail as if it had thrown. For trying out what follows. */
  readonly crash: (actor: ActorName) => void;
}

export const runSystem = (options: SystemOptions): Running<System, KnownError> =>
  Effect.gen(function* () {
    const { config, clock } = options;
    const actors = actorsOf(config);
    const local = options.actors?.filter((actor) => actors.includes(actor)) ?? actors;
    const has = (actor: ActorName): boolean => local.includes(actor);
    const isSpread = !actors.every(has);
    const gate = yield* openGate(options, (error) => fail(crashOf(error)));

    // Before any actor starts: one that waited for a bind would miss the others' first messages.
    const sockets = has("navigator") ? yield* openNavigatorSockets(options, gate) : undefined;
    const hardware = has("hardware") ? yield* openHardware(options, gate) : undefined;
    // After the binds, so that a second instance that is refused leaves the first one's file alone.
    const tap = options.openTap && (yield* options.openTap(options));
    const log: Log = (level, message, ...rest) => {
      tap?.log(level, message);
      options.log(level, message, ...rest);
    };

    const ready = yield* Deferred.make<void, KnownError>();
    const failure = yield* Deferred.make<never, KnownError>();
    const fail = (error: KnownError): void => {
      Deferred.doneUnsafe(ready, Effect.fail(error));
      Deferred.doneUnsafe(failure, Effect.fail(error));
    };
    const bus = yield* openBus({
      actors,
      local,
      endpointOf: isSpread ? yield* busInboxes(options.bus, options.rpc, actors) : undefined,
      gate,
      clock,
      warn: (message) => log("warning", message),
      crash: (error) => fail(crashOf(error)),
      tap,
    });
    if (options.key !== undefined) {
      yield* repeat(clock, HEARTBEAT_PERIOD, () => {
        const counts = bus.reaches("navigator") && gate.takeRefusals();
        if (counts) bus.publish("refusals", counts);
      });
    }
    const parameters = new Parameters(config);
    for (const name of local)
      bus.listen(name, { parameters: ({ changes }) => parameters.set(changes) });
    const notReady = new Set(local);
    const contextOf = (name: ActorName): ActorContext => ({
      name,
      get config() {
        return parameters.config;
      },
      parameters,
      clock,
      bus,
      log,
      tap,
      fail,
      markReady() {
        notReady.delete(name);
        if (notReady.size === 0) Deferred.doneUnsafe(ready, Effect.void);
      },
    });

    const failers = new Map<ActorName, ActorContext["fail"]>();
    const start = (name: ActorName, run: (context: ActorContext) => Running): Running =>
      has(name)
        ? Effect.map(
            supervise(contextOf(name), run, () => notReady.size === 0),
            (failActor) => void failers.set(name, failActor),
          )
        : Effect.void;
    const crash = (actor: ActorName): void =>
      failers.get(actor)?.(new ActorCrashed({ message: "It was told to." }));

    // They stop in the reverse order: the navigator ends the goals, the controller sends its last
    // zero, and the hardware is there to receive it.
    if (hardware) yield* start("hardware", hardware.run);
    yield* Effect.addFinalizer(() => Effect.promise(() => clock.inTurn(() => nextTurn())));
    // A sensor that has failed must not pass for one that was never there.
    const sensorsHeardAt = new Map<string, number>();
    yield* start("controller", (context) => runController(context, tap, sensorsHeardAt));
    yield* start("planner", runPlanner);
    yield* start("mapper", mapper());
    let setParams: System["setParams"];
    yield* start("map", (context) => runMap(context, options.onLoadProgress, options.onMap));
    if (sockets) {
      const desk = new FrontDesk(
        contextOf("navigator"),
        sockets,
        options.observe ?? (() => {}),
        options.stopFile,
      );
      yield* start("navigator", (context) => runNavigator(context, desk));
      setParams = (params) =>
        desk.server.runOwn({ id: randomUUID(), op: "set_params", args: { params } });
    }
    const { rpc, events } = sockets ?? options;
    return {
      rpc,
      events,
      robot: hardware?.endpoint,
      bus,
      parameters,
      setParams,
      crash,
      reloadKeys: gate.reload,
      ready: Deferred.await(ready),
      failure: Deferred.await(failure),
    };
  });
