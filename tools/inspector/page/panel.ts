// What each part of the page is given.
import type { Args, Op, ResultOf } from "../../../protocol/requests.js";
import type { Shown, ShownTopic, Span } from "../events.js";

/** The moment that the whole page shows. Times are the server's, in seconds. */
export interface Cursor {
  readonly time: number;
  /** Where it can be put: the whole of a recording, or the last minutes of a live server. */
  readonly span: Span;
  /** Live, it is then at the newest event. In a recording it moves on in real time. */
  readonly isPlaying: boolean;
  /** Also pauses. */
  seek(time: number): void;
  pause(): void;
  /** Live, this jumps to the present. */
  play(): void;
}

export interface Session {
  readonly isRecording: boolean;
  /** The inspector or the server is silent, so what is shown may no longer be true. */
  readonly isStale: boolean;
  readonly cursor: Cursor;
  /** The last event up to `time`, which is the cursor's unless given. The same object until there is another. */
  latest<T extends ShownTopic>(topic: T, time?: number): Shown<T> | undefined;
  /** Oldest first. After a reload the past is here too; of a recording, the minutes round the cursor. */
  between<T extends ShownTopic>(topic: T, start: number, end: number): Shown<T>[];
  /** By the machine's name, its last `state` event up to the cursor. */
  states(): ReadonlyMap<string, Shown<"state">>;
  /** Resolves whatever the outcome. Rejects with a plain message if there will be no result. */
  request<O extends Op>(op: O, args: Args<O>): Promise<ResultOf<O>>;
  /** Called after events have come, the cursor has moved or `isStale` has changed; at most once a frame. */
  onChange(listener: () => void): void;
}

export interface Shell {
  /** Adds a tab to the side panel and returns its body, which is `hidden` while another is shown. */
  addTab(title: string, onShow?: () => void): HTMLElement;
  /** The strip under the 3D view. */
  readonly dock: HTMLElement;
  /** Floats over the top of the 3D view. */
  readonly notices: HTMLElement;
}
