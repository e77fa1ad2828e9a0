import type { SupervisorPlugin } from "../supervisor.js";

export const supervisorPlugins: readonly SupervisorPlugin[] = [];
