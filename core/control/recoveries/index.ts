import * as Schema from "effect/Schema";
import { numberParam } from "../../plugin.js";
import { velocity } from "../controller.js";
import type { RecoveryPlugin } from "../recovery.js";
import { backUpRecovery } from "./back-up.js";
import { turnRecovery } from "./turn.js";

const standFor = (type: string, seconds: number): RecoveryPlugin<{ duration: number }> => ({
  type,
  params: Schema.Struct({ duration: numberParam(seconds, 0, 3600) }),
  create:
    (_map, { duration }) =>
    (_situation, elapsed) =>
      elapsed < duration ? velocity(0, 0) : "done",
});

export const recoveryPlugins: readonly RecoveryPlugin[] = [
  // The pause lets the sensors mark again what is still there, before a new path is planned.
  { ...standFor("meshpilot/ClearObstaclesRecovery", 0.5), clearsObstacles: true },
  backUpRecovery,
  turnRecovery,
  standFor("meshpilot/WaitRecovery", 2),
];
