import type { Clock } from "../runtime/clock.js";
import { WorkerThread } from "../runtime/worker.js";
import type { Answers, Question, Questions } from "./questions.js";

/** One of the mapper's workers. Questions wait their turn. */
export class MapperThread {
  private readonly thread = new WorkerThread<Question, unknown>("#mapper-worker");
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly clock: Clock) {}

  ask<T extends keyof Questions>(type: T, fields: Questions[T]): Promise<Answers[T]> {
    return this.clock.inTurn(() => {
      const answer = this.queue.then(() => this.thread.ask({ type, ...fields } as Question));
      this.queue = answer.catch(() => {});
      return answer as Promise<Answers[T]>;
    });
  }

  close(): Promise<void> {
    return this.thread.terminate();
  }
}
