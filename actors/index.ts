// The package's `meshpilot`. Everything exported here is kept for good.
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { loadConfig, type ConfigSources } from "../config/load.js";
import { DEFAULT_EVENTS, DEFAULT_RPC } from "../protocol/sockets.js";
import { realClock } from "./runtime/clock.js";
import { runSystem } from "./system.js";

export type * from "../core/plugins/api.js";

export interface ServerOptions extends ConfigSources {
  /** Drives the simulated robot, which starts at x, y, z and perhaps yaw. Default 0, 0, 0. */
  readonly sim?: { readonly from?: readonly [x: number, y: number, z: number, yaw?: number] };
  /** Endpoints on this machine, unless there is a `key`. A port of `*` takes a free one. */
  readonly rpc?: string;
  readonly events?: string;
  /** Where a real robot's driver connects, or the URL of its rosbridge. Not with `sim`. */
  readonly robot?: string;
  /** The file of the server's secret key. With it, every TCP endpoint needs a key. */
  readonly key?: string;
  /** The file that lists the keys that are let in, and their roles. */
  readonly allow?: string;
  readonly log?: (level: "info" | "warning", message: string) => void;
}

export interface Server {
  /** As bound. */
  readonly rpc: string;
  readonly events: string;
  /** Undefined with `sim`. */
  readonly robot: string | undefined;
  /** Reads the allow-list again. If it has a fault, this rejects and the old list stays. */
  reloadKeys(): Promise<void>;
  /** Stops the wheels, ends the open requests and closes everything. */
  stop(): Promise<void>;
}

/** Runs all the actors in this process, in real time. Resolves once goals are accepted. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { rpc = DEFAULT_RPC, events = DEFAULT_EVENTS, robot, key, allow, log = () => {} } = options;
  const from = options.sim?.from ?? [0, 0, 0];
  const [x, y, z, heading = 0] = from;
  if (![x, y, z, heading].every(Number.isFinite)) {
    throw new TypeError("startServer needs `sim.from` to be [x, y, z] or [x, y, z, yaw].");
  }
  if (options.sim && robot !== undefined) {
    throw new TypeError("startServer takes `sim` or `robot`, not both.");
  }
  const scope = Scope.makeUnsafe();
  const stop = (): Promise<void> => Effect.runPromise(Scope.close(scope, Exit.void));
  const starting = Effect.gen(function* () {
    const config = yield* loadConfig(options);
    for (const warning of config.warnings) log("warning", warning);
    const start = options.sim && ({ position: [x, y, z], heading } as const);
    const system = yield* runSystem({
      config,
      clock: realClock,
      start,
      robot,
      rpc,
      events,
      key,
      allow,
      log,
    });
    yield* system.ready;
    return system;
  });
  try {
    const system = await Effect.runPromise(Scope.provide(starting, scope));
    void Effect.runPromise(Effect.flip(system.failure)).then(({ message }) => {
      log("warning", message);
      return stop();
    });
    const reloadKeys = (): Promise<void> => Effect.runPromise(system.reloadKeys);
    return { rpc: system.rpc, events: system.events, robot: system.robot, reloadKeys, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
