// What passes from the main thread to the one that writes.
import type { Cloud } from "../../core/geometry/cloud.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { ServerEvent } from "../../protocol/events.js";
import type { Topic } from "../../protocol/topics.js";
import type { MapReference, Recorded, RecordTopic } from "./format.js";
import type { Frames } from "./foxglove.js";

export interface SetupEntry {
  readonly kind: "setup";
  readonly number: number;
  readonly parameters: ReadonlyMap<string, unknown>;
  readonly frames: Frames;
  readonly source: Omit<typeof MapReference.Type, "fingerprint" | "attachment">;
  /** Equal for the same map, whose identity is lost between threads. */
  readonly mapNumber: number;
}

type ControllerEntry = {
  [T in Exclude<RecordTopic, "/setup">]: { readonly kind: T; readonly fields: Recorded<T> };
}[Exclude<RecordTopic, "/setup">];

export type Entry =
  | SetupEntry
  | ControllerEntry
  | {
      readonly kind: "cloud";
      readonly number: number;
      readonly topic: string;
      readonly cloud: Cloud;
    }
  | { readonly kind: "message"; readonly topic: Topic; readonly message: unknown }
  | { readonly kind: "event"; readonly event: ServerEvent }
  | { readonly kind: "request" | "result"; readonly frame: Buffer }
  | { readonly kind: "status"; readonly status: object }
  | { readonly kind: "log"; readonly level: string; readonly message: string };

export interface Queued {
  readonly time: number;
  /** Serialised at once: its sender may change it later, and the queue must know its size. */
  readonly entry: Uint8Array;
  /** With a setup. In shared memory, so it is not copied. */
  readonly map?: NavigationMap | undefined;
}

export interface Batch {
  readonly file: string;
  readonly limit: number;
  readonly items: readonly Queued[];
  readonly isLast: boolean;
}

export interface Receipt {
  /** Why nothing is being written. */
  readonly fault: string | undefined;
  /** How many entries so far were too large for the limit. */
  readonly oversized: number;
}
