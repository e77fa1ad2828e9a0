// A recording, as the page sees it. The file is surveyed once; a stretch is decoded when it is asked for.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { EVENTS } from "../../protocol/events.js";
import { messageOf, outcomeName, RequestOutcome, type Verdict } from "../../protocol/outcomes.js";
import { EMPTY_RESULTS, RESULTS, type Op } from "../../protocol/requests.js";
import { EVENTS_PREFIX, RECORDS } from "../recording/format.js";
import type { RawMessage } from "../recording/mcap-reader.js";
import { Recording } from "../recording/recording.js";
import type { Shown, ShownEvent, Span } from "./events.js";
import { RecordedMaps, type TimedSetup } from "./recorded-maps.js";
import type { RecordedSource } from "./source.js";

export interface RecordingOptions {
  /** The map's file, if the recording only names it and it has moved. */
  readonly map?: string | undefined;
  /** Told, once each, of what cannot be shown. */
  readonly warn?: (message: string) => void;
}

/** In seconds. A page asks for three minutes. */
const LONGEST_STRETCH = 600;
/** Of one series in one stretch. Beyond that, only every second or third event is given, and so on. */
const MOST_BYTES = 16 << 20;

const { map: _, route_graph: __, ...SHOWN_EVENTS } = EVENTS;
const stamped = { seq: Schema.Int, stamp: Schema.Finite };

/** By the file's topics. Outlines take the place of the events that only name a map or a graph. */
const SCHEMAS = new Map<string, Schema.Codec<object>>([
  ["/status", Schema.Struct({ ...RESULTS.status.fields, name: Schema.optionalKey(Schema.String) })],
  ...Object.entries(SHOWN_EVENTS).map(
    ([topic, { fields }]) =>
      [EVENTS_PREFIX + topic, Schema.Struct({ ...fields, ...stamped })] as const,
  ),
]);

/** Undefined for a message that the page is not shown. */
function seriesIn({ topic, data }: RawMessage): string | undefined {
  if (!SCHEMAS.has(topic)) return undefined;
  if (topic !== `${EVENTS_PREFIX}state`) return topic;
  return `${topic} ${/"machine":("[^"]*")/.exec(data.toString())?.[1]}`;
}

/** Keeps the last, since it holds from then on. */
function thinned(messages: readonly RawMessage[]): readonly RawMessage[] {
  const stride = Math.ceil(messages.reduce((sum, { data }) => sum + data.length, 0) / MOST_BYTES);
  return messages.filter((_, i) => i === 0 || (messages.length - 1 - i) % stride === 0);
}

class OpenRecording implements RecordedSource {
  readonly kind = "recording";
  readonly name: string;
  readonly span: Span;
  private readonly setups: TimedSetup[] = [];
  /** The numbers of the chunks in which each series occurs. */
  private readonly occurrences = new Map<string, number[]>();
  private readonly warned = new Set<string>();
  private readonly maps: RecordedMaps;

  constructor(
    private readonly recording: Recording,
    private readonly options: RecordingOptions,
  ) {
    this.name = recording.file;
    this.span = this.survey();
    this.maps = new RecordedMaps(recording, options.map, (problem) => this.warn(problem, problem));
    const { file, flaw } = recording;
    if (flaw) this.warn("flaw", flaw);
    if (this.occurrences.size === 0) {
      this.warn(
        "events",
        `The recording ${file} has no events. Only the navigator's process records them.`,
      );
    }
    if (!this.setups.some(({ setup }) => setup.map)) {
      this.warn(
        "map",
        `The recording ${file} has no map. Only the controller's process records it.`,
      );
    }
  }

  async read(stretch: Span): Promise<ShownEvent[]> {
    const [start, end] = [
      Math.max(stretch.start, this.span.start),
      Math.min(stretch.end, this.span.end),
    ];
    if (end - start > LONGEST_STRETCH)
      throw new Error(`At most ${LONGEST_STRETCH} s can be read at once.`);
    const outlines = await this.outlinesIn({ start, end });
    const events = this.messagesIn({ start, end }).flatMap(
      (message) => this.eventOf(message) ?? [],
    );
    // The server's ids of its maps are not recorded with them.
    const placed = events.map((event) => {
      if (event.topic !== "obstacles") return event;
      const outline = outlines.findLast(({ stamp }) => stamp <= event.stamp) ?? outlines[0];
      return { ...event, map_id: outline?.map_id ?? event.map_id };
    });
    return [...outlines, ...placed].sort((a, b) => a.stamp - b.stamp);
  }

  array(id: string): Promise<Uint8Array | undefined> {
    return this.maps.array(id);
  }

  /** `get_params` takes `at`, the time for which they are wanted. */
  async request(op: Op, { at }: { readonly at?: unknown }): Promise<Verdict> {
    const result = (outcome: number, message: string, fields = {}): Verdict =>
      Object.assign({ ...EMPTY_RESULTS[op], name: outcomeName(outcome), outcome, message }, fields);
    if (op !== "get_params") return result(RequestOutcome.FORBIDDEN, "This is a recording.");
    const time = typeof at === "number" ? at : Infinity;
    const { setup } = this.setups.findLast((each) => each.time <= time) ?? this.setups[0]!;
    const params = this.recording.parametersOf(setup);
    return result(RequestOutcome.SUCCESS, `${params.size} parameters.`, {
      params: Object.fromEntries(params),
    });
  }

  close(): void {
    this.recording.close();
  }

  private survey(): Span {
    const { recording } = this;
    let [start, end] = [Infinity, -Infinity];
    // A damaged chunk shortens the list.
    for (let number = 0; number < recording.chunks.length; number++) {
      for (const message of recording.messages([recording.chunks[number]!])) {
        const { topic, time } = message;
        [start, end] = [Math.min(start, time), Math.max(end, time)];
        if (topic === "/setup")
          this.setups.push({ time, setup: recording.decode(RECORDS[topic], message) });
        const series = seriesIn(message);
        if (series === undefined) continue;
        const numbers = this.occurrences.get(series) ?? [];
        if (numbers.at(-1) !== number) numbers.push(number);
        this.occurrences.set(series, numbers);
      }
    }
    if (this.setups.length === 0) recording.refuse("it ends before its first message");
    // The file's times are cut to microseconds, and the last event's stamp is not.
    return { start, end: end + 1e-5 };
  }

  /** Series by series: the last before the stretch, and those within it. */
  private messagesIn({ start, end }: Span): RawMessage[] {
    const { chunks } = this.recording;
    const lastBefore = new Set(
      [...this.occurrences.values()].map((numbers) =>
        numbers.findLast((n) => (chunks[n]?.end ?? Infinity) < start),
      ),
    );
    const wanted = chunks.filter(
      (chunk, n) => lastBefore.has(n) || (chunk.end >= start && chunk.start <= end),
    );
    const found = new Map<string, RawMessage[]>();
    for (const message of this.recording.messages(wanted)) {
      const series = message.time <= end && seriesIn(message);
      if (!series) continue;
      const earlier = (message.time >= start && found.get(series)) || [];
      // A copy, or the whole chunk would be kept with its clouds.
      earlier.push({ ...message, data: Buffer.from(message.data) });
      found.set(series, earlier);
    }
    return [...found.values()].flatMap(thinned);
  }

  private eventOf(message: RawMessage): ShownEvent | undefined {
    const { topic, time } = message;
    const decoded = Result.try(() => this.recording.decode(SCHEMAS.get(topic)!, message));
    if (Result.isFailure(decoded)) {
      this.warn(topic, `${messageOf(decoded.failure)} Such messages are left out.`);
      return undefined;
    }
    const own =
      topic === "/status"
        ? { topic: "status", name: "SUCCESS", stamp: time }
        : { topic: topic.slice(EVENTS_PREFIX.length) };
    return { ...decoded.success, ...own } as ShownEvent;
  }

  private async outlinesIn({ start, end }: Span): Promise<Shown<"map_outline">[]> {
    // The first map stands from the start: the page would be empty while the server was loading it.
    const setups = this.setups
      .filter(({ setup }) => setup.map)
      .map((each, i) => (i === 0 ? { ...each, time: this.span.start } : each));
    const first = Math.max(
      0,
      setups.findLastIndex(({ time }) => time < start),
    );
    const outlines: Shown<"map_outline">[] = [];
    for (const { time, setup } of setups.slice(first).filter((each) => each.time <= end)) {
      const outline = await this.maps.outlineOf(setup);
      if (outline) outlines.push({ ...outline, topic: "map_outline", stamp: time });
    }
    return outlines;
  }

  private warn(subject: string, message: string): void {
    if (!this.warned.has(subject)) this.options.warn?.(message);
    this.warned.add(subject);
  }
}

/** Rejects with a RecordingError. */
export async function openRecording(
  file: string,
  options: RecordingOptions = {},
): Promise<RecordedSource> {
  const recording = new Recording(file);
  try {
    const source = new OpenRecording(recording, options);
    // So that a missing map is told of now, and the first page does not wait for it.
    await source.read({ start: source.span.start, end: source.span.start });
    return source;
  } catch (error) {
    recording.close();
    throw error;
  }
}
