import * as Effect from "effect/Effect";
import { fromPromise } from "xstate";
import { MapError } from "../../core/map-error.js";
import type { LoadedMap } from "../../core/loading/load.js";
import type { LoadProgress } from "../../core/loading/settings.js";
import { loader } from "../../machines/loader.js";
import { GetPathOutcome, messageOf, RequestOutcome } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD, type JobResult } from "../../protocol/topics.js";
import { repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { packMap, shelve } from "../runtime/map-sharing.js";
import { WorkerThread } from "../runtime/worker.js";
import type { Question } from "./worker.js";

export const runMap = (
  context: ActorContext,
  onProgress?: (progress: LoadProgress) => void,
): Running =>
  Effect.gen(function* () {
    const { config, clock, bus } = context;
    let loaded: (LoadedMap & { readonly key: string }) | undefined;
    const announce = (): void => loaded && bus.publish("map_ready", { key: loaded.key });

    /** Each question gets a thread of its own, whose memory is given back when it ends. */
    const askWorker = async <Answer>(question: Question, signal?: AbortSignal): Promise<Answer> => {
      const worker = new WorkerThread<Question, Answer, LoadProgress>("#map-worker", onProgress);
      signal?.addEventListener("abort", () => void worker.terminate());
      try {
        return await clock.inTurn(() => worker.ask(question));
      } finally {
        void worker.terminate();
      }
    };

    const load = async (signal: AbortSignal): Promise<void> => {
      const answer = await askWorker<LoadedMap>({ settings: config.map }, signal);
      loaded = { ...answer, key: shelve(answer.map) };
      for (const warning of answer.warnings) context.log("warning", warning);
      const { vertexCount, faceCount } = answer.map.mesh;
      const name = config.map.file ?? "the built-in world";
      const cached = answer.isGroundReused ? ", from its working file" : "";
      context.log("info", `Loaded ${name}${cached}: ${vertexCount} vertices, ${faceCount} faces.`);
      announce();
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

    const save = async (): Promise<JobResult> => {
      if (!loaded)
        return { outcome: GetPathOutcome.NOT_INITIALIZED, message: "There is no map yet." };
      try {
        const file = await askWorker<string>({ settings: config.map, derived: loaded.derived });
        return { outcome: RequestOutcome.SUCCESS, message: `Saved the map to ${file}.` };
      } catch (error) {
        return { outcome: GetPathOutcome.MAP_ERROR, message: messageOf(error) };
      }
    };
    /** Requests that come while a save is under way share it: the map is the same. */
    const savingJobs: string[] = [];
    let saving = Promise.resolve();
    yield* Effect.addFinalizer(() => Effect.promise(() => saving));

    bus.listen("map", {
      map_request({ actor }) {
        if (loaded) bus.publish("map_data", { key: loaded.key, map: packMap(loaded.map) }, [actor]);
      },
      save_map(request) {
        if (savingJobs.push(request.job) > 1) return;
        saving = save().then((result) => {
          for (const job of savingJobs.splice(0)) bus.publish("job_result", { job, ...result });
        });
      },
    });
    // Repeated, for actors that start later or restart.
    yield* repeat(clock, HEARTBEAT_PERIOD, announce);
    yield* sendHeartbeats(context, machine, () => ({
      ready: machine.getSnapshot().matches("READY"),
      jobs: savingJobs,
      warnings: loaded?.warnings ?? [],
    }));
    machine.send({ type: "load" });
  });
