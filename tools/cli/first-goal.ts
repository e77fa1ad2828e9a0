import * as Effect from "effect/Effect";
import type { Running } from "../../actors/runtime/actor.js";
import { connect, type ClientOptions } from "../../protocol/client.js";
import { toWaypoint, UsageError, type Arguments } from "./arguments.js";

/** What `serve --to` does once the server is ready. The server logs the outcome, as of any goal. */
export function firstGoalFrom(args: Arguments): (server: ClientOptions) => Running {
  const place = args.place("to");
  if (!place) return () => Effect.void;
  if (!args.has("sim")) {
    const message = "--to needs --sim: a real robot must not set off because its server starts.";
    throw new UsageError({ message });
  }
  return (server) =>
    Effect.suspend(() => {
      const client = connect(server);
      client.moveBase({ target_pose: toWaypoint(place) }).catch(() => {});
      return Effect.addFinalizer(() => Effect.sync(() => client.close()));
    });
}
