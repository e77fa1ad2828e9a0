import * as Effect from "effect/Effect";
import { fromPromise } from "xstate";
import { MapError } from "../../core/map-error.js";
import type { MapSettings, NavigationMap } from "../../core/navigation-map.js";
import { loader } from "../../machines/loader.js";
import { messageOf } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import { repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { packMap, shelve } from "../runtime/map-sharing.js";
import { WorkerThread } from "../runtime/worker.js";

export const runMap = (context: ActorContext): Running =>
  Effect.gen(function* () {
    const { config, clock, bus } = context;
    let loaded: { readonly key: string; readonly map: NavigationMap } | undefined;
    const announce = (): void => loaded && bus.publish("map_ready", { key: loaded.key });

    const load = async (signal: AbortSignal): Promise<void> => {
      const worker = new WorkerThread<MapSettings, NavigationMap>("#map-worker");
      signal.addEventListener("abort", () => void worker.terminate());
      try {
        const map = await clock.inTurn(() => worker.ask(config.map));
        loaded = { key: shelve(map), map };
        const { vertexCount, faceCount } = map.mesh;
        const name = config.map.file ?? "the built-in world";
        context.log("info", `Loaded ${name}: ${vertexCount} vertices, ${faceCount} faces.`);
        announce();
      } finally {
        void worker.terminate();
      }
    };
    const machine = yield* runMachine(
      context,
      loader("map").provide({
        actors: { load: fromPromise(({ signal }) => load(signal)) },
        actions: {
          fail: (_, { error }) => context.fail(new MapError({ message: messageOf(error) })),
        },
      }),
    );

    bus.listen("map", {
      map_request({ actor }) {
        if (loaded) bus.publish("map_data", { key: loaded.key, map: packMap(loaded.map) }, [actor]);
      },
    });
    // Repeated, for actors that start later or restart.
    yield* repeat(clock, HEARTBEAT_PERIOD, announce);
    yield* sendHeartbeats(context, machine, () => ({
      ready: machine.getSnapshot().matches("READY"),
    }));
    machine.send({ type: "load" });
  });
