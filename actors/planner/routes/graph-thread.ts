import type { NavigationMap } from "../../../core/navigation-map.js";
import type { Adjustments } from "../../../core/routing/adjustments.js";
import type { LoadedGraph } from "../../../core/routing/geojson.js";
import type { Metadata } from "../../../core/routing/notes.js";
import type { RouteAnswer, RouteRequest } from "../../../core/routing/router.js";
import type { RouteSettings } from "../../../core/routing/settings.js";
import { sharedArray } from "../../../core/shared-array.js";
import type { Verdict } from "../../../protocol/outcomes.js";
import { WorkerThread } from "../../runtime/worker.js";

export interface Loaded extends LoadedGraph {
  readonly adjustments: Adjustments;
}

export interface Setup {
  readonly type: "setup";
  /** A file, or a graph to lay on the map again. Its nodes and edges then keep their indices. */
  readonly source: string | Loaded;
  readonly settings: RouteSettings;
  readonly map: NavigationMap;
  /** Whether to survey landmarks between searches. */
  readonly prepares: boolean;
}

export type Question =
  | Setup
  | { readonly type: "record"; readonly edge: number; readonly metadata: Metadata }
  /** The flag is shared memory, since a busy worker reads no messages. Not 0: give up. */
  | { readonly type: "search"; readonly request: RouteRequest; readonly cancelFlag: Int32Array };

export type Searched = RouteAnswer | Verdict;

type Thread = WorkerThread<Question, unknown>;

/**
 * One graph and the worker that searches it. Each graph has a worker of its own, so the old one goes
 * on answering while a new one loads, and loses nothing if that fails.
 */
export class GraphThread {
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  private constructor(
    private thread: Thread,
    private readonly setup: Setup,
    readonly loaded: Loaded,
  ) {}

  /** Rejects with the reason if the graph cannot be loaded, or if `signal` aborts. */
  static async open(setup: Setup, signal: AbortSignal): Promise<GraphThread> {
    signal.throwIfAborted();
    const thread: Thread = new WorkerThread("#route-worker");
    const end = (): void => void thread.terminate();
    signal.addEventListener("abort", end);
    try {
      const loaded = (await thread.ask(setup)) as Loaded;
      signal.throwIfAborted();
      return new GraphThread(thread, setup, loaded);
    } catch (error) {
      end();
      throw error;
    } finally {
      signal.removeEventListener("abort", end);
    }
  }

  async search(request: RouteRequest, signal: AbortSignal): Promise<Searched> {
    const cancelFlag = sharedArray(Int32Array, 1);
    const cancel = (): void => void Atomics.store(cancelFlag, 0, 1);
    if (signal.aborted) cancel();
    signal.addEventListener("abort", cancel);
    try {
      return (await this.ask({ type: "search", request, cancelFlag })) as Searched;
    } finally {
      signal.removeEventListener("abort", cancel);
    }
  }

  async record(edge: number, metadata: Metadata): Promise<void> {
    await this.ask({ type: "record", edge, metadata });
  }

  /** Ends the worker once it has answered what it has been asked. */
  async retire(): Promise<void> {
    await this.queue;
    await this.close();
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.thread.terminate();
  }

  /** Questions wait their turn. A thread that has died is replaced. */
  private ask(question: Question): Promise<unknown> {
    const answer = this.queue.then(async () => {
      if (!this.thread.isAlive && !this.isClosed) {
        this.thread = new WorkerThread("#route-worker");
        await this.thread.ask({ ...this.setup, source: this.loaded });
      }
      return this.thread.ask(question);
    });
    this.queue = answer.catch(() => {});
    return answer;
  }
}
