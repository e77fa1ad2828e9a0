/** A token bucket: `rate` a second, and up to half a second's worth at once. */
export class Allowance {
  private left = 0;
  private filledAt = -Infinity;

  constructor(private readonly rate: number) {}

  /** False if there is not that much left. */
  spend(amount: number, now: number): boolean {
    this.left = Math.min(this.rate / 2, this.left + this.rate * (now - this.filledAt));
    this.filledAt = now;
    if (amount > this.left) return false;
    this.left -= amount;
    return true;
  }
}
