import type { Cloud } from "../../core/geometry/cloud.js";
import { WorkerThread, type WorkerEntry } from "../runtime/worker.js";
import type { Answer, Question, Senses, Setup, Task } from "./questions.js";
import type { Ask, ControlTap } from "./tap.js";

/** How long a step that nobody waits for may go on before its thread is ended. Real time. */
const GRACE_MS = 500;
/** A new thread's start does not count against a step, but has its own limit. */
const SETUP_MS = 30_000;

/** Read when the step's turn has come, so that it is fresh. */
export interface StepInput {
  readonly setup: Setup;
  readonly senses: Senses | undefined;
  /** The newest of each topic. */
  readonly clouds: ReadonlyMap<string, Cloud>;
}

/** One worker, and what it has been told. */
interface Crew {
  readonly thread: WorkerThread<Question, Answer | undefined>;
  readonly ask: Ask;
  readonly clouds: WeakSet<Cloud>;
  setup?: Setup;
  task?: Task;
}

/** The control cycle's worker. Steps wait their turn; a thread that dies or hangs is replaced. */
export class ControlThread {
  private crew: Crew;
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly entry: WorkerEntry | URL = "#control-worker",
    private readonly tap?: ControlTap,
  ) {
    this.crew = this.newCrew();
  }

  /** Spares the first step the wait. If this fails, that step fails too, and says why. */
  prepare(setup: Setup): void {
    this.enqueue(() => this.setUp(setup)).catch(() => {});
  }

  /**
   * Undefined if there is no answer within `patience` seconds. Those are real ones, since a
   * simulated clock stands still meanwhile.
   */
  step(
    task: Task,
    read: () => StepInput,
    patience: number,
    signal: AbortSignal,
  ): Promise<Answer | undefined> {
    return this.enqueue(async () => {
      if (signal.aborted) return undefined;
      const { thread } = this.revive();
      let isGivenUp = false;
      const giveUp = (): void => {
        isGivenUp = true;
        void thread.terminate().catch(() => {});
      };
      const timers = [setTimeout(giveUp, SETUP_MS + 1000 * patience)];
      const abandon = (): void => void timers.push(setTimeout(giveUp, GRACE_MS));
      try {
        await this.setUp(read().setup);
        if (signal.aborted) return undefined;
        timers.push(setTimeout(giveUp, 1000 * patience));
        signal.addEventListener("abort", abandon);
        return await this.ask(task, read());
      } catch (error) {
        if (isGivenUp) return undefined;
        throw error;
      } finally {
        signal.removeEventListener("abort", abandon);
        timers.forEach(clearTimeout);
        this.revive();
      }
    });
  }

  ping(onAnswer: () => void): void {
    this.crew.thread.ping(onAnswer);
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.crew.thread.terminate();
  }

  private ask(task: Task, { senses, clouds }: StepInput): Promise<Answer | undefined> {
    const { crew } = this;
    const unsent = new Map([...clouds].filter(([, cloud]) => !crew.clouds.has(cloud)));
    for (const cloud of unsent.values()) crew.clouds.add(cloud);
    const news = task === crew.task ? undefined : task;
    crew.task = task;
    return crew.ask({ type: "step", task: news, senses, clouds: unsent });
  }

  private async setUp(setup: Setup): Promise<void> {
    const { crew } = this;
    if (crew.setup?.map === setup.map && crew.setup.config === setup.config) return;
    await crew.ask({ type: "setup", ...setup });
    crew.setup = setup;
  }

  private newCrew(): Crew {
    const thread: Crew["thread"] = new WorkerThread(this.entry);
    const ask: Ask = (question) => thread.ask(question);
    return { thread, ask: this.tap?.worker(ask) ?? ask, clouds: new WeakSet() };
  }

  private revive(): Crew {
    if (!this.crew.thread.isAlive && !this.isClosed) this.crew = this.newCrew();
    return this.crew;
  }

  private enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }
}
