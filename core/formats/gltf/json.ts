import { refuse } from "../checks.js";
import { trimEnd } from "../files.js";

/** A value in a glTF document. It is checked as it is used, and an error names its path. */
export class Json {
  private readonly known = new Map<string | number, Json>();

  private constructor(
    private readonly value: unknown,
    readonly path: string,
  ) {}

  static parse(bytes: Buffer): Json {
    if (bytes.length > 500e6) refuse("its JSON is over 500 MB; export it as GLB");
    const text = trimEnd(bytes).toString("utf8");
    try {
      return new Json(JSON.parse(text), "");
    } catch (error) {
      const { message } = error as Error;
      const position = /position (\d+)/.exec(message)?.[1];
      const isCutOff = /end of JSON/.test(message) || Number(position) >= text.length;
      const before = isCutOff ? text : position && text.slice(0, Number(position));
      const place = before === undefined ? "" : `line ${before.split("\n").length}: `;
      const cause = message.replace(/\s+/g, " ");
      refuse(`${place}${isCutOff ? "it is cut off" : `it is not valid JSON (${cause})`}`);
    }
  }

  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** The same object each time, so that it can be a key. */
  get(key: string | number): Json {
    if (!this.known.has(key)) {
      const { value } = this;
      if (this.exists && typeof value !== "object") this.fail("must be an object");
      const has = this.exists && Object.hasOwn(value as object, key);
      const step = typeof key === "number" ? `[${key}]` : this.path ? `.${key}` : key;
      const inner = has ? (value as Record<string, unknown>)[key] : undefined;
      this.known.set(key, new Json(inner, this.path + step));
    }
    return this.known.get(key)!;
  }

  keys(): string[] {
    return typeof this.value === "object" ? Object.keys(this.value ?? {}) : [];
  }

  /** None, if it is absent. */
  items(): Json[] {
    const list = this.value ?? [];
    return Array.isArray(list) ? list.map((_, i) => this.get(i)) : this.fail("must be a list");
  }

  /** The item of `list` whose index this is. */
  in(list: Json): Json {
    const item = list.get(this.count());
    return item.exists ? item : this.fail(`refers to ${item.path}, which does not exist`);
  }

  count(fallback?: number): number {
    const value = this.value ?? fallback;
    const isCount = Number.isSafeInteger(value) && (value as number) >= 0;
    return isCount ? (value as number) : this.fail("must be a whole number, 0 or more");
  }

  /** As many as `fallback` has. */
  numbers(fallback: readonly number[]): readonly number[] {
    const list = this.value ?? fallback;
    const fits = Array.isArray(list) && list.length === fallback.length;
    if (fits && list.every((item) => typeof item === "number")) return list;
    this.fail(`must be ${fallback.length} numbers`);
  }

  text(): string | undefined {
    return typeof this.value === "string" ? this.value : undefined;
  }

  isTrue(): boolean {
    return this.value === true;
  }

  fail(problem: string): never {
    refuse(`${this.path || "its JSON"} ${problem}`);
  }
}
