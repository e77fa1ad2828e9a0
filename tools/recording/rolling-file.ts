// Keeps a recording within its size, as a row of files that each stand alone.
import { randomUUID } from "node:crypto";
import { explainWriteError, OpenFile } from "./files.js";
import { McapWriter, roomFor, type Piece } from "./mcap-writer.js";

/** Of the limit, for each file. */
const FILE_SHARE = 1 / 4;
/** Of a file, for what it repeats from the one before; and for any one addition. */
const STANDING_SHARE = 0.7;
const PASSING_SHARE = 0.15;
/** Real milliseconds. */
const SYNC_PERIOD = 1000;
const RETRY_PERIOD = 10_000;

export type Disk = Pick<OpenFile, "write" | "sync" | "close">;

/** No method throws: after a fault nothing is written for a while, and then a new file begins. */
export class RollingFile {
  /** Why nothing is being written. */
  fault: string | undefined;
  private readonly run = randomUUID();
  private readonly fileBytes: number;
  private readonly standing = new Map<string, { pieces: readonly Piece[]; size: number }>();
  private standingBytes = 0;
  private current: { readonly disk: Disk; readonly writer: McapWriter } | undefined;
  private part = 0;
  private syncedAt = -Infinity;
  private failedAt = -Infinity;

  constructor(
    private readonly file: string,
    private readonly limit: number,
    private readonly open = (name: string, room: number): Disk => new OpenFile(name, room),
    private readonly now = (): number => performance.now(),
  ) {
    this.fileBytes = Math.floor(FILE_SHARE * limit);
  }

  /** False if the pieces are too large for the limit. */
  add(time: number, pieces: readonly Piece[]): boolean {
    if (roomFor(pieces, () => true) > PASSING_SHARE * this.fileBytes) return false;
    this.attempt(() => {
      if (!this.hasRoomFor(pieces)) this.begin(time);
      for (const piece of pieces) this.current?.writer.add(time, piece);
    });
    return true;
  }

  /** The same for pieces that hold until others with their key come: each new file repeats them. */
  keep(time: number, key: string, pieces: readonly Piece[]): boolean {
    this.forget(key);
    const size = roomFor(pieces);
    if (this.standingBytes + size > STANDING_SHARE * this.fileBytes) return false;
    this.standingBytes += size;
    this.standing.set(key, { pieces, size });
    this.attempt(() => {
      if (!this.hasRoomFor(pieces)) this.begin(time);
      else for (const piece of pieces) this.current!.writer.add(time, piece);
    });
    return true;
  }

  forget(...keys: string[]): void {
    for (const key of keys) {
      this.standingBytes -= this.standing.get(key)?.size ?? 0;
      this.standing.delete(key);
    }
  }

  /** Says that this is a good place for the next file to begin, should this one be nearly full. */
  mayBegin(time: number): void {
    const left = this.fileBytes - (this.current?.writer.sizeWith([]) ?? 0);
    if (left < (this.fileBytes - this.standingBytes) / 4) this.attempt(() => this.begin(time));
  }

  flush(): void {
    this.attempt(() => {
      this.current?.writer.flush();
      if (this.now() - this.syncedAt < SYNC_PERIOD) return;
      this.syncedAt = this.now();
      this.current?.disk.sync();
    });
  }

  close(): void {
    this.attempt(() => this.end());
  }

  private hasRoomFor(pieces: readonly Piece[]): boolean {
    return this.current !== undefined && this.current.writer.sizeWith(pieces) <= this.fileBytes;
  }

  private begin(time: number): void {
    this.end();
    if (this.now() - this.failedAt < RETRY_PERIOD) return;
    const disk = this.open(this.file, this.limit - this.fileBytes);
    try {
      const label = { run: this.run, part: ++this.part };
      const writer = new McapWriter((bytes) => disk.write(bytes), label);
      for (const { pieces } of this.standing.values()) {
        for (const piece of pieces) writer.add(time, piece);
      }
      writer.flush();
      this.current = { disk, writer };
      this.fault = undefined;
    } catch (error) {
      // Each try on a full disk would otherwise leave a stump.
      disk.close("delete");
      throw error;
    }
  }

  private end(): void {
    this.current?.writer.end();
    this.current?.disk.sync();
    this.current?.disk.close("keep");
    this.current = undefined;
  }

  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.current?.disk.close("keep");
      this.current = undefined;
      this.failedAt = this.now();
      this.fault = explainWriteError(error);
    }
  }
}
