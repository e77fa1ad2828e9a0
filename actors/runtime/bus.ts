// How actors reach each other. Each has one PULL socket, its inbox, and a topic's message is pushed
// to the inbox of every actor that the topic table names. Unlike with PUB and SUB, nothing is lost
// while sockets join, and the simulated clock can tell when a message has been handled.
import { randomUUID } from "node:crypto";
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import type * as Scope from "effect/Scope";
import { Pull, Push } from "zeromq";
import { decode, encode, PROTOCOL_VERSION, validate } from "../../protocol/codec.js";
import { bind, NEVER_WAIT, openSocket, receiveAll } from "../../protocol/sockets.js";
import type { EndpointError } from "../../protocol/sockets.js";
import { TOPICS, type ActorName, type Message, type Topic } from "../../protocol/topics.js";
import { SimulatedClock, type Clock } from "./clock.js";
import { keylessGate, type Gate, type Inbox } from "./gate.js";
import type { Tap } from "./tap.js";

export type Handlers = { readonly [T in Topic]?: (message: Message<T>) => void };

export interface Bus {
  /** `to` overrules the topic table. A message for an actor that is not connected is dropped. */
  publish<T extends Topic>(topic: T, message: Message<T>, to?: readonly ActorName[]): void;
  /** False while the connection to the actor is still being made, or has no room. */
  reaches(actor: ActorName): boolean;
  /** Adds to the actor's handlers; each topic has one. */
  listen(actor: ActorName, handlers: Handlers): void;
}

export interface BusOptions {
  /** Those of all processes, and those of this one. */
  readonly actors: readonly ActorName[];
  readonly local: readonly ActorName[];
  /** Where each actor's inbox is for other processes. None: there are no others. */
  readonly endpointOf: ((actor: ActorName) => Inbox) | undefined;
  readonly gate?: Gate;
  readonly clock: Clock;
  readonly warn: (message: string) => void;
  /** A handler has thrown. */
  readonly crash: (error: unknown) => void;
  readonly tap?: Tap | undefined;
}

const Envelope = Schema.Struct({
  v: Schema.Literal(PROTOCOL_VERSION),
  topic: Schema.Literals(Object.keys(TOPICS) as Topic[]),
  message: Schema.Unknown,
});

type Delivery = { readonly topic: Topic; readonly message: unknown };

/** All that an idle system says. The same bytes come again and again, or for several actors. */
const REPETITIVE: ReadonlySet<Topic> = new Set([
  "heartbeat",
  "wanted_jobs",
  "emergency_stop",
  "map_ready",
  "pose",
]);
const REMEMBERED = { frames: 64, bytes: 1024 };

/** Decodes and checks frames. That is much of the idle load, so a repetitive one is read only once. */
function frameReader(): (frame: Buffer) => Result.Result<Delivery, string> {
  const remembered = new Map<string, Delivery>();
  return (frame) => {
    const key = frame.length <= REMEMBERED.bytes && frame.toString("latin1");
    const known = key && remembered.get(key);
    if (known) return Result.succeed(known);
    const envelope = validate(Envelope, Result.getOrNull(decode(frame)), "ignore");
    if (Result.isFailure(envelope)) return Result.fail(`a message: ${envelope.failure}`);
    const { topic } = envelope.success;
    const message = validate<unknown>(TOPICS[topic].schema, envelope.success.message, "ignore");
    if (Result.isFailure(message)) return Result.fail(`a ${topic}: ${message.failure}`);
    const delivery = { topic, message: message.success };
    if (remembered.size >= REMEMBERED.frames) remembered.clear();
    if (key && REPETITIVE.has(topic)) remembered.set(key, delivery);
    return Result.succeed(delivery);
  };
}

export const openBus = Effect.fnUntraced(function* ({
  actors,
  local,
  endpointOf,
  gate = keylessGate(),
  clock,
  warn,
  crash,
  tap,
}: BusOptions): Effect.fn.Return<Bus, EndpointError, Scope.Scope> {
  const inproc = `inproc://meshpilot-${randomUUID()}/`;
  // One for all, since inproc does not reach across contexts.
  const context = gate.contextFor(endpointOf?.("navigator").endpoint ?? inproc);
  const handlers = new Map<ActorName, Handlers>();
  const outboxes = new Map<ActorName, Push>();
  /** On a simulated clock, ends the turn of the one message that is under way. */
  let markHandled = (): void => {};

  /** The tap is shown a message as this actor receives it; with none, as it is sent. */
  const witnessOf = (topic: Topic): ActorName | undefined =>
    TOPICS[topic].to.find((actor) => local.includes(actor));

  const read = frameReader();
  const deliver = (actor: ActorName, frame: Buffer): void => {
    const delivery = read(frame);
    if (Result.isFailure(delivery)) return warn(`The ${actor} dropped ${delivery.failure}.`);
    const { topic, message } = delivery.success;
    if (tap && actor === witnessOf(topic)) tap.message(topic, message as never);
    handlers.get(actor)?.[topic]?.(message as never);
  };

  for (const actor of local) {
    const inbox = yield* openSocket(() => new Pull({ context }));
    // In this order, since IPv6 must be switched on before a socket's first bind.
    if (endpointOf) yield* gate.bind(inbox, endpointOf(actor).endpoint, "the bus");
    yield* bind(inbox, inproc + actor);
    receiveAll(inbox, ([frame]) => {
      try {
        deliver(actor, frame!);
      } catch (error) {
        // The inbox stays open: the shutdown that follows needs it to stop the wheels.
        crash(error);
      }
      markHandled();
    }).catch(crash);
  }
  for (const actor of actors) {
    const inbox = local.includes(actor) ? { endpoint: inproc + actor } : endpointOf?.(actor);
    if (!inbox) continue;
    // `immediate`: a command queued for an absent actor would be obeyed whenever it came up.
    const outbox = yield* openSocket(() => new Push({ ...NEVER_WAIT, immediate: true, context }));
    yield* gate.connect(outbox, inbox);
    outboxes.set(actor, outbox);
  }

  let isOpen = true;
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      isOpen = false;
      markHandled();
    }),
  );

  const send = async (outbox: Push, frame: Buffer): Promise<void> => {
    if (!isOpen) return;
    const handled =
      clock instanceof SimulatedClock && new Promise<void>((resolve) => (markHandled = resolve));
    await outbox.send(frame);
    await handled;
  };

  return {
    reaches: (actor) => isOpen && outboxes.get(actor)?.writable === true,
    listen(actor, added) {
      handlers.set(actor, { ...handlers.get(actor), ...added });
    },
    publish(topic, message, to = TOPICS[topic].to) {
      const frame = encode({ topic, message });
      if (tap && !witnessOf(topic)) tap.message(topic, message);
      for (const outbox of to.map((actor) => outboxes.get(actor))) {
        // Heartbeats and expiring commands make up for a message that could not be sent.
        if (outbox) clock.inTurn(() => send(outbox, frame)).catch(() => {});
      }
    },
  };
});
