// The gate of a server that has a key: on TCP it speaks CURVE, and only to the keys that it knows.
import { setTimeout as sleep } from "node:timers/promises";
import * as Effect from "effect/Effect";
import { Context, context as sharedContext, type Socket } from "zeromq";
import { observe, presentKeys, takesKeys, watchHandshakes } from "../../protocol/handshake.js";
import { KeyFileError } from "../../protocol/keys.js";
import { messageOf } from "../../protocol/outcomes.js";
import { suffices } from "../../protocol/roles.js";
import { bind, connectTo, EndpointError } from "../../protocol/sockets.js";
import type { Log, Running } from "./actor.js";
import type { Clock } from "./clock.js";
import { DOOR_ROLES, keylessGate, type Door, type Gate, type Inbox } from "./gate.js";
import { Keyring } from "./keyring.js";
import { ANYTHING_GOES, permissionsByRole, type Permissions } from "./permissions.js";
import { Refusals } from "./refusals.js";
import { answerZap, type Applicant } from "./zap.js";

export interface AccessOptions {
  /** The file of the server's secret key. With it, every TCP endpoint needs a key. */
  readonly key?: string | undefined;
  /** The file of the allow-list. */
  readonly allow?: string | undefined;
  /** Allows endpoints that other machines can reach, without a key. */
  readonly insecure?: boolean | undefined;
}

interface Entrance {
  readonly socket: Socket;
  readonly door: Door;
  /** As bound, once it is. */
  endpoint: string;
  /** The keys that may still have a connection. */
  readonly admitted: Set<string>;
}

/** In milliseconds: before a refused actor tries again, and before a port that is closing is tried again. */
const RECONNECT_DELAY = 1000;
const REBIND_DELAY = 5;
const MAX_REBINDS = 1000;

export const openGate = (
  { key, allow, insecure, clock, log }: AccessOptions & { clock: Clock; log: Log },
  crash: (error: unknown) => void,
): Running<Gate, KeyFileError | EndpointError> =>
  Effect.gen(function* () {
    if (key === undefined) {
      if (allow === undefined) return keylessGate(insecure);
      const message = "An allow-list needs the server's own key too: pass --key.";
      return yield* new KeyFileError({ message });
    }
    const keyring = yield* Effect.try({
      try: () => new Keyring(key, allow),
      catch: (error) => new KeyFileError({ message: messageOf(error) }),
    });
    const gate = new CurveGate(keyring, clock, log);
    yield* answerZap(gate.context, (applicant) => gate.judge(applicant), crash);
    for (const warning of keyring.warnings) log("warning", warning);
    log("info", `Every TCP endpoint needs a key. ${gate.summary}`);
    return gate;
  });

class CurveGate implements Gate {
  /** Its own, since a context has one ZAP handler, and a process may hold several servers. */
  readonly context = new Context({ ioThreads: 1, blocky: false });
  private readonly keyless = keylessGate();
  private readonly refusals: Refusals;
  /** By ZAP domain. */
  private readonly entrances = new Map<string, Entrance>();
  /** One for each connection to another process's actor. */
  private readonly keyReviews: (() => void)[] = [];

  constructor(
    private readonly keyring: Keyring,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.refusals = new Refusals(clock, (message) => log("warning", message));
  }

  get summary(): string {
    return `Keys on the allow-list: ${this.keyring.size}.`;
  }

  contextFor(endpoint: string): Context {
    return endpoint.startsWith("inproc://") ? sharedContext : this.context;
  }

  permissionsOn(endpoint: string): Permissions {
    return takesKeys(endpoint) ? permissionsByRole(this.keyring, this.refusals) : ANYTHING_GOES;
  }

  takeRefusals(): Record<string, number> | undefined {
    return this.refusals.take();
  }

  bind(socket: Socket, endpoint: string, door: Door): Effect.Effect<string, EndpointError> {
    if (!takesKeys(endpoint)) return this.keyless.bind(socket, endpoint, door);
    const entrance: Entrance = { socket, door, endpoint, admitted: new Set() };
    const domain = String(this.entrances.size);
    this.entrances.set(domain, entrance);
    socket.curveServer = true;
    socket.curveSecretKey = this.keyring.own.secretKey;
    socket.zapDomain = domain;
    // Without this, a socket that finds no ZAP handler lets every key in.
    socket.zapEnforceDomain = true;
    observe(socket, (type) => {
      if (type !== "handshake:error:protocol" && type !== "handshake:error:other") return;
      const message = `A handshake for ${door} failed: the peer has no key, or takes another key for this server's.`;
      this.refusals.add("failed_handshakes", message);
    });
    return Effect.map(bind(socket, endpoint), (bound) => (entrance.endpoint = bound));
  }

  judge({ domain, address, key }: Applicant): string | undefined {
    const { door, admitted } = this.entrances.get(domain)!;
    if (this.mayEnter(key, door)) {
      admitted.add(key);
      return this.keyring.newRoutingId(key);
    }
    const holder = this.keyring.holderOf(key);
    const reason = holder
      ? `that needs the role ${DOOR_ROLES[door]}, and the key ${holder.name} has the role ${holder.role}`
      : `the public key ${key} is not on the allow-list`;
    this.refusals.add("refused_keys", `Refused ${address} access to ${door}: ${reason}.`);
    return undefined;
  }

  connect(socket: Socket, inbox: Inbox): Effect.Effect<void, EndpointError> {
    const { endpoint, keyName } = inbox;
    if (!takesKeys(endpoint)) return this.keyless.connect(socket, inbox);
    const { own } = this.keyring;
    const trustedKey = (): string | undefined => {
      const key = keyName === undefined ? own.publicKey : this.keyring.keyNamed(keyName);
      return this.mayEnter(key, "the bus") ? key : undefined;
    };
    if (trustedKey() === undefined) {
      const message = `The bus address names the key ${keyName}, so the allow-list must have it, with the role ${DOOR_ROLES["the bus"]}.`;
      return Effect.fail(new EndpointError({ message }));
    }

    let serverKey: string | undefined;
    let retry: NodeJS.Timeout | undefined;
    const reconnect = (): void => {
      clearTimeout(retry);
      retry = undefined;
      if (socket.closed) return;
      if (serverKey !== undefined) socket.disconnect(endpoint);
      serverKey = trustedKey();
      if (serverKey === undefined) return;
      presentKeys(socket, { ...own, serverKey });
      connectTo(socket, endpoint);
    };
    watchHandshakes(socket, endpoint, own, {
      onRefusal: ({ message }) => {
        this.refusals.log(`An actor cannot be reached. ${message}`);
        retry ??= setTimeout(reconnect, RECONNECT_DELAY).unref();
      },
      onHandshake() {
        clearTimeout(retry);
        retry = undefined;
      },
    });
    this.keyReviews.push(() => trustedKey() === serverKey || reconnect());
    return Effect.sync(reconnect);
  }

  readonly reload = Effect.tryPromise({
    try: () => this.readListAgain(),
    catch: (error) =>
      error instanceof KeyFileError ? error : new EndpointError({ message: messageOf(error) }),
  });

  private async readListAgain(): Promise<void> {
    this.keyring.reload();
    for (const review of this.keyReviews) review();
    // Requests are judged one by one, so their clients can stay connected.
    const breached = [...this.entrances.values()].filter(
      ({ door, admitted }) =>
        door !== "requests" && [...admitted].some((key) => !this.mayEnter(key, door)),
    );
    await Promise.all(breached.map(dropConnections));
    this.log("info", `The allow-list has been read again. ${this.summary}`);
  }

  private mayEnter(key: string | undefined, door: Door): boolean {
    return suffices(this.keyring.holderOf(key)?.role, DOOR_ROLES[door]);
  }
}

/** ZeroMQ cannot drop one peer, so all go, and those that are still welcome come back by themselves. */
async function dropConnections({ socket, endpoint, admitted }: Entrance): Promise<void> {
  if (socket.closed) return;
  admitted.clear();
  // To libzmq this is `unbind`. The binding's own `unbind` and `bind` make sends throw meanwhile.
  socket.disconnect(endpoint);
  for (let attempt = 1; !socket.closed; attempt++) {
    try {
      return socket.bindSync(endpoint);
    } catch (error) {
      if (attempt === MAX_REBINDS) {
        throw new Error(`Cannot listen on ${endpoint} again: ${messageOf(error)}.`);
      }
      await sleep(REBIND_DELAY);
    }
  }
}
