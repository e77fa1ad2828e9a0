import { randomUUID } from "node:crypto";
import * as Effect from "effect/Effect";
import type { Running } from "../actors/runtime/actor.js";
import { SimulatedClock } from "../actors/runtime/clock.js";
import { runSystem, type System, type SystemOptions } from "../actors/system.js";
import { connect, type Client } from "../protocol/client.js";
import type { KnownError } from "../protocol/outcomes.js";

export interface Simulation {
  readonly system: System;
  readonly client: Client;
  readonly clock: SimulatedClock;
  /**
   * Lets time pass. What the client has sent reaches the server first, and what the server has sent
   * has arrived afterwards, so a run does not depend on how fast this machine is.
   */
  readonly advance: (seconds: number) => Promise<void>;
}

/** All the actors and a client on a simulated clock, ready for goals. */
export const runSimulation = (
  options: Omit<SystemOptions, "clock" | "rpc" | "events">,
): Running<Simulation, KnownError> =>
  Effect.gen(function* () {
    const clock = new SimulatedClock();
    const [rpc, events] = [`inproc://${randomUUID()}`, `inproc://${randomUUID()}`];
    const system = yield* runSystem({ ...options, clock, rpc, events });
    const client = yield* Effect.acquireRelease(
      Effect.sync(() => connect({ rpc, events })),
      (opened) => Effect.sync(() => opened.close()),
    );
    // Replies keep their order, so the answer to a status request marks the end of all before it.
    const advance = async (seconds: number): Promise<void> => {
      await client.status();
      await clock.advance(seconds);
      await client.status();
    };
    yield* system.ready;
    return { system, client, clock, advance };
  });
