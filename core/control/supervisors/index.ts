import type { SupervisorPlugin } from "../supervisor.js";
import { pathLookout } from "./path-lookout.js";
import { distanceToPath, ignoredCommands, oscillation, waypointTimeout } from "./progress.js";
import { staleData, tilt } from "./senses.js";

export const supervisorPlugins: readonly SupervisorPlugin[] = [
  staleData,
  tilt,
  pathLookout,
  waypointTimeout,
  distanceToPath,
  ignoredCommands,
  oscillation,
];
