// What every actor is given, and what they all do alike.
import { createHash } from "node:crypto";
import * as Data from "effect/Data";
import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import { createActor, toObserver, type Actor, type AnyStateMachine, type InputFrom } from "xstate";
import type {
  AnyMachineSnapshot,
  InspectionEvent,
  Observer,
  SnapshotFrom,
  StateValue,
  Subscription,
} from "xstate";
import type { Config } from "../../config/load.js";
import { messageOf, type KnownError } from "../../protocol/outcomes.js";
import { ACTORS, ACTORS_WITH_MAPPER, HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import type { ActorName, Message } from "../../protocol/topics.js";
import type { Bus } from "./bus.js";
import type { Parameters } from "./parameters.js";
import { every, type Clock } from "./clock.js";
import type { Tap } from "./tap.js";

export class ActorCrashed extends Data.TaggedError("ActorCrashed")<{ readonly message: string }> {}

export const crashOf = (error: unknown): ActorCrashed =>
  new ActorCrashed({ message: `Internal error: ${messageOf(error)}` });

export const actorsOf = ({ mapper }: Config): readonly ActorName[] =>
  mapper ? ACTORS_WITH_MAPPER : ACTORS;

export type Log = (level: "info" | "warning", message: string) => void;

export interface ActorContext {
  readonly name: ActorName;
  /** Another object once parameters have been set at run time, so read it when it is needed. */
  readonly config: Config;
  readonly parameters: Parameters;
  readonly clock: Clock;
  readonly bus: Bus;
  readonly log: Log;
  readonly tap?: Tap | undefined;
  /** Says that this actor can do its work. */
  readonly markReady: () => void;
  /** Ends this actor, which is then restarted. During start-up it ends the process, wheels first. */
  readonly fail: (error: KnownError) => void;
}

/** The actor runs until the scope closes. */
export type Running<Value = void, Failure = never> = Effect.Effect<Value, Failure, Scope.Scope>;

export const onClose = (action: () => void): Running =>
  Effect.addFinalizer(() => Effect.sync(action));

export const repeat = (clock: Clock, period: number, tick: () => void): Running =>
  Effect.suspend(() => onClose(every(clock, period, tick)));

/** `BUSY.FOLLOWING` for a nested state. */
export const stateName = (value: StateValue): string =>
  typeof value === "string"
    ? value
    : Object.entries(value)
        .map(([parent, child]) => `${parent}.${stateName(child!)}`)
        .join();

/** Creates a machine on the actor's clock. Every state that it or a child enters is published. */
export function createMachine<M extends AnyStateMachine>(
  { name, clock, bus, fail }: ActorContext,
  machine: M,
  input?: InputFrom<M>,
): Actor<M> {
  const lastStates = new WeakMap<object, string>();
  const inspect = (event: InspectionEvent): void => {
    // Microsteps show the states that are left at once; snapshots show the initial one.
    if (event.type !== "@xstate.microstep" && event.type !== "@xstate.snapshot") return;
    const snapshot = event.snapshot as Partial<AnyMachineSnapshot>;
    if (!snapshot.machine) return;
    const state = stateName(snapshot.value);
    if (lastStates.get(event.actorRef) === state) return;
    lastStates.set(event.actorRef, state);
    bus.publish("transition", { actor: name, machine: snapshot.machine.id, state });
  };
  const actor = createActor(machine as AnyStateMachine, { clock, inspect, input }) as Actor<M>;
  const crash = (error: unknown): void => fail(crashOf(error));
  actor.subscribe({ error: crash });
  // XState would rethrow what a subscriber throws from a timer, which ends the process.
  const subscribe = actor.subscribe.bind(actor);
  const caught = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      crash(error);
    }
  };
  actor.subscribe = (
    observer?: Observer<SnapshotFrom<M>> | ((snapshot: SnapshotFrom<M>) => void),
    onError?: (error: unknown) => void,
    onComplete?: () => void,
  ): Subscription => {
    const { next, complete, error = () => {} } = toObserver(observer, onError, onComplete);
    return subscribe({
      next: (snapshot) => caught(() => next?.(snapshot)),
      complete: () => caught(() => complete?.()),
      error,
    });
  };
  return actor;
}

/** Starts a machine that lives as long as the actor. */
export const runMachine = <M extends AnyStateMachine>(
  context: ActorContext,
  machine: M,
  input?: InputFrom<M>,
): Running<Actor<M>> =>
  Effect.acquireRelease(
    Effect.sync(() => createMachine(context, machine, input).start()),
    (actor) => Effect.sync(() => actor.stop()),
  );

/** Equal in processes that were started with the same parameters. Only one of them needs the map's file. */
export const digestOf = ({ map, warnings: _warnings, ...rest }: Config): string =>
  createHash("sha256")
    .update(JSON.stringify([rest, { ...map, file: "", up: "", scale: 0 }]))
    .digest("hex")
    .slice(0, 16);

export interface Health {
  readonly ready: boolean;
  /** Default: as `ready`. */
  readonly prepared?: boolean;
  readonly jobs?: readonly string[];
  readonly warnings?: readonly string[];
  readonly dropped?: Readonly<Record<string, number>>;
  readonly clouds?: Message<"heartbeat">["clouds"];
  readonly lastPluginCall?: number | undefined;
}

/** Tells the navigator how the actor is: regularly, and at once when its machine has moved on. */
export function sendHeartbeats(
  context: ActorContext,
  machine: Actor<AnyStateMachine>,
  health: () => Health,
): Running {
  const config = digestOf(context.parameters.initial);
  let lastState: string | undefined;
  const currentState = (): string => stateName((machine.getSnapshot() as AnyMachineSnapshot).value);
  const beat = (): void => {
    const {
      ready,
      prepared = ready,
      jobs = [],
      warnings = [],
      dropped = {},
      clouds,
      lastPluginCall,
    } = health();
    if (ready) context.markReady();
    lastState = currentState();
    context.bus.publish("heartbeat", {
      actor: context.name,
      state: lastState,
      ready,
      prepared,
      jobs,
      warnings: [...warnings, ...(context.tap?.warnings ?? [])],
      dropped,
      ...(clouds && { clouds }),
      config,
      last_plugin_call: lastPluginCall ?? null,
    });
  };
  beat();
  machine.subscribe({ next: () => currentState() === lastState || beat(), error: () => {} });
  return repeat(context.clock, HEARTBEAT_PERIOD, beat);
}
