// What a status says about each actor and input.
import type { ResultOf } from "../../../../protocol/requests.js";
import { toneOfState, type Tone } from "../../../states/tone.js";

type Status = ResultOf<"status">;

export interface Finding {
  readonly subject: string;
  readonly text: string;
  readonly tone: Tone;
}

export function healthOfActor({ actors, restarts }: Status, actor: string): Finding {
  const [state = "ABSENT", count = 0] = [actors[actor], restarts[actor]];
  const tone = toneOfState(state);
  const isUneasy = tone === "warn" || state === "LOADING" || count > 0;
  return {
    subject: actor,
    text: count === 0 ? state : `${state}, restarted ${count === 1 ? "once" : `${count} times`}`,
    tone: tone === "bad" ? "bad" : isUneasy ? "warn" : "good",
  };
}

export function healthOfInput({ kind, topic, age, timeout }: Status["inputs"][number]): Finding {
  const subject = topic === null ? kind : `${kind} ${topic}`;
  // A robot may drive without a sensor that it has never had, but not without a pose.
  if (age === null) return { subject, text: "never heard", tone: kind === "pose" ? "bad" : "warn" };
  const isStale = age > timeout;
  const text = `${isStale ? "stale: " : ""}${age.toFixed(2)} s old, of ${timeout} s allowed`;
  return { subject, text, tone: isStale ? "bad" : "good" };
}
