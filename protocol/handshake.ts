// The connecting side of CURVE. ZeroMQ itself says nothing when a server turns a socket away.
import * as Data from "effect/Data";
import type { EventType, Socket } from "zeromq";
import { KeyFileError, readKeyPair, readPublicKey, type KeyPair } from "./keys.js";
import { connectTo } from "./sockets.js";

export class AccessRefused extends Data.TaggedError("AccessRefused")<{
  readonly message: string;
}> {}

export interface Credentials extends KeyPair {
  /** The public key that the server must prove to be its own. */
  readonly serverKey: string;
}

/** From the files of a secret key and of the server's public key. Throws if one cannot be read. */
export function credentialsFrom({
  key,
  serverKey,
}: {
  readonly key?: string;
  readonly serverKey?: string;
}): Credentials | undefined {
  if (key !== undefined) {
    const own = readKeyPair(key);
    return {
      ...own,
      serverKey: serverKey === undefined ? own.publicKey : readPublicKey(serverKey),
    };
  }
  if (serverKey === undefined) return undefined;
  const message = "The server's key was given, but the client needs a key of its own too.";
  throw new KeyFileError({ message });
}

export interface HandshakeListener {
  /** ZeroMQ may not try again by itself. */
  onRefusal(error: AccessRefused): void;
  onHandshake?(): void;
}

/** A server that cannot read a greeting just hangs up, but so does one that is shutting down. */
const MAX_HANG_UPS = 3;

/** The others stay on this machine, and are guarded by file permissions. */
export const takesKeys = (endpoint: string): boolean => endpoint.startsWith("tcp://");

export function presentKeys(socket: Socket, keys: Credentials): void {
  socket.curveServerKey = keys.serverKey;
  socket.curvePublicKey = keys.publicKey;
  socket.curveSecretKey = keys.secretKey;
}

/** Call it before connecting. It ends with the socket. */
export function watchHandshakes(
  socket: Socket,
  endpoint: string,
  keys: KeyPair | undefined,
  listener: HandshakeListener,
): void {
  const refuse = (what: string): void =>
    listener.onRefusal(new AccessRefused({ message: `The server on ${endpoint} ${what}.` }));
  const mismatch = keys
    ? "did not finish the handshake: the server key that was given is not its own, or it runs without keys"
    : "did not finish the handshake; it probably needs a key, and none was given";
  let hangUps = 0;
  observe(socket, (type) => {
    if (type === "handshake") {
      hangUps = 0;
      listener.onHandshake?.();
    } else if (type === "handshake:error:auth") {
      refuse(`does not let in the public key ${keys?.publicKey}; see its allow-list`);
    } else if (type === "handshake:error:protocol") {
      refuse(mismatch);
    } else if (type === "handshake:error:other" && ++hangUps >= MAX_HANG_UPS) {
      refuse(mismatch);
    }
  });
}

/** Reads to the very end, since ZeroMQ's thread would wait for room for its next report. */
export function observe(socket: Socket, handle: (type: EventType) => void): void {
  const { events } = socket;
  void (async (): Promise<void> => {
    for await (const { type } of events) if (!socket.closed) handle(type);
  })();
}

export function connectAsClient(
  socket: Socket,
  endpoint: string,
  keys: Credentials | undefined,
  listener: HandshakeListener,
): void {
  if (takesKeys(endpoint)) {
    if (keys) presentKeys(socket, keys);
    watchHandshakes(socket, endpoint, keys, listener);
  }
  connectTo(socket, endpoint);
}
