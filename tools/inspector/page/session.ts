// The events that the page knows, and the moment that it shows.
import { clamp } from "../../../core/geometry/vec3.js";
import type { Args, Op, ResultOf } from "../../../protocol/requests.js";
import type { Shown, ShownEvent, ShownTopic, Span } from "../events.js";
import { History } from "../history.js";
import { Link, type News } from "./link.js";
import type { Cursor, Session } from "./panel.js";

const TICK_MS = 50;
/** Ticks and not time, so that a page that was busy or asleep does not blame the link. */
const TICKS_UNTIL_STALE = 30;
const TICKS_UNTIL_LOST = 200;
/** In seconds: how far back a live server can be scrubbed, and how much of a recording is held. */
const LIVE_PAST = 300;
const HELD = { before: 120, after: 60, margin: 30 };

/** `unreachable` is about the inspector, `silent` about the server behind it. */
export type Contact = "connecting" | "good" | "unreachable" | "silent";

export class PageSession implements Session, Cursor {
  name = "";
  contact: Contact = "connecting";
  /** Why a silent server does not let the inspector in, if that is the cause. */
  refusal: string | null = null;
  isRecording = false;
  span: Span = { start: 0, end: 0 };
  time = 0;
  isPlaying = true;
  private readonly link = new Link((news) => this.hear(news));
  private readonly listeners: (() => void)[] = [];
  private history = new History();
  /** The stretch of a recording that is in the history. */
  private held: Span | undefined;
  private isReading = false;
  private isTold = true;
  private quietTicks: number | undefined;
  private lastTick = performance.now();

  /** `onProblem` is told why a stretch of a recording could not be read. */
  constructor(private readonly onProblem: (message: string) => void) {
    setInterval(() => this.tick(), TICK_MS);
  }

  get cursor(): Cursor {
    return this;
  }

  get isStale(): boolean {
    return this.contact !== "good";
  }

  latest<T extends ShownTopic>(topic: T, time = this.time): Shown<T> | undefined {
    return this.history.standing(topic, time).at(-1);
  }

  between<T extends ShownTopic>(topic: T, start: number, end: number): Shown<T>[] {
    return this.history.between(topic, start, end);
  }

  states(): ReadonlyMap<string, Shown<"state">> {
    return new Map(this.history.standing("state", this.time).map((each) => [each.machine, each]));
  }

  request<O extends Op>(op: O, args: Args<O>): Promise<ResultOf<O>> {
    return this.link.ask({ type: "request", op, args }) as Promise<ResultOf<O>>;
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  seek(time: number): void {
    this.time = clamp(time, this.span.start, this.span.end);
    this.pause();
  }

  pause(): void {
    this.isPlaying = false;
    this.changed();
  }

  play(): void {
    if (!this.isRecording) this.time = this.span.end;
    else if (this.time >= this.span.end) this.time = this.span.start;
    this.isPlaying = true;
    this.changed();
  }

  private hear(news: News): void {
    this.quietTicks = news.type === "batch" ? 0 : undefined;
    if (news.type === "lost") this.contact = "unreachable";
    if (news.type === "hello") this.begin(news.name, news.span);
    if (news.type === "batch") {
      for (const event of news.events) this.history.add(event);
      const end = news.now;
      const start = this.history.between("status", end - LIVE_PAST, end)[0]?.stamp ?? end;
      this.contact = news.isSilent ? "silent" : "good";
      this.refusal = news.refusal;
      this.span = { start, end };
      this.time = this.isPlaying ? end : clamp(this.time, start, end);
    }
    this.changed();
  }

  private begin(name: string, recorded: Span | null): void {
    [this.name, this.isRecording] = [name, recorded !== null];
    [this.history, this.held] = [new History(), undefined];
    if (!recorded) return;
    this.contact = "good";
    this.span = recorded;
    this.time = clamp(this.time, recorded.start, recorded.end);
  }

  private tick(): void {
    const elapsed = (performance.now() - this.lastTick) / 1000;
    this.lastTick = performance.now();
    if (this.isRecording) return this.playOn(elapsed);
    if (this.quietTicks === undefined) return;
    if (++this.quietTicks === TICKS_UNTIL_LOST) this.link.reconnect();
    if (this.quietTicks !== TICKS_UNTIL_STALE) return;
    this.contact = "unreachable";
    this.changed();
  }

  private playOn(elapsed: number): void {
    const { time, held } = this;
    const isNearEdge =
      !held || time < held.start + 2 * HELD.margin || time > held.end - HELD.margin;
    if (isNearEdge && !this.isReading && !this.isStale) void this.readAround(time);
    if (!this.isPlaying || !held || time < held.start || time > held.end) return;
    this.time = Math.min(time + elapsed, this.span.end);
    this.isPlaying = this.time < this.span.end;
    this.changed();
  }

  private async readAround(time: number): Promise<void> {
    const stretch = { start: time - HELD.before, end: time + HELD.after };
    this.isReading = true;
    try {
      const events = (await this.link.ask({ type: "read", ...stretch })) as ShownEvent[];
      this.history = new History(Infinity);
      for (const event of events) this.history.add(event);
    } catch (error) {
      this.onProblem((error as Error).message);
    }
    [this.held, this.isReading] = [stretch, false];
    this.changed();
  }

  private changed(): void {
    if (!this.isTold) return;
    this.isTold = false;
    requestAnimationFrame(() => {
      this.isTold = true;
      // Each on its own, so that a fault in one part leaves the others, and the stop, working.
      for (const listener of this.listeners) queueMicrotask(listener);
    });
  }
}
