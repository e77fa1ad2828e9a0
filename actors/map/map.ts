import { isDeepStrictEqual } from "node:util";
import * as Effect from "effect/Effect";
import { fromPromise } from "xstate";
import { withChanges } from "../../config/changes.js";
import type { LoadedMap } from "../../core/loading/load.js";
import type { LoadProgress, MapSettings } from "../../core/loading/settings.js";
import { MapError } from "../../core/map-error.js";
import type { MeshData } from "../../core/mesh/mesh-data.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { costLimitOf } from "../../core/planning/planners.js";
import { mapMachine } from "../../machines/loader.js";
import type { Changes } from "../../protocol/checks.js";
import { GetPathOutcome, messageOf, RequestOutcome } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD, type JobResult } from "../../protocol/topics.js";
import { repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { WorkerThread } from "../runtime/worker.js";
import { GrowingMap } from "./growing-map.js";
import { ServedMap } from "./served-map.js";
import { showMap } from "./show-map.js";
import type { Question } from "./worker.js";

const done = (message: string, fields?: JobResult["fields"]): JobResult => ({
  outcome: RequestOutcome.SUCCESS,
  message,
  ...(fields && { fields }),
});

export const runMap = (
  context: ActorContext,
  onProgress?: (progress: LoadProgress) => void,
  onMap?: (map: NavigationMap) => void,
): Running =>
  Effect.gen(function* () {
    const { clock, bus } = context;
    let served: ServedMap | undefined;
    const closing = new AbortController();

    /** Each question gets a thread of its own, whose memory is given back when it ends. */
    const askWorker = <Answer>(question: Question, signal?: AbortSignal): Promise<Answer> =>
      clock.inTurn(async () => {
        signal?.throwIfAborted();
        const worker = new WorkerThread<Question, Answer, LoadProgress>("#map-worker", onProgress);
        const end = (): void => void worker.terminate();
        signal?.addEventListener("abort", end);
        try {
          return await worker.ask(question);
        } finally {
          signal?.removeEventListener("abort", end);
          end();
        }
      });

    const growing =
      context.config.mapper?.mode === "map"
        ? new GrowingMap(context, (mesh) => load(undefined, closing.signal, mesh))
        : undefined;

    const replaceMap = async (
      settings: MapSettings,
      signal: AbortSignal,
      mesh: MeshData | undefined,
    ): Promise<LoadedMap> => {
      const question = {
        type: "load",
        settings,
        known: mesh ? undefined : served?.loaded.derived,
      } as const;
      const loaded = await (growing?.load(question, mesh) ??
        askWorker<LoadedMap>(question, signal));
      for (const warning of loaded.warnings) {
        if (!served?.loaded.warnings.includes(warning)) context.log("warning", warning);
      }
      const next = new ServedMap(context, loaded, settings);
      if (served) await next.takeObstaclesOf(served);
      if (signal.aborted) await next.close();
      signal.throwIfAborted();
      void served?.retire();
      served = next;
      onMap?.(loaded.map);
      served.announce();
      return loaded;
    };
    let loading: Promise<unknown> = Promise.resolve();
    /** One at a time, each with other settings or another mesh than the last. */
    const load = (
      settings: MapSettings | undefined,
      signal: AbortSignal,
      mesh?: MeshData,
    ): Promise<LoadedMap> => {
      const loaded = loading.then(() => replaceMap(settings ?? served!.settings, signal, mesh));
      loading = loaded.catch(() => {});
      return loaded;
    };
    const loadFirst = async (signal: AbortSignal): Promise<void> => {
      const { map, isGroundReused } = await load(context.config.map, signal);
      if (growing) return growing.begin();
      const name = context.config.map.file ?? "the built-in world";
      const size = `${map.mesh.vertexCount} vertices, ${map.mesh.faceCount} faces`;
      context.log(
        "info",
        `Loaded ${name}${isGroundReused ? ", from its working file" : ""}: ${size}.`,
      );
    };
    const machine = yield* runMachine(
      context,
      mapMachine.provide({
        actors: { load: fromPromise(({ signal }) => loadFirst(signal)) },
        actions: {
          fail: (_, { error }) => context.fail(new MapError({ message: messageOf(error) })),
        },
      }),
    );

    const openJobs = new Set<string>();
    const runJob = async (
      job: string,
      work: (map: ServedMap) => Promise<JobResult>,
    ): Promise<void> => {
      openJobs.add(job);
      const result = served
        ? await work(served).catch((error) => ({
            outcome: GetPathOutcome.MAP_ERROR,
            message: messageOf(error),
          }))
        : { outcome: GetPathOutcome.NOT_INITIALIZED, message: "There is no map yet." };
      openJobs.delete(job);
      bus.publish("job_result", { job, ...result });
    };

    /** Requests that come while a save is under way share it: the map is the same. */
    let saving: Promise<string> | undefined;
    const save = async ({ settings, loaded: { derived } }: ServedMap): Promise<JobResult> => {
      saving ??= (
        growing?.save() ?? askWorker<string>({ type: "save", settings, derived })
      ).finally(() => (saving = undefined));
      return done(`Saved the map to ${await saving}.`);
    };

    /** The old map is served until the new one is whole, and stays if that fails. */
    const applyChanges = async (old: ServedMap, changes: Changes): Promise<JobResult> => {
      const settings = withChanges(context.config, changes).map;
      const loaded = isDeepStrictEqual(settings, old.settings)
        ? undefined
        : await load(settings, closing.signal);
      const names = loaded ? settings.layers.map(({ name }) => name) : [];
      return done("The parameters are set.", {
        recomputed: names.filter((name) => !loaded!.reusedLayers.includes(name)),
      });
    };

    bus.listen("map", {
      map_request: ({ actor }) => served?.sendTo(actor),
      costs_request: ({ actor }) => served?.sendCostsTo(actor),
      cloud: (cloud) => served?.see(cloud),
      clear_obstacles: () => void served?.clear(),
      save_map: ({ job }) => void runJob(job, save),
      clear_mesh: ({ job }) =>
        void runJob(job, (map) => map.clear().then(() => done("The obstacles are forgotten."))),
      check_costs: ({ job, order }) =>
        void runJob(job, (map) => map.check(order, costLimitOf(context.config.planners))),
      change_map: ({ job, changes }) => void runJob(job, (map) => applyChanges(map, changes)),
    });
    yield* Effect.addFinalizer(() =>
      Effect.promise(async () => {
        closing.abort();
        await Promise.allSettled([saving, served?.close()]);
        await growing?.close();
      }),
    );
    // In a process that has restarted, what was set before comes only after the first load has begun.
    let heeded = context.config;
    const catchUp = (): void => {
      if (!served || heeded === context.config) return;
      heeded = context.config;
      if (isDeepStrictEqual(heeded.map, served.settings) || openJobs.size > 0) return;
      load(heeded.map, closing.signal).catch((error) => context.log("warning", messageOf(error)));
    };
    yield* repeat(clock, HEARTBEAT_PERIOD, () => {
      catchUp();
      served?.announce(); // For actors that start later, restart, or have missed a change.
      served?.expire();
      growing?.askForMore();
    });
    const outlineJobs = yield* showMap(
      context,
      () => served,
      (question) => askWorker(question, closing.signal),
    );
    yield* sendHeartbeats(context, machine, () => ({
      ready: machine.getSnapshot().matches("READY"),
      jobs: [...openJobs, ...outlineJobs],
      warnings: [...(served?.loaded.warnings ?? []), ...(growing?.warnings ?? [])],
      dropped: { ...(served?.skippedClouds && { overtaken_cloud: served.skippedClouds }) },
    }));
    machine.send({ type: "load" });
  });
