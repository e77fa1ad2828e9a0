import { MAX_MISSED_HEARTBEATS } from "../../protocol/topics.js";

/**
 * A job lives only while the other side's heartbeats name it. That one rule covers a lost message,
 * a dead process and a restarted one. It counts heartbeat periods and not time, so that a stall of
 * this process is not blamed on the other.
 */
export class Leases {
  private readonly missed = new Map<string, number>();

  renew(named: readonly string[]): void {
    for (const job of named) this.missed.delete(job);
  }

  /** Call once each heartbeat period. Returns those of the open jobs that have expired. */
  tick(open: readonly string[]): string[] {
    for (const job of this.missed.keys()) if (!open.includes(job)) this.missed.delete(job);
    for (const job of open) this.missed.set(job, (this.missed.get(job) ?? 0) + 1);
    return open.filter((job) => this.missed.get(job)! > MAX_MISSED_HEARTBEATS);
  }
}
