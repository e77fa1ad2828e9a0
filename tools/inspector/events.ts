// What the page is shown: the server's events, and three answers that are treated like events.
import type { ServerEvent } from "../../protocol/events.js";
import type { ResultOf } from "../../protocol/requests.js";
import type { ArrayRef, MapOutline } from "../../protocol/scene.js";

export interface GraphOutline {
  readonly origin: readonly [number, number, number];
  /** float32 x, y, z of each edge's start and end, from `origin`. */
  readonly edges: ArrayRef;
  /** uint8 per edge. */
  readonly closed: ArrayRef;
}

type Stamped<Topic, Fields> = Fields & { readonly topic: Topic; readonly stamp: number };

export type ShownEvent =
  | ServerEvent
  | Stamped<"status", ResultOf<"status">>
  /** These two come once their arrays can be had from the source. */
  | Stamped<"map_outline", MapOutline>
  | Stamped<"graph_outline", GraphOutline>;

export type ShownTopic = ShownEvent["topic"];
export type Shown<T extends ShownTopic> = Extract<ShownEvent, { readonly topic: T }>;

/** An event takes the place of the last one of its series: its topic's, or for `state` its machine's. */
export const seriesOf = (event: ShownEvent): string =>
  event.topic === "state" ? `state ${event.machine}` : event.topic;

/** In the server's time, in seconds. */
export interface Span {
  readonly start: number;
  readonly end: number;
}
