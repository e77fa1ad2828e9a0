/** Counts by name. */
export class Tally {
  private readonly counts = new Map<string, number>();

  /** These names are listed even while they are at 0. */
  constructor(names: readonly string[]) {
    for (const name of names) this.counts.set(name, 0);
  }

  add(name: string, count = 1): void {
    this.counts.set(name, (this.counts.get(name) ?? 0) + count);
  }

  get all(): Record<string, number> {
    return Object.fromEntries(this.counts);
  }
}
