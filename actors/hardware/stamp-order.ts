/** So many rising stamps in a row are a clock that has begun anew, and not a few stragglers. */
const RISING_STAMPS = 3;

/** Keeps one stream's stamps from going backwards. */
export class StampOrder {
  private newest = -Infinity;
  private acceptedAt = -Infinity;
  private lastRefused = Infinity;
  private rising = 0;

  /** A stream can begin `anew` once nothing has been accepted for `patience` seconds. */
  judge(stamp: number, now: number, patience: number): "onward" | "backward" | "anew" {
    const isOnward = stamp >= this.newest;
    if (!isOnward) {
      if (stamp !== this.lastRefused) this.rising = stamp > this.lastRefused ? this.rising + 1 : 1;
      this.lastRefused = stamp;
      if (this.rising < RISING_STAMPS || now - this.acceptedAt <= patience) return "backward";
    }
    this.newest = stamp;
    this.acceptedAt = now;
    this.lastRefused = Infinity;
    return isOnward ? "onward" : "anew";
  }
}
