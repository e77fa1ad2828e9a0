// The controller actor. It runs one execution at a time, so only one source commands the wheels.
import { assign, sendTo, setup } from "xstate";
import { ACTION_OUTCOMES, ExePathOutcome, messageOf, type Verdict } from "../protocol/outcomes.js";
import type { Message } from "../protocol/topics.js";
import { controllerExecution, type ControllerExecutionSettings } from "./controller-execution.js";
import { PREEMPTED_MESSAGE } from "./ending.js";
import { recoveryExecution } from "./recovery-execution.js";

type PathJob = { readonly action: "exe_path" } & Message<"exe_path">;
type RecoveryJob = { readonly action: "recovery" } & Message<"recovery">;
export type MotionJob = PathJob | RecoveryJob;

type Settings = ControllerExecutionSettings & { readonly recovery_patience: number };

interface Context {
  readonly settings: Settings;
  readonly running: MotionJob | undefined;
  readonly waiting: MotionJob | undefined;
}

export interface Report {
  readonly job: MotionJob;
  readonly verdict: Verdict;
}

type Event =
  | { type: "mapLoaded" }
  | { type: "configure"; settings: Settings }
  | { type: "job"; job: MotionJob }
  | { type: "endJob"; job: string; how: "cancel" | "stop" }
  | { type: "incident"; message: string };

const finish = {
  target: "#controller.IDLE",
  actions: {
    type: "report",
    params: ({ context, event }: { context: Context; event: { output: Verdict } }): Report => ({
      job: context.running!,
      verdict: event.output,
    }),
  },
} as const;

/** An execution whose own action has thrown never reaches a final state, so it has not halted. */
const crash = {
  target: "#controller.IDLE",
  actions: [
    "halt",
    {
      type: "report",
      params: ({ context, event }: { context: Context; event: { error: unknown } }): Report => ({
        job: context.running!,
        verdict: {
          outcome: ACTION_OUTCOMES[context.running!.action].INTERNAL_ERROR,
          message: `The controller actor failed: ${messageOf(event.error)}`,
        },
      }),
    },
  ],
} as const;

export const controllerMachine = setup({
  types: { context: {} as Context, input: {} as Settings, events: {} as Event },
  actors: { controllerExecution, recoveryExecution },
  actions: {
    halt: () => {},
    /** Sets up a fresh controller plugin for the execution that is about to start. */
    setOff: () => {},
    configure: assign({ settings: (_, settings: Settings) => settings }),
    report: (_, _report: Report) => {},
    toExecution: sendTo(
      ({ context }) => context.running!.action,
      (_, event: { type: string; message?: string }) => event,
    ),
  },
  guards: {
    isWaiting: ({ context }, action: MotionJob["action"]) => context.waiting?.action === action,
  },
}).createMachine({
  id: "controller",
  context: ({ input }) => ({ settings: input, running: undefined, waiting: undefined }),
  on: { configure: { actions: { type: "configure", params: ({ event }) => event.settings } } },
  initial: "NO_MAP",
  states: {
    NO_MAP: {
      on: {
        mapLoaded: "IDLE",
        job: {
          actions: {
            type: "report",
            params: ({ event: { job } }) => ({
              job,
              verdict: {
                outcome: ACTION_OUTCOMES[job.action].NOT_INITIALIZED,
                message: "The controller has no map yet.",
              },
            }),
          },
        },
      },
    },
    IDLE: {
      entry: assign({ running: undefined }),
      on: { job: { actions: assign({ waiting: ({ event }) => event.job }) } },
      always: [
        { guard: { type: "isWaiting", params: "exe_path" }, target: "BUSY.FOLLOWING" },
        { guard: { type: "isWaiting", params: "recovery" }, target: "BUSY.RECOVERING" },
      ],
    },
    BUSY: {
      entry: assign(({ context }) => ({ running: context.waiting, waiting: undefined })),
      on: {
        // An execution ends within this same step, so there is never more than one job waiting.
        job: {
          actions: [
            assign({ waiting: ({ event }) => event.job }),
            { type: "toExecution", params: { type: "handOver" } },
          ],
        },
        endJob: {
          guard: ({ context, event }) => event.job === context.running?.job,
          actions: { type: "toExecution", params: ({ event }) => ({ type: event.how }) },
        },
        incident: { actions: { type: "toExecution", params: ({ event }) => event } },
      },
      initial: "FOLLOWING",
      states: {
        FOLLOWING: {
          invoke: {
            id: "exe_path",
            src: "controllerExecution",
            input: ({ context }) => context.settings,
            onDone: finish,
            onError: crash,
          },
          entry: [
            "setOff",
            sendTo("exe_path", ({ context }) => ({ type: "plan", plan: context.running })),
            sendTo("exe_path", { type: "start" }),
          ],
          on: {
            configure: {
              actions: [
                { type: "configure", params: ({ event }) => event.settings },
                sendTo("exe_path", ({ event }) => event),
              ],
            },
            job: {
              guard: ({ context: { running }, event: { job } }) =>
                job.action === "exe_path" && job.controller === (running as PathJob).controller,
              actions: [
                {
                  type: "report",
                  params: ({ context }) => ({
                    job: context.running!,
                    verdict: { outcome: ExePathOutcome.CANCELED, message: PREEMPTED_MESSAGE },
                  }),
                },
                assign({ running: ({ event }) => event.job }),
                sendTo("exe_path", ({ event }) => ({ type: "plan", plan: event.job })),
              ],
            },
          },
        },
        RECOVERING: {
          invoke: {
            id: "recovery",
            src: "recoveryExecution",
            input: ({ context }) => ({
              behavior: (context.running as RecoveryJob).behavior,
              patience: context.settings.recovery_patience,
            }),
            onDone: finish,
            onError: crash,
          },
          entry: sendTo("recovery", { type: "start" }),
        },
      },
    },
  },
});
