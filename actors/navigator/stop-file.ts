import { existsSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { messageOf } from "../../protocol/outcomes.js";
import type { Log } from "../runtime/actor.js";

/** A file that exists while the emergency stop is engaged, so that the stop outlasts the process. */
export class StopFile {
  readonly wasEngaged: boolean;
  private writing = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly log: Log,
  ) {
    this.wasEngaged = existsSync(path);
  }

  /** In the background: a stop must not wait for the disk. */
  keep(isEngaged: boolean): void {
    const { path } = this;
    this.writing = this.writing
      .then(() => (isEngaged ? writeFile(path, "", { flush: true }) : rm(path, { force: true })))
      .catch((error) =>
        this.log("warning", `A restart will not know of that change: ${messageOf(error)}.`),
      );
  }
}
