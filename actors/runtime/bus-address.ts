import { createHash } from "node:crypto";
import { mkdirSync, statSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import { messageOf } from "../../protocol/outcomes.js";
import { EndpointError } from "../../protocol/sockets.js";
import { ACTORS, ACTORS_WITH_MAPPER, type ActorName } from "../../protocol/topics.js";
import type { Inbox } from "./gate.js";

/**
 * Where the actors' inboxes are when they are spread over processes: `ipc://PREFIX` with the actor's
 * name added, or `tcp://[KEY@]HOST:PORT` and the ports after it. `,ACTOR+ACTOR=ADDRESS` puts some of
 * them elsewhere. Without an address, the processes that were given the same request endpoint find
 * each other.
 */
export const busInboxes = (
  address: string | undefined,
  rpc: string,
  actors: readonly ActorName[] = ACTORS,
): Effect.Effect<(actor: ActorName) => Inbox, EndpointError> =>
  Effect.try({
    try: () => {
      const [usual, ...exceptions] = address?.split(/,(?=[\w+]+=)/) ?? [defaultAddress(rpc)];
      const inboxes = new Map(actors.map((actor) => [actor, inboxAt(usual!, actor)]));
      for (const exception of exceptions) {
        const names = exception.slice(0, exception.indexOf("="));
        for (const name of names.split("+")) {
          const actor = actors.find((each) => each === name);
          if (!actor) throw new Error(`${JSON.stringify(name)} is none of ${actors.join(", ")}`);
          inboxes.set(actor, inboxAt(exception.slice(names.length + 1), actor));
        }
      }
      return (actor: ActorName) => inboxes.get(actor)!;
    },
    catch: (error) => new EndpointError({ message: `Cannot set up the bus: ${messageOf(error)}.` }),
  });

function inboxAt(address: string, actor: ActorName): Inbox {
  if (address.startsWith("ipc://")) return { endpoint: `${address}-${actor}` };
  const [, keyName, host, first] = /^tcp:\/\/(?:([^,]+)@)?([^,@]+):(\d+)$/.exec(address) ?? [];
  if (!host) throw new Error(`expected ipc://PREFIX or tcp://HOST:PORT, got ${address}`);
  if (host === "*" || host === "0.0.0.0" || host === "[::]") {
    throw new Error(`the other processes connect to ${address}, so it must name one address`);
  }
  const port = Number(first) + ACTORS_WITH_MAPPER.indexOf(actor);
  if (port < 1 || port > 65535) throw new Error(`${address} would give the ${actor} port ${port}`);
  return { endpoint: `tcp://${host}:${port}`, keyName: keyName?.normalize() };
}

function defaultAddress(rpc: string): string {
  const { uid } = userInfo();
  const folder = join(tmpdir(), `meshpilot-${uid}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Whoever can write to an inbox can drive the robot.
  if (statSync(folder).uid !== uid) throw new Error(`${folder} belongs to another user`);
  return `ipc://${join(folder, createHash("sha256").update(rpc).digest("hex").slice(0, 12))}`;
}
