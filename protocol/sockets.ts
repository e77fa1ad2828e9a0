import { isIPv4 } from "node:net";
import * as Data from "effect/Data";
import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import type { Socket } from "zeromq";
import { messageOf } from "./outcomes.js";
import { bindIfFree } from "./socket-file.js";

export const DEFAULT_RPC = "tcp://127.0.0.1:5555";
export const DEFAULT_EVENTS = "tcp://127.0.0.1:5556";
export const DEFAULT_ROBOT = "tcp://127.0.0.1:5557";

/** Options for every socket that sends: never wait for a peer, and do not hold up the exit. */
export const NEVER_WAIT = { sendTimeout: 0, linger: 500 } as const;

export class EndpointError extends Data.TaggedError("EndpointError")<{
  readonly message: string;
}> {}

/** The socket is closed with the scope. */
export const openSocket = <S extends Socket>(
  create: () => S,
): Effect.Effect<S, never, Scope.Scope> =>
  Effect.acquireRelease(Effect.sync(create), (socket) => Effect.sync(() => socket.close()));

/** Whether only this machine can reach the endpoint. */
export function isLocal(endpoint: string): boolean {
  const host = /^tcp:\/\/(.*):[^:]*$/.exec(endpoint)?.[1];
  if (host === undefined) return /^(ipc|inproc):\/\//.test(endpoint);
  return host === "localhost" || host === "[::1]" || (isIPv4(host) && host.startsWith("127."));
}

/** Succeeds with the endpoint as bound, which has the real port in place of a `*`. */
export function bind(socket: Socket, endpoint: string): Effect.Effect<string, EndpointError> {
  return Effect.tryPromise({
    try: async () => {
      if (endpoint.includes("[")) socket.ipv6 = true;
      await bindIfFree(endpoint, () =>
        socket.bind(endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:")),
      );
      return socket.lastEndpoint ?? endpoint;
    },
    catch: (error) =>
      new EndpointError({ message: `Cannot listen on ${endpoint}: ${messageOf(error)}.` }),
  });
}

export function connectTo(socket: Socket, endpoint: string): void {
  try {
    socket.ipv6 = endpoint.includes("[");
    socket.connect(endpoint);
  } catch (error) {
    socket.close();
    const message = `Cannot connect to ${endpoint}: ${messageOf(error)}. An endpoint looks like ${DEFAULT_RPC} or ipc:///path.`;
    throw new EndpointError({ message });
  }
}

/** Hands each message to `handle` until the socket closes. Rejects if `handle` throws. */
export async function receiveAll(
  socket: AsyncIterable<Buffer[]>,
  handle: (frames: Buffer[]) => void,
): Promise<void> {
  for await (const frames of socket) handle(frames);
}
