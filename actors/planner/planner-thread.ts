import type { NavigationMap } from "../../core/navigation-map.js";
import { PlanningCanceled, type Query } from "../../core/planning/planner.js";
import type { PluginInstance } from "../../core/plugin.js";
import { sharedArray } from "../../core/shared-array.js";
import { verdictOf } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";
import { WorkerThread, type WorkerEntry } from "../runtime/worker.js";

interface Setup {
  readonly type: "setup";
  readonly map: NavigationMap;
  readonly planners: readonly PluginInstance[];
  /** Whether to do the planners' optional preparation, between plans. */
  readonly prepares: boolean;
}

interface PlanQuestion {
  readonly type: "plan";
  readonly planner: string;
  readonly query: Query;
  /** Shared memory, since a busy worker reads no messages. Not 0: give up. */
  readonly cancelFlag: Int32Array;
}

export type Question =
  Setup | PlanQuestion | { readonly type: "costs"; readonly changes: readonly Uint32Array[] };

/** How long a planner has to heed the cancel flag before its thread is ended. Real time. */
const GRACE_MS = 500;

const CANCELED = verdictOf(new PlanningCanceled({ message: "Planning was cancelled." }));

/** The planners' worker. Questions wait their turn; a thread that dies or hangs is replaced. */
export class PlannerThread {
  private thread: WorkerThread<Question, JobResult | undefined, "prepared">;
  private setup: Setup | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;
  private readonly changes: Uint32Array[] = [];
  isPrepared = false;

  constructor(private readonly entry: WorkerEntry | URL = "#planner-worker") {
    this.thread = this.newThread();
  }

  async load(
    map: NavigationMap,
    planners: readonly PluginInstance[],
    prepares = false,
  ): Promise<void> {
    await this.enqueue(async () => {
      await this.revive();
      this.isPrepared = !prepares;
      await this.thread.ask((this.setup = { type: "setup", map, planners, prepares }));
    });
  }

  /** Plans that are asked for after this see the change. */
  async costsChanged(vertices: Uint32Array): Promise<void> {
    if (this.changes.push(vertices) > 1) return;
    await this.enqueue(async () => {
      const changes = this.changes.splice(0);
      // A thread that is started anew reads the costs as they are.
      if (this.thread.isAlive) await this.thread.ask({ type: "costs", changes });
    });
  }

  plan(
    planner: string,
    query: Query,
    signal: AbortSignal,
    onTurn?: () => void,
  ): Promise<JobResult> {
    return this.enqueue(async () => {
      await this.revive();
      onTurn?.();
      if (signal.aborted) return CANCELED;
      const cancelFlag = sharedArray(Int32Array, 1);
      let deadline: NodeJS.Timeout | undefined;
      const cancel = (): void => {
        Atomics.store(cancelFlag, 0, 1);
        deadline = setTimeout(() => void this.thread.terminate(), GRACE_MS);
      };
      signal.addEventListener("abort", cancel);
      try {
        return (await this.thread.ask({ type: "plan", planner, query, cancelFlag }))!;
      } catch (error) {
        if (signal.aborted) return CANCELED;
        throw error;
      } finally {
        signal.removeEventListener("abort", cancel);
        clearTimeout(deadline);
      }
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.thread.terminate();
  }

  private newThread(): typeof this.thread {
    this.isPrepared = this.setup?.prepares === false;
    return new WorkerThread(this.entry, () => (this.isPrepared = true));
  }

  private async revive(): Promise<void> {
    if (this.thread.isAlive || this.isClosed) return;
    this.thread = this.newThread();
    if (this.setup) await this.thread.ask(this.setup);
  }

  private enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }
}
