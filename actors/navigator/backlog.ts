/** What a request counts for beside its bytes, so that one limit bounds both their number and size. */
const OVERHEAD = 4096;
/** About 2,000 small requests, or 7 of the largest. */
const MAX_LOAD = 8 << 20;
/** About 128 small requests: more than a client that waits for its results has any use for. */
const FLOOD_LOAD = 512 << 10;

interface Entry {
  readonly client: string;
  readonly frame: Buffer;
}

interface Line<E> {
  readonly entries: E[];
  load: number;
}

/** The requests that have been read but not yet decoded. Each client has a line, and they take turns. */
export class Backlog<E extends Entry> {
  private readonly lines = new Map<string, Line<E>>();
  private load = 0;

  has(client: string): boolean {
    return this.lines.has(client);
  }

  isFlooding(client: string): boolean {
    return (this.lines.get(client)?.load ?? 0) > FLOOD_LOAD;
  }

  /** Returns those for which there is no room any more: the oldest of the longest line. */
  add(entry: E): E[] {
    const line = this.lines.get(entry.client) ?? { entries: [], load: 0 };
    this.lines.set(entry.client, line);
    line.entries.push(entry);
    this.account(line, entry, 1);
    const overflow: E[] = [];
    while (this.load > MAX_LOAD) {
      let longest = line;
      for (const other of this.lines.values()) if (other.load > longest.load) longest = other;
      overflow.push(this.shift(longest));
    }
    return overflow;
  }

  next(): E | undefined {
    const [line] = this.lines.values();
    if (!line) return undefined;
    const entry = this.shift(line);
    if (this.lines.delete(entry.client)) this.lines.set(entry.client, line);
    return entry;
  }

  remove(isChosen: (entry: E) => boolean): E[] {
    const removed: E[] = [];
    for (const line of this.lines.values()) {
      for (const entry of line.entries.splice(0)) {
        (isChosen(entry) ? removed : line.entries).push(entry);
      }
    }
    for (const entry of removed) this.account(this.lines.get(entry.client)!, entry, -1);
    return removed;
  }

  private shift(line: Line<E>): E {
    const entry = line.entries.shift()!;
    this.account(line, entry, -1);
    return entry;
  }

  private account(line: Line<E>, { client, frame }: E, sign: 1 | -1): void {
    line.load += sign * (frame.length + OVERHEAD);
    this.load += sign * (frame.length + OVERHEAD);
    if (line.load === 0) this.lines.delete(client);
  }
}
