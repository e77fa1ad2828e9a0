import type { NumberArray } from "../mesh/mesh-data.js";
import type { ArrayType } from "./scalars.js";

/** A typed array that grows, for files that do not say how much they hold. */
export class NumberList<T extends NumberArray> {
  length = 0;
  private values: T;

  constructor(
    private readonly type: ArrayType<T>,
    expectedLength = 64,
  ) {
    this.values = new type(expectedLength);
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      const grown = new this.type(2 * this.length + 64);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.length++] = value;
  }

  /** Without spare room behind it, which would travel with the array to other threads. */
  toArray(): T {
    if (this.length < this.values.length) this.values = this.values.slice(0, this.length) as T;
    return this.values;
  }
}
