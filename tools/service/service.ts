// The server as a service: readiness, the watchdog and reloading. See docs/deploy.md.
import { closeSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import * as Effect from "effect/Effect";
import { onClose, type Running } from "../../actors/runtime/actor.js";
import { every, realClock } from "../../actors/runtime/clock.js";
import type { System } from "../../actors/system.js";
import type { ConfigSources } from "../../config/load.js";
import { messageOf } from "../../protocol/outcomes.js";
import type { ActorName } from "../../protocol/topics.js";
import type { Output } from "../cli/output.js";
import { openNotifier, watchdogTimeout, type Notify } from "./notify.js";
import { reload } from "./reload.js";
import { feedWatchdog } from "./watchdog.js";

/** While a map loads, systemd is asked every `period` seconds to wait for another `length`. */
const EXTENSION = { period: 2, length: 60 };

export interface Service {
  /** The map is loaded. */
  ready(system: System): void;
  stopping(): void;
}

/** In the unit's state directory. If it has several, systemd lists them with colons. */
export function stopFile(): string | undefined {
  const folder = process.env.STATE_DIRECTORY?.split(":")[0];
  return folder ? join(folder, "emergency-stop") : undefined;
}

/** To be opened before anything slow. A reload that is asked for early waits for `ready`. */
export const openService = (
  sources: ConfigSources,
  actors: readonly ActorName[],
  log: Output["log"],
): Running<Service> =>
  Effect.gen(function* () {
    let system: System | undefined;
    let isReloadWanted = false;
    let isReloading = false;
    onReloadSignal(() => {
      isReloadWanted = true;
      void reloadAsWanted();
    });

    const notify = yield* Effect.promise(() => openNotifier(log));
    notify({ STATUS: "Loading the map." });
    let stopExtending = extendTimeout(notify);
    let stopFeeding = (): void => {};
    yield* onClose(() => {
      system = undefined;
      stopExtending();
      stopFeeding();
    });

    async function reloadAsWanted(): Promise<void> {
      if (isReloading) return;
      isReloading = true;
      while (system && isReloadWanted) {
        isReloadWanted = false;
        notify({ RELOADING: 1, MONOTONIC_USEC: process.hrtime.bigint() / 1000n });
        stopExtending = extendTimeout(notify);
        const status = await reload(system, sources, log).catch((error) => {
          const message = `The reload has failed: ${messageOf(error)}.`;
          log("warning", message, { reloaded: false });
          return message;
        });
        stopExtending();
        if (system) notify({ READY: 1, STATUS: status });
      }
      isReloading = false;
    }

    return {
      ready(started) {
        system = started;
        stopExtending();
        notify({ READY: 1, STATUS: "Ready." });
        const timeout = watchdogTimeout();
        if (timeout) {
          const hasController = actors.includes("controller");
          const feed = (): void => notify({ WATCHDOG: 1 });
          const { bus } = started;
          stopFeeding = feedWatchdog({ bus, clock: realClock, timeout, hasController, feed, log });
        }
        void reloadAsWanted();
      },
      stopping() {
        system = undefined;
        stopExtending();
        notify({ STOPPING: 1, STATUS: "Stopping." });
      },
    };
  });

/** Maps load in a worker, so the timeout still ends a main thread that hangs. */
function extendTimeout(notify: Notify): () => void {
  const extend = (): void => notify({ EXTEND_TIMEOUT_USEC: 1e6 * EXTENSION.length });
  extend();
  return every(realClock, EXTENSION.period, extend);
}

/** SIGHUP also says that the terminal has gone, and a robot must not drive on without it. */
function onReloadSignal(listener: () => void): void {
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  const lost = (): number[] => terminals.filter((descriptor) => !isatty(descriptor));
  process.on("SIGHUP", () => (lost().length === 0 ? listener() : process.emit("SIGTERM")));
  // As it exits, Node restores each terminal's modes, and aborts if that terminal has gone.
  process.on("exit", () => lost().forEach((descriptor) => closeSync(descriptor)));
}
