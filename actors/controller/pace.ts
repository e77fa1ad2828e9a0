import type { ActorContext } from "../runtime/actor.js";

/** The control loop's beat. A cycle that overruns delays the next, and beats that pass are not made up. */
export class Pace {
  private due = -Infinity;
  private isWaiting = false;

  constructor(private readonly context: ActorContext) {}

  /** Call as a cycle begins. Returns how many seconds late it is. */
  begin(): number {
    const now = this.context.clock.now();
    const period = 1 / this.context.config.server.controller_frequency;
    // A first cycle, a retry, and one that begins again for a new path had no time to keep.
    const lateness = this.isWaiting ? now - this.due : 0;
    if (this.isWaiting && lateness < period) this.due += period;
    else if (this.due <= now + 1e-6) this.due = now + period;
    this.isWaiting = false;
    return Math.max(0, lateness);
  }

  /** In milliseconds. */
  untilNext(): number {
    this.isWaiting = true;
    return 1000 * Math.max(0, this.due - this.context.clock.now());
  }

  restart(): void {
    [this.due, this.isWaiting] = [-Infinity, false];
  }
}
