import { isDeepStrictEqual } from "node:util";
import { withChanges } from "../../config/changes.js";
import type { Config } from "../../config/load.js";
import type { Changes } from "../../protocol/checks.js";

/** The parameters of one process: those that it was started with, and what has been set since. */
export class Parameters {
  changes: Changes = [];
  config: Config;

  constructor(readonly initial: Config) {
    this.config = initial;
  }

  /** Takes all that has been set so far. Throws a ConfigError, and then changes nothing. */
  set(changes: Changes): void {
    if (isDeepStrictEqual(changes, this.changes)) return;
    this.config = withChanges(this.initial, changes);
    this.changes = changes;
  }
}
