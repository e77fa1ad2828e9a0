// Whether a state or an event is good news or bad, so that every view colours it alike.
import { succeeded } from "../../protocol/outcomes.js";
import type { NotableEvent } from "./wording.js";

/** From the least to the most urgent. */
const TONES = ["idle", "busy", "good", "warn", "bad"] as const;
export type Tone = (typeof TONES)[number];

/** The machines name alike what is alike. Any other state is `busy`. */
const STATES: readonly (readonly [Tone, RegExp])[] = [
  ["bad", /FAIL|FAULT|ERROR|ALARM|INVALID|EXCEEDED|MAX_RETRIES|TIMED_OUT|NO_PLAN|EMPTY|NO_POSE/],
  ["bad", /WRECKED|EMERGENCY|ABSENT|RESTARTING|LOST/],
  ["warn", /NO_LOCAL_CMD|TOO_LATE|WAITING|BLOCKED|DETOURING|REROUTING|RECOVERING|PAUSED|NO_MAP/],
  ["good", /ARRIVED|FOUND_PLAN|READY/],
  ["idle", /IDLE|HALTED|CANCELED|PREEMPTED|STOPPED|DONE/],
];

export const toneOfState = (state: string): Tone =>
  STATES.find(([, pattern]) => pattern.test(state))?.[0] ?? "busy";

export const mostUrgent = (tones: readonly Tone[]): Tone =>
  TONES.findLast((tone) => tones.includes(tone)) ?? "idle";

export function toneOfEvent(event: NotableEvent): Tone {
  if (event.topic === "incident") return "bad";
  if (event.topic !== "goal") return "busy";
  if (event.outcome === undefined) return event.phase === "paused" ? "warn" : "busy";
  if (succeeded(event.outcome)) return "good";
  return event.name === "CANCELED" || event.name === "STOPPED" ? "idle" : "bad";
}
