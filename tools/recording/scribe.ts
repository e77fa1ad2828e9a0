// Turns entries into the messages of a recording. It runs in the writing thread.
import { createHash } from "node:crypto";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { stringify } from "yaml";
import type { NavigationMap } from "../../core/navigation-map.js";
import { decode } from "../../protocol/codec.js";
import { EVENTS, type ServerEvent } from "../../protocol/events.js";
import { RESULTS } from "../../protocol/requests.js";
import { skim } from "../../protocol/skim.js";
import { TOPICS } from "../../protocol/topics.js";
import type { Entry, SetupEntry } from "./entries.js";
import { EVENTS_PREFIX, RECORDS, type Recorded } from "./format.js";
import { drawCloud, drawPath, drawPose, logLine, type Frames } from "./foxglove.js";
import { shapeOf, type Shape } from "./json.js";
import { messageOn, type Channel, type McapMessage } from "./mcap-writer.js";
import type { RollingFile } from "./rolling-file.js";
import { fingerprintOf, storeMap } from "./stored-map.js";

/** Of the limit. A larger map is only named. */
const MAP_SHARE = 0.1;
/** Pieces of the map and whole vector fields would crowd out all else. */
const MOST_BINARY_BYTES = 64 << 10;

const { Int, String: Text } = Schema;
const Name = Schema.NullOr(Text);
/** `args` are as the client sent them, so they may be anything. */
const Request = Schema.Struct({ id: Name, op: Name });
const Reply = Schema.Struct({ id: Name, outcome: Int, name: Text, message: Text });
const EventStamp = Schema.Struct({ seq: Int, stamp: Schema.Finite });

const channelOf = (topic: string, shape: Shape): Channel => ({
  topic,
  name: `meshpilot${topic.replaceAll("/", ".")}`,
  shape,
});

const messageOf = (topic: string, schema: Schema.Top, value: unknown, most?: number): McapMessage =>
  messageOn(channelOf(topic, shapeOf(schema)), value, most);

const fieldsOf = (frame: Buffer): Record<string, unknown> =>
  Result.getOrElse(decode(frame), () => ({})) as Record<string, unknown>;

export class Scribe {
  oversized = 0;
  private frames!: Frames;
  private map: { number: number; fingerprint: string; attachment: string | null } | undefined;
  /** What the control cycles go by, but was too large to be kept. */
  private readonly lacking = new Set<string>();

  constructor(
    private readonly file: RollingFile,
    private readonly limit: number,
  ) {}

  write(time: number, entry: Entry, map?: NavigationMap): void {
    switch (entry.kind) {
      case "setup":
        return this.setUp(time, entry, map);
      case "cloud":
        return this.keepInput(time, `cloud ${entry.topic}`, drawCloud(time, this.frames, entry));
      case "/controller/task":
      case "/controller/costs":
        return this.keepInput(
          time,
          entry.kind,
          messageOf(entry.kind, RECORDS[entry.kind], entry.fields),
        );
      case "/controller/input":
        if (this.lacking.size > 0) return;
        if (entry.fields.step === 0) this.file.mayBegin(time);
        return this.add(time, messageOf(entry.kind, RECORDS[entry.kind], entry.fields));
      case "/controller/output":
        return this.add(time, messageOf(entry.kind, RECORDS[entry.kind], entry.fields));
      case "event":
        return this.event(time, entry.event);
      case "message": {
        const { topic, message } = entry;
        this.add(
          time,
          messageOf(`/bus/${topic}`, TOPICS[topic].schema, message, MOST_BINARY_BYTES),
        );
        if (topic !== "pose") return;
        return this.add(
          time,
          ...drawPose(time, this.frames, (message as ServerEvent<"pose">).pose),
        );
      }
      case "request": {
        const { id, op } = skim(entry.frame);
        const fields = { ...fieldsOf(entry.frame), id, op };
        return this.add(time, messageOf("/requests", Request, fields, MOST_BINARY_BYTES));
      }
      case "result":
        return this.add(
          time,
          messageOf("/results", Reply, fieldsOf(entry.frame), MOST_BINARY_BYTES),
        );
      case "status":
        return this.add(time, messageOf("/status", RESULTS.status, entry.status));
      case "log":
        return this.add(time, logLine(time, entry.level, entry.message));
    }
  }

  private add(time: number, ...messages: McapMessage[]): void {
    if (!this.file.add(time, messages)) this.oversized++;
  }

  private keepInput(time: number, key: string, message: McapMessage): void {
    if (this.file.keep(time, key, [message])) return void this.lacking.delete(key);
    this.lacking.add(key);
    this.oversized++;
  }

  private event(time: number, event: ServerEvent): void {
    const { topic, ...fields } = event;
    const properties = { ...shapeOf(EVENTS[topic]).properties, ...shapeOf(EventStamp).properties };
    const channel = channelOf(EVENTS_PREFIX + topic, { type: "object", properties });
    const messages = [messageOn(channel, fields)];
    if (event.topic === "path") messages.push(drawPath(time, this.frames, event.path));
    const series = event.topic === "state" ? `state ${event.machine}` : topic;
    if (!this.file.keep(time, `event ${series}`, messages)) this.oversized++;
  }

  private setUp(time: number, setup: SetupEntry, map: NavigationMap | undefined): void {
    this.frames = setup.frames;
    if (map && this.map?.number !== setup.mapNumber) {
      // The old setup must not be repeated without its map.
      this.file.forget("setup", "map", "/controller/costs");
      const attachment = this.attach(time, map);
      this.map = { number: setup.mapNumber, fingerprint: fingerprintOf(map.mesh), attachment };
    }
    const { fingerprint, attachment = null } = this.map ?? {};
    const fields: Recorded<"/setup"> = {
      number: setup.number,
      parameters: stringify(setup.parameters, { aliasDuplicateObjects: false }),
      map: fingerprint === undefined ? null : { fingerprint, attachment, ...setup.source },
    };
    this.keepInput(time, "setup", messageOf("/setup", RECORDS["/setup"], fields));
  }

  /** Returns the attachment's name. */
  private attach(time: number, map: NavigationMap): string | null {
    const data = storeMap(map, MAP_SHARE * this.limit);
    if (!data) return null;
    const name = `map-${createHash("sha256").update(data).digest("hex").slice(0, 16)}.msgpack.gz`;
    return this.file.keep(time, "map", [{ name, mediaType: "application/gzip", data }])
      ? name
      : null;
  }
}
