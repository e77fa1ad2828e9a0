import type { Clock } from "../runtime/clock.js";

/** The time that one job has waited for the planners' thread, which is not taken from its patience. */
export class WaitMeter {
  private total = 0;
  private since: number | undefined;

  constructor(private readonly clock: Clock) {}

  get seconds(): number {
    return this.total + (this.since === undefined ? 0 : this.clock.now() - this.since);
  }

  start(): void {
    this.since = this.clock.now();
  }

  stop(): void {
    [this.total, this.since] = [this.seconds, undefined];
  }

  /** Returns the seconds so far, and counts from 0 again. */
  take(): number {
    const { seconds } = this;
    this.total -= seconds;
    return seconds;
  }
}
