// One get_path job: attempts, retries and patience.
import { and, assign, fromPromise, raise, setup } from "xstate";
import { GetPathOutcome, messageOf, succeeded } from "../protocol/outcomes.js";
import type { JobResult } from "../protocol/topics.js";
import { CANCELED_MESSAGE, milliseconds, STOPPED_MESSAGE, UNDECIDED } from "./ending.js";
import type { EndEvent } from "./ending.js";

export interface PlannerExecutionSettings {
  readonly planner_patience: number;
  readonly planner_max_retries: number;
  readonly tf_timeout: number;
}

interface Context {
  readonly settings: PlannerExecutionSettings;
  readonly failures: number;
  readonly outOfPatience: boolean;
  /** Of the last attempt, until a final state overrules it. */
  readonly result: JobResult;
}

/** Keeps a planner that fails at once from using a whole core until patience runs out. */
const RETRY_PAUSE_MS = 50;

export const plannerExecution = setup({
  types: {
    context: {} as Context,
    input: {} as PlannerExecutionSettings,
    output: {} as JobResult,
    events: {} as EndEvent | { type: "start" } | { type: "pose" } | { type: "patienceExpired" },
  },
  actors: {
    /** One call of the planner. Leaving PLANNING aborts it. */
    attempt: fromPromise<JobResult>(() => Promise.reject(new Error("not provided"))),
  },
  actions: {
    /** Asks the running attempt to return soon. */
    hurry: () => {},
    conclude: assign({ result: (_, result: JobResult) => result }),
  },
  guards: {
    knowsStart: () => false,
    /** Whether some of the patience went on waiting for other jobs. */
    hasWaited: () => false,
    hasPatienceLimit: ({ context }) => context.settings.planner_patience > 0,
    foundPath: ({ context: { result } }) => succeeded(result.outcome) && !!result.plan?.path.length,
    foundEmptyPath: ({ context }) => succeeded(context.result.outcome),
    failedForGood: ({ context }) =>
      context.result.permanent === true || context.result.obstructed === true,
    wasCutShort: ({ context: { outOfPatience, result } }) =>
      outOfPatience && result.outcome === GetPathOutcome.CANCELED,
    outOfRetries: ({ context: { failures, settings } }) =>
      settings.planner_max_retries > 0 && failures > settings.planner_max_retries,
    outOfPatience: ({ context }) => context.outOfPatience,
    mayNotRetry: ({ context }) => context.settings.planner_max_retries === 0,
  },
  delays: {
    patience: ({ context }) => milliseconds(context.settings.planner_patience),
    /** Gives that time back, once. */
    timeWaited: 0,
    poseWait: ({ context }) => milliseconds(context.settings.tf_timeout),
    retryPause: RETRY_PAUSE_MS,
  },
}).createMachine({
  id: "planner_execution",
  context: ({ input }) => ({
    settings: input,
    failures: 0,
    outOfPatience: false,
    result: UNDECIDED,
  }),
  output: ({ context }) => context.result,
  on: { cancel: ".CANCELED", stop: ".STOPPED" },
  initial: "INITIALIZED",
  states: {
    INITIALIZED: { on: { start: "STARTED" } },
    STARTED: {
      always: { guard: "knowsStart", target: "PLANNING" },
      on: { pose: { guard: "knowsStart", target: "PLANNING" } },
      after: { poseWait: "NO_POSE" },
    },
    PLANNING: {
      entry: raise({ type: "patienceExpired" }, { delay: "patience" }),
      on: {
        patienceExpired: [
          {
            guard: and(["hasPatienceLimit", "hasWaited"]),
            actions: raise({ type: "patienceExpired" }, { delay: "timeWaited" }),
          },
          { guard: "hasPatienceLimit", actions: [assign({ outOfPatience: true }), "hurry"] },
        ],
      },
      initial: "ATTEMPTING",
      states: {
        ATTEMPTING: {
          invoke: {
            src: "attempt",
            onDone: {
              target: "JUDGING",
              actions: assign({
                result: ({ event }) => event.output,
                failures: ({ context }) => context.failures + 1,
              }),
            },
            onError: {
              target: "#planner_execution.INTERNAL_ERROR",
              actions: {
                type: "conclude",
                params: ({ event }) => ({
                  outcome: GetPathOutcome.INTERNAL_ERROR,
                  message: `The planner failed: ${messageOf(event.error)}`,
                }),
              },
            },
          },
        },
        JUDGING: {
          always: [
            { guard: "foundPath", target: "#planner_execution.FOUND_PLAN" },
            {
              guard: "foundEmptyPath",
              target: "#planner_execution.NO_PLAN_FOUND",
              actions: {
                type: "conclude",
                params: {
                  outcome: GetPathOutcome.EMPTY_PATH,
                  message: "The planner gave no poses.",
                },
              },
            },
            { guard: "failedForGood", target: "#planner_execution.NO_PLAN_FOUND" },
            { guard: "wasCutShort", target: "#planner_execution.PAT_EXCEEDED" },
            { guard: "outOfRetries", target: "#planner_execution.MAX_RETRIES" },
            { guard: "outOfPatience", target: "#planner_execution.PAT_EXCEEDED" },
            { guard: "mayNotRetry", target: "#planner_execution.NO_PLAN_FOUND" },
            { target: "PAUSING" },
          ],
        },
        PAUSING: {
          always: { guard: "outOfPatience", target: "#planner_execution.PAT_EXCEEDED" },
          after: { retryPause: "ATTEMPTING" },
        },
      },
    },

    FOUND_PLAN: { type: "final" },
    NO_PLAN_FOUND: { type: "final" },
    MAX_RETRIES: { type: "final" },
    INTERNAL_ERROR: { type: "final" },
    PAT_EXCEEDED: {
      type: "final",
      entry: {
        type: "conclude",
        params: ({ context: { settings, result } }) => ({
          outcome: GetPathOutcome.PAT_EXCEEDED,
          message: `No path within planner_patience (${settings.planner_patience} s). The last attempt: ${result.message}`,
        }),
      },
    },
    NO_POSE: {
      type: "final",
      entry: {
        type: "conclude",
        params: { outcome: GetPathOutcome.TF_ERROR, message: "The robot's pose is not known." },
      },
    },
    CANCELED: {
      type: "final",
      entry: {
        type: "conclude",
        params: { outcome: GetPathOutcome.CANCELED, message: CANCELED_MESSAGE },
      },
    },
    STOPPED: {
      type: "final",
      entry: {
        type: "conclude",
        params: { outcome: GetPathOutcome.STOPPED, message: STOPPED_MESSAGE },
      },
    },
  },
});
