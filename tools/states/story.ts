// Transitions and events in the order in which they happened, with the machines' cycles folded.
import type { ServerEvent } from "../../protocol/events.js";
import { Folding, type Fold } from "./folding.js";
import type { NotableEvent } from "./wording.js";

/** A transition that is news is a fold of one. */
export type Happening = Fold | NotableEvent;

export const isFold = (happening: Happening): happening is Fold => !("topic" in happening);

export const startOf = (happening: Happening): number =>
  isFold(happening) ? happening.first : happening.stamp;

type Told = ServerEvent<"state"> | NotableEvent;

/** On a simulated clock, a goal has the same stamp as its first and its last transitions. */
const turnOf = (event: Told): number =>
  event.topic !== "goal" ? 0 : event.phase === "ended" ? 1 : -1;

export function storyOf(events: readonly Told[]): Happening[] {
  const folding = new Folding();
  const story: Happening[] = [];
  for (const event of events.toSorted((a, b) => a.stamp - b.stamp || turnOf(a) - turnOf(b))) {
    if (event.topic !== "state") {
      if (event.topic === "goal") folding.forget();
      story.push(event);
      continue;
    }
    const { machine, state, stamp } = event;
    const { fold } = folding.add(machine, state, stamp);
    if (!fold) story.push({ machine, state, states: [state], count: 1, first: stamp, last: stamp });
    else if (fold.count === 1) story.push(fold);
  }
  return story;
}
