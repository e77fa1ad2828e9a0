// Workers compute and have no sockets: ending a thread that has one aborts the whole process.
import { createRequire } from "node:module";
import { getPriority, setPriority } from "node:os";
import { parentPort, Worker } from "node:worker_threads";
import { messageOf } from "../../protocol/outcomes.js";

/** Named in package.json's `imports`, so that they are found from the source and from the build. */
export type WorkerEntry =
  | "#control-worker"
  | "#map-worker"
  | "#mapper-worker"
  | "#planner-worker"
  | "#record-worker"
  | "#route-worker";

export const THREAD_ENDED = "its worker thread has ended";

type Reply<Output> = { readonly output: Output } | { readonly error: string };

const PING = "ping";

/** A worker thread that answers one question at a time. */
export class WorkerThread<Input, Output, Notice = never> {
  private readonly worker: Worker;
  private waiting: { resolve(output: Output): void; reject(error: unknown): void } | undefined;
  private onPing: (() => void) | undefined;
  isAlive = true;

  /** `onNotice` gets what the worker says unasked, with `tell`. */
  constructor(entry: WorkerEntry | URL, onNotice?: (notice: Notice) => void) {
    const file = entry instanceof URL ? entry : createRequire(import.meta.url).resolve(entry);
    // Without the parent's flags: a worker refuses some of them, such as --input-type.
    this.worker = new Worker(file, { execArgv: [] })
      .on("message", (reply: Reply<Output> | { readonly notice: Notice } | typeof PING) => {
        if (reply === PING) this.onPing?.();
        else if ("notice" in reply) onNotice?.(reply.notice);
        else if ("output" in reply) this.waiting?.resolve(reply.output);
        else this.waiting?.reject(new Error(reply.error));
      })
      .on("error", (error) => this.die(error))
      .on("exit", () => this.die(new Error(THREAD_ENDED)));
  }

  ask(input: Input): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      if (this.isAlive) this.worker.postMessage(input);
      else reject(new Error(THREAD_ENDED));
    });
  }

  /** May overlap a question. A thread that is dead or stuck never answers. */
  ping(onAnswer: () => void): void {
    this.onPing = onAnswer;
    this.worker.postMessage(PING);
  }

  async terminate(): Promise<void> {
    this.isAlive = false;
    await this.worker.terminate();
  }

  private die(error: unknown): void {
    this.isAlive = false;
    this.waiting?.reject(error);
  }
}

/** The worker's side. */
export function answerWith<Input, Output>(
  answer: (input: Input) => Output | Promise<Output>,
): void {
  const reply = async (input: Input): Promise<Reply<Output>> => {
    try {
      return { output: await answer(input) };
    } catch (error) {
      return { error: messageOf(error) };
    }
  };
  parentPort!.on("message", (input: Input) => {
    if (input === PING) return parentPort!.postMessage(PING);
    void reply(input).then((message) => parentPort!.postMessage(message));
  });
}

/** For long work that can wait: on a busy computer, control and stops get the cores first. */
export function giveWay(): void {
  // Only on Linux does each thread have a priority of its own.
  if (process.platform !== "linux") return;
  try {
    setPriority(Math.min(19, getPriority() + 5));
  } catch {
    // A sandbox may forbid it, and the work gets done all the same.
  }
}

export const tell = <Notice>(notice: Notice): void => parentPort!.postMessage({ notice });
