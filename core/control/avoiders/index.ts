import type { AvoiderPlugin } from "../avoider.js";

export const avoiderPlugins: readonly AvoiderPlugin[] = [];
