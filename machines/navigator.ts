// The navigator actor: whether goals are accepted, and how it shuts down.
import { fromPromise, setup } from "xstate";

/** An actor in another process may never answer. */
const LONGEST_DRAIN_MS = 1000;

export const navigatorMachine = setup({
  types: { events: {} as { type: "allReady" | "notAllReady" | "shutDown" } },
  actors: {
    /** Stops every job, and resolves once each open request has had its result. */
    drain: fromPromise<void>(() => Promise.reject(new Error("not provided"))),
  },
  actions: {
    announceReady: () => {},
    /** Gives the jobs that are still open their result, without waiting for their actors. */
    abandonJobs: () => {},
  },
  delays: { longestDrain: LONGEST_DRAIN_MS },
}).createMachine({
  id: "navigator",
  initial: "WAITING",
  states: {
    WAITING: { on: { allReady: "READY", shutDown: "DRAINING" } },
    READY: { entry: "announceReady", on: { notAllReady: "WAITING", shutDown: "DRAINING" } },
    DRAINING: {
      invoke: { src: "drain", onDone: "STOPPED" },
      after: { longestDrain: { actions: "abandonJobs" } },
    },
    STOPPED: { type: "final" },
  },
});
