import type { Log } from "../../actors/runtime/actor.js";
import type { Bus } from "../../actors/runtime/bus.js";
import { every, type Clock } from "../../actors/runtime/clock.js";

/** Several to a timeout, so that one slow answer does no harm. */
const PINGS_PER_TIMEOUT = 8;

export interface WatchdogOptions {
  readonly bus: Bus;
  readonly clock: Clock;
  /** In seconds. */
  readonly timeout: number;
  readonly hasController: boolean;
  readonly feed: () => void;
  readonly log: Log;
}

/**
 * Feeds the watchdog for each ping that has gone the way of a control cycle: from a timer, over the
 * bus, through the controller actor and its worker, and back. A process without the controller can
 * vouch only for its main thread. Returns a function that ends this.
 */
export function feedWatchdog(options: WatchdogOptions): () => void {
  const { bus, clock, timeout, hasController, feed, log } = options;
  const period = timeout / PINGS_PER_TIMEOUT;
  if (!hasController) return every(clock, period, feed);
  let unanswered = 0;
  bus.listen("controller", {
    pong() {
      unanswered = 0;
      feed();
    },
  });
  return every(clock, period, () => {
    if (unanswered++ === PINGS_PER_TIMEOUT / 2) {
      log("warning", "The control loop does not answer. If that lasts, systemd ends the server.");
    }
    bus.publish("ping", {});
  });
}
