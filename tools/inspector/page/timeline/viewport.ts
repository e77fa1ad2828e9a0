// The stretch of time that the timeline shows, and what has happened.
import { clamp } from "../../../../core/geometry/vec3.js";
import { storyOf, type Happening } from "../../../states/story.js";
import { NOTABLE_TOPICS } from "../../../states/wording.js";
import type { Span } from "../../events.js";
import type { Session } from "../panel.js";

/** Where the cursor stands while it moves by itself. A recording also shows what is to come. */
const CURSOR_SHARE = 0.75;

export class Viewport implements Span {
  /** In seconds. */
  length = 30;
  start = 0;
  /** All that the page knows, oldest first. */
  story: readonly Happening[] = [];

  constructor(private readonly session: Session) {}

  get end(): number {
    return this.start + this.length;
  }

  /** While paused, the stretch stands still until the cursor leaves it. */
  follow(): void {
    const { session } = this;
    const { time, isPlaying } = session.cursor;
    if (isPlaying || time < this.start || time > this.end) this.zoom(this.length);
    const topics = ["state", ...NOTABLE_TOPICS] as const;
    this.story = storyOf(topics.flatMap((topic) => session.between(topic, -Infinity, Infinity)));
  }

  zoom(length: number): void {
    const { time, span } = this.session.cursor;
    const latest = Math.max(span.start, span.end - length);
    this.length = length;
    this.start = clamp(time - CURSOR_SHARE * length, span.start, latest);
  }
}
