// The map and its obstacles, for clients that draw them.
import * as Effect from "effect/Effect";
import { costLimitOf } from "../../core/planning/planners.js";
import { GetPathOutcome, messageOf, RequestOutcome } from "../../protocol/outcomes.js";
import { PIECE_BYTES } from "../../protocol/scene.js";
import { HEARTBEAT_PERIOD, type JobResult } from "../../protocol/topics.js";
import { repeat, type ActorContext, type Running } from "../runtime/actor.js";
import { sceneTeller } from "../runtime/scene-teller.js";
import { layersOf, type Outlined } from "./outline.js";
import type { ServedMap } from "./served-map.js";
import type { Question } from "./worker.js";

const { SUCCESS, BAD_REQUEST } = RequestOutcome;

/** Succeeds with the set of its open jobs. Nothing is outlined until a client asks. */
export const showMap = (
  context: ActorContext,
  current: () => ServedMap | undefined,
  askWorker: (question: Question) => Promise<Outlined>,
): Running<ReadonlySet<string>> =>
  Effect.gen(function* () {
    const { bus, clock } = context;
    const jobs = new Set<string>();
    const outlines = new WeakMap<ServedMap, Promise<Outlined>>();
    /** Those of the last two outlines, so that a download outlasts a change of the map. */
    let offered: Outlined["arrays"][] = [];
    // Unlike a map's key, these repeat on the simulated clock. They still differ after a restart.
    const ids = new WeakMap<ServedMap, string>();
    const began = clock.now().toFixed(3);
    let count = 0;
    const idOf = (served: ServedMap): string => {
      if (!ids.has(served)) ids.set(served, `${began}-${++count}`);
      return ids.get(served)!;
    };
    const headOf = (served: ServedMap): { map_id: string; cost_limit: number } => ({
      map_id: idOf(served),
      cost_limit: costLimitOf(context.config.planners),
    });

    const describe = async (served: ServedMap | undefined): Promise<JobResult> => {
      if (!served)
        return { outcome: GetPathOutcome.NOT_INITIALIZED, message: "There is no map yet." };
      const { map } = served.loaded;
      if (!outlines.has(served)) {
        const shown = { map, layers: layersOf(served.loaded) };
        outlines.set(served, askWorker({ type: "outline", map: shown }));
      }
      try {
        const { outline, arrays } = await outlines.get(served)!;
        offered = [...new Set([arrays, ...offered])].slice(0, 2);
        const message = `${map.mesh.vertexCount} vertices, ${map.mesh.faceCount} faces.`;
        return { outcome: SUCCESS, message, fields: { map: { ...headOf(served), ...outline } } };
      } catch (error) {
        outlines.delete(served);
        return { outcome: GetPathOutcome.MAP_ERROR, message: messageOf(error) };
      }
    };

    const pieceOf = (id: string, offset: number): JobResult => {
      const array = offered.find((arrays) => arrays.has(id))?.get(id);
      if (!array) {
        const message = "No array has this id. The map may have changed: call get_map again.";
        return { outcome: BAD_REQUEST, message };
      }
      const data = array.subarray(offset, offset + PIECE_BYTES);
      return { outcome: SUCCESS, message: `${data.length} bytes.`, fields: { data } };
    };

    bus.listen("map", {
      get_map({ job }) {
        jobs.add(job);
        void describe(current()).then((result) => {
          jobs.delete(job);
          bus.publish("job_result", { job, ...result });
        });
      },
      get_map_array: ({ job, id, offset }) =>
        bus.publish("job_result", { job, ...pieceOf(id, offset) }),
    });

    let isLooking = false;
    const tellObstacles = async (served: ServedMap): Promise<void> => {
      isLooking = true;
      // It fails only with the map's worker, which has been replaced or is reported elsewhere.
      const layers = await served.obstacles().catch(() => undefined);
      isLooking = false;
      if (!layers || served !== current()) return;
      bus.publish("scene", { topic: "obstacles", fields: { map_id: idOf(served), layers } });
    };
    const tellMap = sceneTeller(context, "map");
    yield* repeat(clock, HEARTBEAT_PERIOD, () => {
      const served = current();
      if (!served) return;
      tellMap(headOf(served));
      if (!isLooking) void tellObstacles(served);
    });
    return jobs;
  });
