// Where the inspector gets what it shows: a running server, or a recording.
import type { Verdict } from "../../protocol/outcomes.js";
import type { Op } from "../../protocol/requests.js";
import type { ShownEvent, Span } from "./events.js";

interface AnySource {
  /** For the page's header: an endpoint, or a file's name. */
  readonly name: string;
  /** An array that a `map_outline` or `graph_outline` names. */
  array(id: string): Promise<Uint8Array | undefined>;
  /** Resolves with a result as the protocol has it. Rejects if there will be none. */
  request(op: Op, args: object): Promise<Verdict>;
  close(): void | Promise<void>;
}

export interface LiveSource extends AnySource {
  readonly kind: "live";
  /** Called once. */
  start(onEvent: (event: ShownEvent) => void): void;
  /** The map and the route graph are fetched only while somebody looks. */
  setWatched(isWatched: boolean): void;
  /** By the server's clock. */
  readonly now: number;
  readonly isSilent: boolean;
  /** Why the server has turned this client away, for as long as it does. */
  readonly refusal: string | null;
}

/** It has no position of its own: each page plays and seeks by reading the stretch that it needs. */
export interface RecordedSource extends AnySource {
  readonly kind: "recording";
  readonly span: Span;
  /** The last event of each series before `start`, then all from `start` to `end`, oldest first. */
  read(stretch: Span): Promise<ShownEvent[]>;
}

export type Source = LiveSource | RecordedSource;
