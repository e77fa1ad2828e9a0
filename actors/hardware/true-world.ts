import type { LoadedMap } from "../../core/loading/load.js";
import type { MapSettings } from "../../core/loading/settings.js";
import { MapError } from "../../core/map-error.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { messageOf } from "../../protocol/outcomes.js";
import { onClose, type ActorContext, type Running } from "../runtime/actor.js";
import { WorkerThread } from "../runtime/worker.js";

/** While the robot maps, the map's file is the simulator's world, and no other actor sees it. */
export function loadWorld(context: ActorContext, take: (world: NavigationMap) => void): Running {
  const thread = new WorkerThread<{ type: "load"; settings: MapSettings }, LoadedMap>(
    "#map-worker",
  );
  const settings = { ...context.config.map, workingFile: undefined };
  let isClosed = false;
  const load = async (): Promise<void> => {
    const { map } = await context.clock.inTurn(() => thread.ask({ type: "load", settings }));
    if (!isClosed) take(map);
  };
  load()
    .catch((error) => isClosed || context.fail(new MapError({ message: messageOf(error) })))
    .finally(() => void thread.terminate());
  return onClose(() => {
    isClosed = true;
    void thread.terminate();
  });
}
