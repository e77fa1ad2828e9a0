import type { Clock } from "./clock.js";

/** Its key in `status.dropped`. */
export type RefusalCause = "refused_keys" | "failed_handshakes" | "forbidden_requests";

/** In seconds. */
const LOG_PERIOD = 60;
const MAX_LINES_PER_PERIOD = 10;

/** Counts everyone who is turned away, and logs too few of them for a stranger to fill a disk. */
export class Refusals {
  private counts: Partial<Record<RefusalCause, number>> = {};
  private readonly logged = new Set<string>();
  private periodEnd = -Infinity;

  constructor(
    private readonly clock: Pick<Clock, "now">,
    private readonly warn: (message: string) => void,
  ) {}

  add(cause: RefusalCause, message: string): void {
    this.counts[cause] = (this.counts[cause] ?? 0) + 1;
    this.log(message);
  }

  log(message: string): void {
    if (this.clock.now() >= this.periodEnd) {
      this.periodEnd = this.clock.now() + LOG_PERIOD;
      this.logged.clear();
    }
    if (this.logged.size >= MAX_LINES_PER_PERIOD || this.logged.has(message)) return;
    this.logged.add(message);
    const isLast = this.logged.size === MAX_LINES_PER_PERIOD;
    this.warn(isLast ? `${message} Further refusals in this minute are only counted.` : message);
  }

  /** The counts since the last call, if there are any. */
  take(): Record<string, number> | undefined {
    const { counts } = this;
    this.counts = {};
    return Object.keys(counts).length > 0 ? counts : undefined;
  }
}
