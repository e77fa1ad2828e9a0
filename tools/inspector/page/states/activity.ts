// Where each machine is at the cursor, and how it got there.
import type { Session } from "../panel.js";
import { CHARTS } from "./charts.precomputed.js";

/** In seconds before the cursor, or before the end of a machine that has ended. */
const TRAIL = 1.5;
/** A status that is this much newer than the last transition knows better: events can be missed. */
const STATUS_LEAD = 1;

const FINAL_STATES = new Set(
  CHARTS.flatMap(({ machine, narrow }) =>
    narrow.states.filter(({ kind }) => kind === "final").map(({ path }) => `${machine} ${path}`),
  ),
);

export const isFinal = (machine: string, state: string): boolean =>
  FINAL_STATES.has(`${machine} ${state}`);

/** The last states of the machine's last run, ending in its present one. Empty if it has not run. */
export function trailOf(session: Session, machine: string): string[] {
  const last = session.states().get(machine);
  const status = session.latest("status");
  if (status && status.stamp > (last?.stamp ?? -Infinity) + STATUS_LEAD) {
    const state = status.machines[machine];
    if (state !== last?.state) return state === undefined ? [] : [state];
  }
  if (!last) return [];
  const earlier = session
    .between("state", -Infinity, last.stamp)
    .filter((event) => event.machine === machine && event !== last);
  const since = (isFinal(machine, last.state) ? last.stamp : session.cursor.time) - TRAIL;
  // The state before the first of those transitions may have been entered long ago.
  const from = earlier.findLastIndex(({ stamp }) => stamp < since);
  const states = earlier.slice(Math.max(from, 0)).map(({ state }) => state);
  return [
    ...states.slice(states.findLastIndex((state) => isFinal(machine, state)) + 1),
    last.state,
  ];
}
