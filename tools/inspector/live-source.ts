// A running server, as an ordinary client sees it.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, type Client, type ClientOptions } from "../../protocol/client.js";
import { Connection } from "../../protocol/connection.js";
import { EVENTS, type EventTopic, type ServerEvent } from "../../protocol/events.js";
import { AccessRefused, credentialsFrom } from "../../protocol/handshake.js";
import { succeeded } from "../../protocol/outcomes.js";
import { movesRobot, type Op, type ResultOf } from "../../protocol/requests.js";
import { DEFAULT_RPC } from "../../protocol/sockets.js";
import { Downloads } from "./downloads.js";
import type { ShownEvent } from "./events.js";
import type { LiveSource } from "./source.js";

/** In seconds. */
const STATUS_PERIOD = 0.5;
const LONGEST_SILENCE = 2;
const TIMEOUT = 5;

/** These come rarely, so one that was missed must be asked for. */
const STANDING: readonly EventTopic[] = [
  "map",
  "obstacles",
  "route_graph",
  "boxes",
  "goal",
  "path",
];
/** The two sockets connect at different times, so asking once could leave a gap. */
const CATCH_UPS = 3;

const seconds = (): number => performance.now() / 1000;

export class LiveServer implements LiveSource {
  readonly kind = "live";
  readonly name: string;
  refusal: string | null = null;
  private readonly client: Client;
  private readonly connection: Connection;
  private readonly downloads = new Downloads((op, args) => this.request(op, args));
  private readonly latest = new Map<EventTopic, ServerEvent>();
  /** The events whose map and graph have been fetched. */
  private readonly fetched = new Map<EventTopic, ServerEvent>();
  private emit: (event: ShownEvent) => void = () => {};
  private clockOffset = performance.timeOrigin / 1000;
  private heardAt = -Infinity;
  private catchUps = CATCH_UPS;
  private isWatched = false;
  private isFetching = false;

  /** Throws if a key file cannot be read. `onRefusal` is told once of each spell of being turned away. */
  constructor(
    options: ClientOptions,
    private readonly onRefusal: (message: string) => void = () => {},
  ) {
    this.name = options.rpc ?? DEFAULT_RPC;
    this.client = connect(options);
    this.connection = new Connection(this.name, TIMEOUT, credentialsFrom(options));
  }

  get now(): number {
    return seconds() + this.clockOffset;
  }

  get isSilent(): boolean {
    return seconds() - this.heardAt > LONGEST_SILENCE;
  }

  start(onEvent: (event: ShownEvent) => void): void {
    this.emit = onEvent;
    void this.keepListening();
    void this.poll();
  }

  setWatched(isWatched: boolean): void {
    this.isWatched = isWatched;
    void this.fetchWhatIsNew();
  }

  array(id: string): Promise<Uint8Array | undefined> {
    return Promise.resolve(this.downloads.array(id));
  }

  request<O extends Op>(op: O, args: object): Promise<ResultOf<O>> {
    // It would wait in the socket, and set the robot going whenever the server came back.
    if (this.isSilent && (movesRobot(op) || op === "resume" || op === "release_emergency_stop")) {
      return Promise.reject(new Error(`No server answers on ${this.name}.`));
    }
    return this.connection.request(randomUUID(), op, args);
  }

  close(): void {
    this.connection.close();
    this.client.close();
  }

  /** A server that does not let this client in may do so later. */
  private async keepListening(): Promise<void> {
    while (!this.connection.closed) {
      await this.listen().catch(() => {}); // `poll` finds out why.
      await sleep(1000 * LONGEST_SILENCE, undefined, { ref: false });
    }
  }

  private async listen(): Promise<void> {
    for await (const event of this.client.events(Object.keys(EVENTS) as EventTopic[])) {
      // The event that came fastest tells the time best, unless the server's clock is another now.
      const lead = event.stamp - this.now;
      if (lead > 0 || lead < -LONGEST_SILENCE) this.clockOffset += lead;
      const last = this.latest.get(event.topic);
      if (last && event.seq !== last.seq + 1) this.catchUps = CATCH_UPS;
      this.take(event);
    }
  }

  private take(event: ServerEvent): void {
    const last = this.latest.get(event.topic);
    if (last?.seq === event.seq && last.stamp === event.stamp) return;
    this.latest.set(event.topic, event);
    this.emit(event);
    if (event.topic === "map" || event.topic === "route_graph") void this.fetchWhatIsNew();
  }

  private async poll(): Promise<void> {
    while (!this.connection.closed) {
      try {
        const status = await this.request("status", {});
        if (!succeeded(status.outcome)) throw new Error(status.message);
        [this.heardAt, this.refusal] = [seconds(), null];
        this.emit({ ...status, topic: "status", stamp: this.now });
        if (this.catchUps > 0) await this.catchUp();
        void this.fetchWhatIsNew();
      } catch (error) {
        this.catchUps = CATCH_UPS; // The page shows the silence.
        const refusal = error instanceof AccessRefused ? error.message : null;
        if (refusal && !this.refusal) this.onRefusal(refusal);
        this.refusal = refusal;
      }
      await sleep(1000 * STATUS_PERIOD, undefined, { ref: false });
    }
  }

  private async catchUp(): Promise<void> {
    this.catchUps--;
    const before = new Map(this.latest);
    const { events } = await this.request("get_latest_events", { topics: STANDING });
    for (const event of events as readonly ServerEvent[]) {
      const isOvertaken = this.latest.get(event.topic) !== before.get(event.topic);
      if (!isOvertaken) this.take(event);
    }
  }

  /** One download at a time. What has changed meanwhile, or has failed, is taken up after the next status. */
  private async fetchWhatIsNew(): Promise<void> {
    if (!this.isWatched || this.isFetching) return;
    this.isFetching = true;
    for (const topic of ["map", "route_graph"] as const) {
      const event = this.latest.get(topic);
      if (!event || this.fetched.get(topic) === event) continue;
      try {
        this.emit(
          topic === "map"
            ? { ...(await this.downloads.map()), topic: "map_outline", stamp: this.now }
            : { ...(await this.downloads.graph()), topic: "graph_outline", stamp: this.now },
        );
        this.fetched.set(topic, event);
      } catch {
        continue;
      }
    }
    this.isFetching = false;
  }
}
