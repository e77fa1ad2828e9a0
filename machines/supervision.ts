// One actor's life in its process: crashes, the waits between them, and giving up.
import { assign, fromPromise, setup } from "xstate";

/** Each crash in a row doubles the wait. */
const FIRST_WAIT_MS = 100;
export const MAX_RESTARTS_IN_A_ROW = 5;
/** An actor that has been ready for this long has got over its crashes. */
const PROOF_MS = 10_000;

export const supervision = setup({
  types: {
    context: {} as { readonly restartsInARow: number },
    events: {} as { type: "ready" } | { type: "crash" },
  },
  actors: {
    /** Resolves once what the crashed actor held has been let go. */
    release: fromPromise<void>(() => Promise.reject(new Error("not provided"))),
  },
  actions: { restart: () => {}, giveUp: () => {} },
  guards: { isLooping: ({ context }) => context.restartsInARow >= MAX_RESTARTS_IN_A_ROW },
  delays: {
    proof: PROOF_MS,
    backOff: ({ context }) => FIRST_WAIT_MS * 2 ** context.restartsInARow,
  },
}).createMachine({
  id: "supervision",
  context: { restartsInARow: 0 },
  initial: "ALIVE",
  states: {
    ALIVE: {
      on: { crash: [{ guard: "isLooping", target: "GIVEN_UP" }, { target: "BACKING_OFF" }] },
      initial: "STARTING",
      states: {
        STARTING: { on: { ready: "READY" } },
        READY: { after: { proof: { actions: assign({ restartsInARow: 0 }) } } },
      },
    },
    BACKING_OFF: { after: { backOff: "RELEASING" } },
    RELEASING: {
      invoke: {
        src: "release",
        onDone: {
          target: "ALIVE",
          actions: [
            assign({ restartsInARow: ({ context }) => context.restartsInARow + 1 }),
            "restart",
          ],
        },
      },
    },
    GIVEN_UP: { type: "final", entry: "giveUp" },
  },
});
