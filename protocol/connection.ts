import { randomUUID } from "node:crypto";
import * as Data from "effect/Data";
import * as Result from "effect/Result";
import { Dealer } from "zeromq";
import { decode, encode } from "./codec.js";
import { AccessRefused, connectAsClient, type Credentials } from "./handshake.js";
import { outcomeName, RequestOutcome } from "./outcomes.js";
import { EMPTY_RESULTS, MAX_REQUEST_BYTES, movesRobot } from "./requests.js";
import type { Op, ResultOf } from "./requests.js";
import { nav2Verdict } from "./routes.js";
import { receiveAll } from "./sockets.js";

export class ServerUnreachable extends Data.TaggedError("ServerUnreachable")<{
  readonly message: string;
}> {}

type Reply = { readonly id: string; readonly kind: string; readonly outcome: number };

interface Options {
  readonly signal?: AbortSignal;
  readonly onFeedback?: (feedback: never) => void;
}

interface Pending {
  readonly op: Op;
  readonly frame: Buffer;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
  readonly onFeedback: ((feedback: never) => void) | undefined;
}

/** Seconds between checks that the server is still there, while a request is open. */
const CHECK_PERIOD = 0.5;
const MAX_ID_LENGTH = 256;
/** While a goal is open. The server's parameters may have a `client_timeout` that is not known here. */
const KEEP_ALIVE_MS = 200;
/** The server does not remember this op's ids, so one serves for all. */
const KEEP_ALIVE = { id: "keep_alive", op: "keep_alive" };
/** With more than this in open requests, some may still be on their way, and a stop behind them. */
const CONGESTED_BYTES = 16 << 10;

/** A client's request socket: pairs replies with requests, and notices a server that is gone. */
export class Connection {
  private socket: Dealer | undefined;
  private readonly pending = new Map<string, Pending>();
  private pendingBytes = 0;
  /** For emergency stops alone. It is opened once requests begin to pile up. */
  private bypass: Connection | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private silentChecks = 0;
  closed = false;

  constructor(
    private readonly endpoint: string,
    private readonly timeout: number,
    private readonly keys?: Credentials,
  ) {}

  request<O extends Op>(
    id: string,
    op: O,
    args: object,
    options: Options = {},
  ): Promise<ResultOf<O>> {
    const bypass = op === "emergency_stop" && this.pendingBytes > CONGESTED_BYTES && this.bypass;
    // A stop takes its place in line too, so that no release from before it has the last word.
    const inLine = this.send(id, op, args, options);
    if (!bypass) return inLine;
    inLine.catch(() => {});
    const mayBeUndone = [...this.pending.values()].some(
      (each) => each.op === "release_emergency_stop",
    );
    return bypass.send(id, op, args, options).then(
      (result) => (mayBeUndone ? inLine : result),
      () => inLine,
    );
  }

  close(): void {
    this.closed = true;
    this.bypass?.close();
    // A cancel sent just before closing must still go out.
    if (this.socket) this.socket.linger = 200;
    this.abandon(new Error("The client was closed."));
  }

  private async send<O extends Op>(
    id: string,
    op: O,
    args: object,
    { signal, onFeedback }: Options,
  ): Promise<ResultOf<O>> {
    // Not sent at all: even a goal that is cancelled at once would end the one that is running.
    signal?.throwIfAborted();
    if (this.closed) throw new Error("The client is closed.");
    if (this.pending.has(id)) throw new Error(`The request ${id} is still open.`);
    const frame = encode({ id, op, args });
    if (frame.length > MAX_REQUEST_BYTES || id.length > MAX_ID_LENGTH) {
      // The server's refusal would come without an id, so it could not be paired with this request.
      const outcome = RequestOutcome.BAD_REQUEST;
      const message = `The request has ${frame.length} bytes and its id ${id.length} characters; the limits are ${MAX_REQUEST_BYTES} and ${MAX_ID_LENGTH}.`;
      return {
        ...EMPTY_RESULTS[op],
        ...nav2Verdict(op, { outcome, message }),
        outcome,
        name: outcomeName(outcome),
        message,
      } as ResultOf<O>;
    }

    const socket = (this.socket ??= this.open());
    const cancel = (): void => void this.request(randomUUID(), "cancel", { id }).catch(() => {});
    signal?.addEventListener("abort", cancel, { once: true });
    const keepAlive = (): void => void socket.send(encode(KEEP_ALIVE)).catch(() => {});
    const pulse = movesRobot(op)
      ? setInterval(() => socket.closed || keepAlive(), KEEP_ALIVE_MS)
      : undefined;
    this.pendingBytes += frame.length;
    if (this.pendingBytes > CONGESTED_BYTES) {
      // Now, so that a stop need not wait for a handshake.
      this.bypass ??= new Connection(this.endpoint, this.timeout, this.keys);
      this.bypass.socket ??= this.bypass.open();
    }
    try {
      return (await new Promise<unknown>((resolve, reject) => {
        this.pending.set(id, { op, frame, resolve, reject, onFeedback });
        this.watchdog ??= setInterval(() => this.checkServer(), 1000 * CHECK_PERIOD);
        // A socket that has just been refused takes nothing. Its monitor is about to say why.
        socket.send(frame).catch((error) => error.code === "EAGAIN" || reject(error));
      })) as ResultOf<O>;
    } finally {
      this.pendingBytes -= frame.length;
      clearInterval(pulse);
      signal?.removeEventListener("abort", cancel);
      this.pending.delete(id);
      if (this.pending.size === 0) this.stopWatching();
    }
  }

  private open(): Dealer {
    // With a fixed routing id, results still find this client after it has reconnected.
    const options = { sendTimeout: 0, sendHighWaterMark: 0, linger: 0, routingId: randomUUID() };
    const socket = new Dealer(options);
    let handshakes = 0;
    connectAsClient(socket, this.endpoint, this.keys, {
      onRefusal: (error) => this.abandon(error),
      onHandshake: () => {
        // A server with keys gives each connection a routing id of its own.
        if (++handshakes > 1 && this.keys && this.pending.size > 0) this.askAfterRequests(true);
      },
    });
    receiveAll(socket, ([frame]) => this.receive(frame!)).catch((error) => this.abandon(error));
    return socket;
  }

  private receive(frame: Buffer): void {
    const reply = Result.getOrUndefined(decode(frame)) as Reply | undefined;
    // A restarted server answers these too, though it has lost the goal.
    if (reply?.id !== KEEP_ALIVE.id) this.silentChecks = 0;
    const pending = reply && this.pending.get(reply.id);
    if (!pending) return;
    if (pending.op === "status" && reply.outcome === RequestOutcome.FORBIDDEN) {
      // Every role may ask for it, and the refusal has none of its fields.
      const message = `The server on ${this.endpoint} no longer lets in this client's key.`;
      this.abandon(new AccessRefused({ message }));
    } else if (reply.kind === "result") {
      this.pending.delete(reply.id);
      pending.resolve(reply);
    } else if (reply.kind === "feedback") {
      // Outside the receive loop, so that a throw in it is the caller's and ends no other request.
      queueMicrotask(() => pending.onFeedback?.(reply as never));
    }
  }

  /** Counts checks and not time, so that a stall of this process is not blamed on the server. */
  private checkServer(): void {
    if (++this.silentChecks * CHECK_PERIOD > this.timeout) {
      const message = `No server answers on ${this.endpoint} (waited ${this.timeout} s).`;
      return this.abandon(new ServerUnreachable({ message }));
    }
    if (this.silentChecks === 2) this.askAfterRequests(false);
  }

  /** Only a request that the server still has is sent again: a restarted one would run it afresh. */
  private askAfterRequests(shouldResend: boolean): void {
    const asked = [...this.pending];
    this.request(randomUUID(), "status", {}).then(
      ({ requests }) => {
        for (const [id, { frame, reject }] of asked) {
          if (!requests.includes(id)) {
            // A request that was answered meanwhile is settled already.
            const message = `The server on ${this.endpoint} no longer knows the request ${id}; it may have restarted.`;
            reject(new ServerUnreachable({ message }));
          } else if (shouldResend) this.socket?.send(frame).catch(reject);
        }
      },
      () => {},
    );
  }

  /** Drops the socket too: a goal left in its queue would move the robot whenever a server came up. */
  private abandon(error: unknown): void {
    this.socket?.close();
    this.socket = undefined;
    if (this.bypass?.pending.size === 0) this.bypass.abandon(error);
    for (const { reject } of this.pending.values()) reject(error);
    this.stopWatching();
  }

  private stopWatching(): void {
    clearInterval(this.watchdog);
    this.watchdog = undefined;
    this.silentChecks = 0;
  }
}
