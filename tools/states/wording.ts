// Events in words, for `watch` and the inspector's timeline.
import { formatPoint } from "../../core/geometry/vec3.js";
import type { ServerEvent } from "../../protocol/events.js";

/** The topics of what happens now and then, beside the machines' transitions. */
export const NOTABLE_TOPICS = ["goal", "incident", "route_event", "speed_limit"] as const;
export type NotableEvent = ServerEvent<(typeof NOTABLE_TOPICS)[number]>;

export function describeEvent(event: NotableEvent): string {
  if (event.topic === "incident") return `${event.kind}: ${event.message}`;
  if (event.topic === "speed_limit") return `${event.percent} % of the top speed`;
  if (event.topic === "route_event") return `${event.operation} calls ${event.service_name}`;
  const { op, phase, target_pose, name, outcome, message } = event;
  if (phase === "ended") return `${op} ended with ${name} (${outcome}): ${message}`;
  const target =
    phase === "started" && target_pose ? `, to ${formatPoint(target_pose.position)}` : "";
  return `${op} ${phase}${target}`;
}

/** Local time, to the millisecond. */
export function timeOfDay(stamp: number): string {
  const date = new Date(1000 * stamp);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, "0")}`;
}

/** A simulated clock starts at 0, and no run lasts this many seconds. */
const EARLIEST_DATE = 1e8;

/** The time of day, or the seconds of a simulated clock. */
export const formatStamp = (stamp: number, decimals: number): string =>
  stamp < EARLIEST_DATE
    ? `${stamp.toFixed(decimals)} s`
    : timeOfDay(stamp).slice(0, decimals > 0 ? 9 + decimals : 8);
