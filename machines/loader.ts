// The map and planner actors: each is of no use until a worker has done some slow work for it.
import { fromPromise, setup } from "xstate";

const loader = (id: "map" | "planner") =>
  setup({
    types: { events: {} as { type: "load" } },
    actors: { load: fromPromise<void>(() => Promise.reject(new Error("not provided"))) },
    actions: { fail: (_, _cause: { error: unknown }) => {} },
  }).createMachine({
    id,
    on: { load: ".LOADING" },
    initial: "NO_MAP",
    states: {
      NO_MAP: {},
      LOADING: {
        invoke: {
          src: "load",
          onDone: "READY",
          onError: { target: "FAILED", actions: { type: "fail", params: ({ event }) => event } },
        },
      },
      READY: {},
      FAILED: {},
    },
  });

export const mapMachine = loader("map");
export const plannerMachine = loader("planner");
