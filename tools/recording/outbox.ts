// The main thread's side of writing: a bounded queue to the thread that does the work.
import { setTimeout as sleep } from "node:timers/promises";
import { serialize } from "node:v8";
import { SimulatedClock, type Clock } from "../../actors/runtime/clock.js";
import { WorkerThread } from "../../actors/runtime/worker.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { messageOf } from "../../protocol/outcomes.js";
import type { Batch, Entry, Queued, Receipt } from "./entries.js";

export interface Destination {
  readonly file: string;
  /** In bytes, for all its files together. */
  readonly limit: number;
}

const QUEUE_BYTES = 32 << 20;
/** What an entry takes beyond its serialised form, and what a map that it keeps alive counts as. */
const ENTRY_BYTES = 300;
const MAP_BYTES = QUEUE_BYTES / 16;
/** A batch goes after this many real milliseconds, or once it is this large. */
const BATCH_PERIOD = 250;
const BATCH_BYTES = 1 << 20;
/** How long the end of the process, or a simulated clock, waits for the disk. */
const PATIENCE = 5000;
/** The warning of a slow disk stands for this long after the last loss. */
const LOSS_SHOWN = 60_000;

export class Outbox {
  private readonly thread = new WorkerThread<Batch, Receipt>("#record-worker");
  private readonly timer = setInterval(() => this.tick(), BATCH_PERIOD).unref();
  private items: Queued[] = [];
  private bytes = { waiting: 0, sent: 0 };
  private writing: Promise<void> | undefined;
  /** The batch that a simulated clock has last waited for. */
  private awaited: Promise<void> | undefined;
  private isClosed = false;
  private lastLoss = -Infinity;
  private readonly problems = new Map<"fault" | "slow" | "oversized", string>();

  constructor(
    private readonly destination: Destination,
    private readonly clock: Clock,
    private readonly log: (level: "info" | "warning", message: string) => void,
  ) {}

  get warnings(): string[] {
    return [...this.problems.values()];
  }

  /** False if there is no room. Clients' traffic gets only half, so that a flood costs nothing else. */
  add(entry: Entry, map?: NavigationMap): boolean {
    if (this.isClosed) return false;
    const room =
      entry.kind === "request" || entry.kind === "result" ? QUEUE_BYTES / 2 : QUEUE_BYTES;
    if (this.bytes.waiting + this.bytes.sent >= room) {
      this.lastLoss = performance.now();
      return false;
    }
    const item = { time: this.clock.now(), entry: serialize(entry), map };
    this.items.push(item);
    this.bytes.waiting += item.entry.length + (map ? MAP_BYTES : ENTRY_BYTES);
    if (this.bytes.waiting >= BATCH_BYTES) this.send(false);
    if (this.bytes.waiting >= QUEUE_BYTES / 4) this.holdSimulatedClock();
    return true;
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    const wasClosed = this.isClosed;
    this.isClosed = true;
    const finish = async (): Promise<boolean> => {
      await this.writing;
      if (!wasClosed) this.send(true);
      await this.writing;
      return true;
    };
    const isDone = await Promise.race([finish(), sleep(PATIENCE, false, { ref: false })]);
    if (!isDone) this.lastLoss = performance.now();
    this.reviewLosses();
    const ending = this.thread.terminate();
    if (isDone) await ending;
  }

  private tick(): void {
    this.send(false);
    this.reviewLosses();
  }

  private send(isLast: boolean): void {
    if (this.writing || (this.items.length === 0 && !isLast)) return;
    const batch = { ...this.destination, items: this.items, isLast };
    this.items = [];
    this.bytes = { waiting: 0, sent: this.bytes.waiting };
    this.writing = this.thread
      .ask(batch)
      .then(
        (receipt) => this.note(receipt),
        (error) => this.giveUp(error),
      )
      .finally(() => {
        this.writing = undefined;
        this.bytes.sent = 0;
      });
  }

  /** Simulated time can outrun any disk, and loses nothing by waiting. */
  private holdSimulatedClock(): void {
    const { writing, clock } = this;
    if (!(clock instanceof SimulatedClock) || !writing || writing === this.awaited) return;
    this.awaited = writing;
    void clock.inTurn(() => Promise.race([writing, sleep(PATIENCE, undefined, { ref: false })]));
  }

  private note({ fault, oversized }: Receipt): void {
    const { file } = this.destination;
    if (!fault && this.problems.has("fault")) this.log("info", `Recording to ${file} again.`);
    this.report("fault", fault && `Cannot record to ${file}: ${fault}.`);
    const advice =
      "Some messages are too large for the recording, and are left out; raise --record-limit.";
    this.report("oversized", oversized > 0 && advice);
  }

  private giveUp(error: unknown): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.items = [];
    this.report("fault", `The recording has stopped: ${messageOf(error)}.`);
  }

  private reviewLosses(): void {
    const message = `The recording ${this.destination.file} cannot be written fast enough; messages are left out.`;
    this.report("slow", performance.now() - this.lastLoss < LOSS_SHOWN && message);
  }

  private report(kind: "fault" | "slow" | "oversized", message: string | false | undefined): void {
    if (!message) return void this.problems.delete(kind);
    if (message === this.problems.get(kind)) return;
    this.problems.set(kind, message);
    this.log("warning", message);
  }
}
