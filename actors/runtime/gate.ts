// Every socket that another process can reach is bound or connected here. docs/security.md has the rules.
import * as Effect from "effect/Effect";
import { context as sharedContext, type Context, type Socket } from "zeromq";
import type { KeyFileError } from "../../protocol/keys.js";
import type { Role } from "../../protocol/roles.js";
import { bind, connectTo, EndpointError, isLocal } from "../../protocol/sockets.js";
import { ANYTHING_GOES, type Permissions } from "./permissions.js";

/** The kinds of socket, and the least role that may connect to each. */
export const DOOR_ROLES = {
  requests: "watch",
  events: "watch",
  "the robot link": "drive",
  // A message on the bus can do whatever any op can.
  "the bus": "administer",
} as const satisfies Record<string, Role>;
export type Door = keyof typeof DOOR_ROLES;

/** Where an actor's messages go. */
export interface Inbox {
  readonly endpoint: string;
  /** The name in the allow-list of the key that it has. None: this process's own key. */
  readonly keyName?: string | undefined;
}

export interface Gate {
  /** The context in which a socket for that endpoint must be made. */
  contextFor(endpoint: string): Context;
  /** Succeeds with the endpoint as bound. */
  bind(socket: Socket, endpoint: string, door: Door): Effect.Effect<string, EndpointError>;
  connect(socket: Socket, inbox: Inbox): Effect.Effect<void, EndpointError>;
  permissionsOn(endpoint: string): Permissions;
  /** Reads the allow-list again, and cuts off the keys that have lost their right. */
  readonly reload: Effect.Effect<void, KeyFileError | EndpointError>;
  /** How many have been turned away since the last call, by cause. */
  takeRefusals(): Record<string, number> | undefined;
}

/** Lets in whoever reaches it, and so keeps to this machine unless it is `insecure`. */
export function keylessGate(insecure = false): Gate {
  const check = (endpoint: string): Effect.Effect<void, EndpointError> => {
    if (insecure || isLocal(endpoint)) return Effect.void;
    const message = /^tcp:\/\/.+:/.test(endpoint)
      ? `${endpoint} is not a loopback address, and anyone who reaches it could drive the robot. Pass --key and --allow to let in only the keys that you list, or --insecure to let in anyone.`
      : `${JSON.stringify(endpoint)} is not an endpoint such as tcp://127.0.0.1:5555 or ipc:///path.`;
    return Effect.fail(new EndpointError({ message }));
  };
  return {
    contextFor: () => sharedContext,
    bind: (socket, endpoint) => Effect.andThen(check(endpoint), bind(socket, endpoint)),
    connect: (socket, { endpoint, keyName }) =>
      keyName === undefined
        ? Effect.andThen(
            check(endpoint),
            Effect.sync(() => connectTo(socket, endpoint)),
          )
        : new EndpointError({
            message: `The bus address names the key ${keyName}, which needs --key and --allow.`,
          }),
    permissionsOn: () => ANYTHING_GOES,
    reload: Effect.void,
    takeRefusals: () => undefined,
  };
}
