import { createHash } from "node:crypto";
import { mkdirSync, statSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import { messageOf } from "../../protocol/outcomes.js";
import { EndpointError } from "../../protocol/sockets.js";
import { ACTORS, type ActorName } from "../../protocol/topics.js";

/**
 * Where the actors' inboxes are when they are spread over processes: `ipc://PREFIX` with the actor's
 * name added, or `tcp://HOST:PORT` and the ports after it. Without an address, the processes that
 * were given the same request endpoint find each other.
 */
export const busEndpoints = (
  address: string | undefined,
  rpc: string,
): Effect.Effect<(actor: ActorName) => string, EndpointError> =>
  Effect.try({
    try: () => {
      const base = address ?? defaultAddress(rpc);
      const [, host, port] = /^(tcp:\/\/.+):(\d+)$/.exec(base) ?? [];
      if (host) return (actor: ActorName) => `${host}:${Number(port) + ACTORS.indexOf(actor)}`;
      if (base.startsWith("ipc://")) return (actor: ActorName) => `${base}-${actor}`;
      throw new Error(`expected ipc://PREFIX or tcp://HOST:PORT, got ${base}`);
    },
    catch: (error) => new EndpointError({ message: `Cannot set up the bus: ${messageOf(error)}.` }),
  });

function defaultAddress(rpc: string): string {
  const { uid } = userInfo();
  const folder = join(tmpdir(), `meshpilot-${uid}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Whoever can write to an inbox can drive the robot.
  if (statSync(folder).uid !== uid) throw new Error(`${folder} belongs to another user`);
  return `ipc://${join(folder, createHash("sha256").update(rpc).digest("hex").slice(0, 12))}`;
}
