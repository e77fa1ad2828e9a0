// What passes over the page's WebSocket, in msgpack. Both ends are of one build, so it has no version.
import type { ShownEvent, Span } from "./events.js";

export type ToPage =
  /** The first message. A recording has a span. */
  | { readonly type: "hello"; readonly name: string; readonly span: Span | null }
  /** The next batch is sent only once the page has said `more`. */
  | {
      readonly type: "batch";
      readonly events: readonly ShownEvent[];
      readonly now: number;
      readonly isSilent: boolean;
      readonly refusal: string | null;
    }
  | { readonly type: "answer"; readonly id: number; readonly answer: unknown }
  | { readonly type: "failure"; readonly id: number; readonly message: string };

export type Question =
  | { readonly type: "request"; readonly op: string; readonly args: object }
  | ({ readonly type: "read" } & Span);

export type FromPage = { readonly type: "more" } | (Question & { readonly id: number });

/** Seconds between batches, if the page keeps up. They come also when they are empty. */
export const BATCH_PERIOD = 0.05;
