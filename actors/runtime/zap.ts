// ZeroMQ's authentication protocol (its RFC 27): how the sockets of one context ask about each key.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import { Pair, Reply, type Context } from "zeromq";
import { messageOf } from "../../protocol/outcomes.js";
import { bind, EndpointError, openSocket } from "../../protocol/sockets.js";
import { toZ85 } from "../../protocol/z85.js";

export interface Applicant {
  /** The `zapDomain` of the socket that asks. */
  readonly domain: string;
  readonly address: string;
  /** It has proved that it holds the secret half. */
  readonly key: string;
}

/**
 * `judge` refuses a connection with undefined, and otherwise gives it a routing id, in place of any
 * that the peer has chosen. That is how a ROUTER's messages are traced to their keys, since the
 * binding shows no message's User-Id. `context` must have one I/O thread.
 */
export const answerZap = Effect.fnUntraced(function* (
  context: Context,
  judge: (applicant: Applicant) => string | undefined,
  crash: (error: unknown) => void,
): Effect.fn.Return<void, EndpointError, Scope.Scope> {
  const passIoThread = yield* openEcho(context);
  const socket = yield* openSocket(() => new Reply({ context, linger: 0 }));
  yield* bind(socket, "inproc://zeromq.zap.01");

  const answer = async (): Promise<void> => {
    for await (const [version, request, domain, address, , mechanism, key] of socket) {
      // libzmq asks, looks once for an answer, and then takes the peer's own routing id, which would
      // replace that of a quick answer. It does all three in one go on its I/O thread.
      await passIoThread();
      const routingId =
        String(mechanism) === "CURVE"
          ? judge({ domain: String(domain), address: String(address), key: toZ85(key!) })
          : undefined;
      const [status, metadata] = routingId ? ["200", property("Identity", routingId)] : ["400", ""];
      await socket.send([version!, request!, status, "", "", metadata]);
    }
  };
  answer().catch((error) => socket.closed || crash(error));
});

function property(name: string, value: string): Buffer {
  const size = Buffer.alloc(4);
  size.writeUInt32BE(Buffer.byteLength(value));
  return Buffer.concat([Buffer.of(name.length), Buffer.from(name), size, Buffer.from(value)]);
}

/** Gives a function that resolves once the context's I/O thread has finished what it was doing. */
const openEcho = Effect.fnUntraced(function* (
  context: Context,
): Effect.fn.Return<() => Promise<void>, EndpointError, Scope.Scope> {
  const sender = yield* openSocket(() => new Pair({ context, linger: 0 }));
  const receiver = yield* openSocket(() => new Pair({ context, linger: 0 }));
  const echo = async (): Promise<void> => {
    await sender.send("");
    await receiver.receive();
  };
  yield* Effect.tryPromise({
    try: async () => {
      // Over ipc, since inproc goes past that thread. The connection outlives its file.
      const folder = mkdtempSync(join(tmpdir(), "meshpilot-"));
      try {
        const endpoint = `ipc://${join(folder, "echo")}`;
        await receiver.bind(endpoint);
        sender.connect(endpoint);
        await echo();
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    },
    catch: (error) =>
      new EndpointError({
        message: `Keys need a socket in the temporary folder ${tmpdir()}: ${messageOf(error)}.`,
      }),
  });
  return echo;
});
