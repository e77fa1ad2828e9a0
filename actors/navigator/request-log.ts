import { createHash } from "node:crypto";
import { movesRobot, type Op, type Request } from "../../protocol/requests.js";
import { readsScene } from "../../protocol/scene.js";

/** For how many seconds after its result a request is answered again, not run again. */
const MEMORY = 600;
/** Each kind of request has this much room. An entry is counted as its result and this overhead. */
const MAX_BYTES = 64 << 20;
const ENTRY_OVERHEAD = 400;

export interface Finished {
  readonly digest: string;
  readonly result: Buffer;
  readonly time: number;
}

/** Equal for equal requests, in whatever order their keys were written. */
export const digestOfRequest = ({ op, args }: Request): string =>
  createHash("sha256")
    .update(JSON.stringify([op, args]))
    .digest("base64");

class Shelf {
  /** Oldest first. */
  readonly entries = new Map<string, Finished>();
  private bytes = 0;

  get isFull(): boolean {
    return this.bytes > MAX_BYTES;
  }

  add(id: string, entry: Finished): void {
    this.entries.set(id, entry);
    this.bytes += entry.result.length + ENTRY_OVERHEAD;
  }

  dropOldestWhile(shouldDrop: (entry: Finished) => boolean): void {
    for (const [id, entry] of this.entries) {
      if (!shouldDrop(entry)) return;
      this.entries.delete(id);
      this.bytes -= entry.result.length + ENTRY_OVERHEAD;
    }
  }
}

/** The results of the last ten minutes. */
export class RequestLog {
  /** Never dropped early: running one of these twice would move the robot twice. */
  private readonly motions = new Shelf();
  private readonly others = new Shelf();

  hasRoomFor(op: Op): boolean {
    return !movesRobot(op) || !this.motions.isFull;
  }

  find(id: string, now: number): Finished | undefined {
    for (const shelf of [this.motions, this.others]) {
      shelf.dropOldestWhile(({ time }) => now - time > MEMORY);
    }
    return this.motions.entries.get(id) ?? this.others.entries.get(id);
  }

  add({ id, op }: Request, entry: Finished): void {
    if (readsScene(op)) return;
    // A copy, since the encoder's buffers are slices that keep a much larger one alive.
    const result = Buffer.allocUnsafeSlow(entry.result.length);
    entry.result.copy(result);
    (movesRobot(op) ? this.motions : this.others).add(id, { ...entry, result });
    this.others.dropOldestWhile(() => this.others.isFull);
  }
}
