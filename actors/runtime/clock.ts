import { setImmediate as nextTurn } from "node:timers/promises";

/** The timer methods take milliseconds, as XState calls them; all other times are seconds. */
export interface Clock {
  /** Never goes backwards. */
  now(): number;
  setTimeout(callback: () => void, milliseconds: number): unknown;
  clearTimeout(timer: unknown): void;
  /** Runs work whose length the clock does not control: a message on its way, a worker's job. */
  inTurn<T>(work: () => Promise<T>): Promise<T>;
}

export const realClock: Clock = {
  now: () => (performance.timeOrigin + performance.now()) / 1000,
  setTimeout: (callback, milliseconds) => setTimeout(callback, milliseconds),
  clearTimeout: (timer) => clearTimeout(timer as NodeJS.Timeout),
  inTurn: (work) => work(),
};

/** Calls `tick` every `period` seconds, without drift or catching up. Returns a function that ends this. */
export function every(clock: Clock, period: number, tick: () => void): () => void {
  let next = -Infinity;
  const wait = (): unknown => {
    const now = clock.now();
    next = next + period > now ? next + period : now + period;
    return clock.setTimeout(beat, 1000 * (next - now));
  };
  const beat = (): void => {
    timer = wait();
    tick();
  };
  let timer = wait();
  return () => clock.clearTimeout(timer);
}

interface Timer {
  readonly due: number;
  readonly callback: () => void;
}

/**
 * Time that passes only in `advance`, and only while nothing is under way. Messages and worker jobs
 * take their turns one at a time and no simulated time, so a run is fast and repeats exactly.
 */
export class SimulatedClock implements Clock {
  /** Whole numbers, so that timers that should coincide do. */
  private microseconds = 0;
  private timers: Timer[] = [];
  private queue: Promise<unknown> = Promise.resolve();

  now(): number {
    return this.microseconds / 1e6;
  }

  setTimeout(callback: () => void, milliseconds: number): Timer {
    const timer = {
      due: this.microseconds + Math.round(1000 * Math.max(0, milliseconds)),
      callback,
    };
    this.timers.splice(this.timers.findLastIndex(({ due }) => due <= timer.due) + 1, 0, timer);
    return timer;
  }

  clearTimeout(timer: unknown): void {
    this.timers = this.timers.filter((other) => other !== timer);
  }

  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    // The pause lets whatever waits for this result run before the next piece of work starts.
    this.queue = result.then(
      () => nextTurn(),
      () => nextTurn(),
    );
    return result;
  }

  async advance(seconds: number): Promise<void> {
    const end = this.microseconds + Math.round(1e6 * seconds);
    await this.settle();
    while (this.timers[0] && this.timers[0].due <= end) {
      const { due, callback } = this.timers.shift()!;
      this.microseconds = due;
      callback();
      await this.settle();
    }
    this.microseconds = end;
  }

  private async settle(): Promise<void> {
    for (let awaited; awaited !== this.queue;) {
      await (awaited = this.queue);
      await nextTurn();
    }
  }
}
