// One run of a recovery behaviour.
import { assign, fromPromise, setup } from "xstate";
import { messageOf, RecoveryOutcome, type Verdict } from "../protocol/outcomes.js";
import { CANCELED_MESSAGE, milliseconds, PREEMPTED_MESSAGE } from "./ending.js";
import { STOPPED_MESSAGE, UNDECIDED, type EndEvent } from "./ending.js";

export interface RecoveryExecutionInput {
  readonly behavior: string;
  readonly patience: number;
}

export const recoveryExecution = setup({
  types: {
    context: {} as RecoveryExecutionInput & { readonly verdict: Verdict },
    input: {} as RecoveryExecutionInput,
    output: {} as Verdict,
    events: {} as
      EndEvent | { type: "start" } | { type: "handOver" } | { type: "incident"; message: string },
  },
  actors: {
    /** Runs the named behaviour, which commands the wheels until it ends or is aborted. */
    behave: fromPromise<Verdict, string>(() => Promise.reject(new Error("not provided"))),
  },
  actions: {
    halt: () => {},
    conclude: assign({ verdict: (_, verdict: Verdict) => verdict }),
  },
  guards: { hasPatienceLimit: ({ context }) => context.patience > 0 },
  delays: { patience: ({ context }) => milliseconds(context.patience) },
}).createMachine({
  id: "recovery_execution",
  context: ({ input }) => ({ ...input, verdict: UNDECIDED }),
  output: ({ context }) => context.verdict,
  on: {
    cancel: {
      target: ".CANCELED",
      actions: {
        type: "conclude",
        params: { outcome: RecoveryOutcome.CANCELED, message: CANCELED_MESSAGE },
      },
    },
    handOver: {
      target: ".CANCELED",
      actions: {
        type: "conclude",
        params: { outcome: RecoveryOutcome.CANCELED, message: PREEMPTED_MESSAGE },
      },
    },
    stop: {
      target: ".STOPPED",
      actions: {
        type: "conclude",
        params: { outcome: RecoveryOutcome.STOPPED, message: STOPPED_MESSAGE },
      },
    },
    incident: {
      target: ".RECOVERY_DONE",
      actions: {
        type: "conclude",
        params: ({ event }) => ({ outcome: RecoveryOutcome.FAILURE, message: event.message }),
      },
    },
  },
  initial: "INITIALIZED",
  states: {
    INITIALIZED: { on: { start: "STARTED" } },
    STARTED: { always: "RECOVERING" },
    RECOVERING: {
      invoke: {
        src: "behave",
        input: ({ context }) => context.behavior,
        onDone: {
          target: "RECOVERY_DONE",
          actions: { type: "conclude", params: ({ event }) => event.output },
        },
        onError: {
          target: "INTERNAL_ERROR",
          actions: {
            type: "conclude",
            params: ({ context, event }) => ({
              outcome: RecoveryOutcome.INTERNAL_ERROR,
              message: `The recovery ${context.behavior} failed: ${messageOf(event.error)}`,
            }),
          },
        },
      },
      after: {
        patience: {
          guard: "hasPatienceLimit",
          target: "PAT_EXCEEDED",
          actions: {
            type: "conclude",
            params: ({ context }) => ({
              outcome: RecoveryOutcome.PAT_EXCEEDED,
              message: `The recovery ${context.behavior} took longer than recovery_patience (${context.patience} s).`,
            }),
          },
        },
      },
    },

    RECOVERY_DONE: { type: "final", entry: "halt" },
    PAT_EXCEEDED: { type: "final", entry: "halt" },
    CANCELED: { type: "final", entry: "halt" },
    STOPPED: { type: "final", entry: "halt" },
    INTERNAL_ERROR: { type: "final", entry: "halt" },
  },
});
