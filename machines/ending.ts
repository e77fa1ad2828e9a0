import type { Verdict } from "../protocol/outcomes.js";

/** What can end any execution from outside. `stop` is for shutting down. */
export type EndEvent = { readonly type: "cancel" } | { readonly type: "stop" };

export const CANCELED_MESSAGE = "Cancelled.";
export const STOPPED_MESSAGE = "Stopped: the server is shutting down.";
export const PREEMPTED_MESSAGE = "A newer goal has taken over.";

/** In a machine's context until it has a result. Every final state is entered with a real one. */
export const UNDECIDED: Verdict = { outcome: -1, message: "Still running." };

export const milliseconds = (seconds: number): number => 1000 * seconds;
