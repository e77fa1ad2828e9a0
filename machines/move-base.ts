// One move_base goal: plan, drive, replan, recover.
import { assign, fromPromise, setup } from "xstate";
import type { MapPose } from "../protocol/geometry.js";
import { ExePathOutcome, GetPathOutcome, MoveBaseOutcome } from "../protocol/outcomes.js";
import { RecoveryOutcome, RouteOutcome, succeeded, type Verdict } from "../protocol/outcomes.js";
import type { Feedback } from "../protocol/requests.js";
import type { JobResult } from "../protocol/topics.js";
import { CANCELED_MESSAGE, milliseconds, PREEMPTED_MESSAGE, UNDECIDED } from "./ending.js";

export interface MoveBaseInput {
  /** In the order of trying; empty if recovery is off. */
  readonly recoveries: readonly string[];
  readonly planner_frequency: number;
  readonly oscillation_distance: number;
  /** Seconds of the hand-over that went to goals which were themselves pre-empted while planning. */
  readonly handOverUsed: number;
}

interface Context extends MoveBaseInput {
  /** Of the last plan or drive. Recoveries do not change it, so the result names the real fault. */
  readonly result: JobResult;
  readonly nextRecovery: number;
  /** What the last recovery was for, until that is overcome. */
  readonly fault: "planning" | "driving" | "oscillation" | undefined;
  readonly feedback: Feedback | undefined;
  /** Where the robot was at the last fault. */
  readonly faultPosition: readonly number[] | undefined;
}

type Event =
  | { type: "cancel" }
  /** A newer goal has arrived, and now answers for the wheels. */
  | { type: "preempt" }
  | { type: "feedback"; feedback: Feedback }
  /** The route that the path follows no longer holds. */
  | { type: "reroute" }
  /** Nothing watches the route any more, so the robot must not go on. */
  | { type: "escortEnded"; result: JobResult }
  /** The newest path or recovery that this machine started has ended. */
  | { type: "motionEnded"; result: JobResult };

/** For how many seconds the robot may keep to a pre-empted goal's path while a new one is planned. */
const HAND_OVER = 1;
/** The same for a path that leads to a closed edge. */
const REROUTE_MS = 200;
/** Nearer to the goal than this, in metres, a new path could only disturb the arrival. */
const LEAST_REPLANNING_DISTANCE = 0.1;

/** Faults of the request or the system, which moving the robot cannot mend. */
const BEYOND_RECOVERY: ReadonlySet<number> = new Set([
  GetPathOutcome.CANCELED,
  GetPathOutcome.TF_ERROR,
  GetPathOutcome.NOT_INITIALIZED,
  GetPathOutcome.INVALID_PLUGIN,
  GetPathOutcome.STOPPED,
  ExePathOutcome.CANCELED,
  ExePathOutcome.INVALID_PATH,
  ExePathOutcome.TF_ERROR,
  ExePathOutcome.NOT_INITIALIZED,
  ExePathOutcome.INVALID_PLUGIN,
  ExePathOutcome.INTERNAL_ERROR,
  ExePathOutcome.STOPPED,
]);

/** Where move_base has a code of its own for a step's outcome; all others pass through. */
const OWN_OUTCOMES: Readonly<Record<number, number>> = {
  [GetPathOutcome.CANCELED]: MoveBaseOutcome.CANCELED,
  [GetPathOutcome.TF_ERROR]: MoveBaseOutcome.TF_ERROR,
  [ExePathOutcome.CANCELED]: MoveBaseOutcome.CANCELED,
  [ExePathOutcome.OSCILLATION]: MoveBaseOutcome.OSCILLATION,
  [RecoveryOutcome.CANCELED]: MoveBaseOutcome.CANCELED,
  [RouteOutcome.CANCELED]: MoveBaseOutcome.CANCELED,
  [RouteOutcome.STOPPED]: ExePathOutcome.STOPPED,
};

const canceled = (message: string): Verdict => ({ outcome: MoveBaseOutcome.CANCELED, message });

const afresh = { nextRecovery: 0, fault: undefined } as const;

function hasBrokenFree(context: Context, { current_pose }: Feedback): boolean {
  const { fault, faultPosition } = context;
  if (fault !== "oscillation" || !faultPosition || !current_pose) return false;
  const moved = Math.hypot(...current_pose.position.map((value, i) => value - faultPosition[i]!));
  return moved >= context.oscillation_distance;
}

export const moveBase = setup({
  types: {
    context: {} as Context,
    input: {} as MoveBaseInput,
    output: {} as JobResult,
    events: {} as Event,
  },
  actors: {
    /** Plans from where the robot is. Leaving the state cancels it. */
    plan: fromPromise<JobResult>(() => Promise.reject(new Error("not provided"))),
    /** Cancels whatever has the wheels, and resolves once that has ended. */
    stopWheels: fromPromise<void>(() => Promise.reject(new Error("not provided"))),
  },
  actions: {
    follow: (_, _path: readonly MapPose[]) => {},
    recover: (_, _behavior: string) => {},
    warn: (_, _message: string) => {},
    conclude: assign({ result: (_, result: JobResult) => result }),
    noteFault: assign(({ context }, result: JobResult) => ({
      result,
      faultPosition: context.feedback?.current_pose?.position,
      fault:
        result.outcome === ExePathOutcome.OSCILLATION
          ? ("oscillation" as const)
          : result.outcome < ExePathOutcome.FAILURE
            ? ("planning" as const)
            : ("driving" as const),
    })),
  },
  guards: {
    succeeded: (_, result: JobResult) => succeeded(result.outcome),
    canRecover: ({ context: { result, nextRecovery, recoveries } }) =>
      !result.permanent && !BEYOND_RECOVERY.has(result.outcome) && nextRecovery < recoveries.length,
    replans: ({ context }) => context.planner_frequency > 0,
    isFarFromGoal: ({ context }) =>
      (context.feedback?.dist_to_goal ?? 0) > LEAST_REPLANNING_DISTANCE,
  },
  delays: {
    handOver: ({ context }) => milliseconds(Math.max(0, HAND_OVER - context.handOverUsed)),
    reroute: REROUTE_MS,
    // Timers overflow after 24 days, and a frequency of 0 would ask for more.
    replanPeriod: ({ context }) => milliseconds(Math.min(86_400, 1 / context.planner_frequency)),
  },
}).createMachine({
  id: "move_base",
  context: ({ input }) => ({
    ...input,
    ...afresh,
    result: UNDECIDED,
    feedback: undefined,
    faultPosition: undefined,
  }),
  output: ({ context: { result } }) => ({
    ...result,
    outcome: OWN_OUTCOMES[result.outcome] ?? result.outcome,
  }),
  on: {
    cancel: {
      target: ".STOPPING",
      actions: { type: "conclude", params: canceled(CANCELED_MESSAGE) },
    },
    escortEnded: {
      target: ".STOPPING",
      actions: { type: "conclude", params: ({ event }) => event.result },
    },
    preempt: {
      target: ".PREEMPTED",
      actions: { type: "conclude", params: canceled(PREEMPTED_MESSAGE) },
    },
  },
  initial: "PLANNING",
  states: {
    PLANNING: {
      invoke: {
        src: "plan",
        onDone: [
          {
            guard: { type: "succeeded", params: ({ event }) => event.output },
            target: "DRIVING",
            actions: [
              assign(({ context }) => (context.fault === "planning" ? afresh : {})),
              { type: "follow", params: ({ event }) => event.output.plan!.path },
            ],
          },
          { target: "FAULT", actions: { type: "noteFault", params: ({ event }) => event.output } },
        ],
      },
      initial: "EARLY",
      states: {
        EARLY: { after: { handOver: "LATE" } },
        REROUTING: { after: { reroute: "LATE" } },
        LATE: { invoke: { src: "stopWheels" } },
      },
    },
    DRIVING: {
      on: {
        reroute: "PLANNING.REROUTING",
        feedback: {
          actions: assign(({ context, event: { feedback } }) => ({
            feedback,
            ...(hasBrokenFree(context, feedback) ? afresh : {}),
          })),
        },
        motionEnded: [
          {
            guard: { type: "succeeded", params: ({ event }) => event.result },
            target: "DONE",
            actions: { type: "conclude", params: ({ event }) => event.result },
          },
          { target: "FAULT", actions: { type: "noteFault", params: ({ event }) => event.result } },
        ],
      },
      initial: "FOLLOWING",
      states: {
        FOLLOWING: { after: { replanPeriod: { guard: "replans", target: "DUE" } } },
        DUE: { always: [{ guard: "isFarFromGoal", target: "REPLANNING" }, "FOLLOWING"] },
        REPLANNING: {
          invoke: {
            src: "plan",
            onDone: [
              {
                guard: { type: "succeeded", params: ({ event }) => event.output },
                target: "FOLLOWING",
                actions: { type: "follow", params: ({ event }) => event.output.plan!.path },
              },
              {
                target: "FOLLOWING",
                actions: {
                  type: "warn",
                  params: ({ event }) =>
                    `Replanning failed; the old path stays. ${event.output.message}`,
                },
              },
            ],
          },
        },
      },
    },
    FAULT: { always: [{ guard: "canRecover", target: "RECOVERING" }, "STOPPING"] },
    RECOVERING: {
      entry: {
        type: "recover",
        params: ({ context }) => context.recoveries[context.nextRecovery]!,
      },
      exit: assign({ nextRecovery: ({ context }) => context.nextRecovery + 1 }),
      on: {
        motionEnded: [
          { guard: { type: "succeeded", params: ({ event }) => event.result }, target: "PLANNING" },
          {
            guard: ({ event: { result } }) =>
              result.outcome === RecoveryOutcome.STOPPED ||
              result.outcome === RecoveryOutcome.CANCELED,
            target: "STOPPING",
            actions: { type: "conclude", params: ({ event }) => event.result },
          },
          {
            target: "FAULT",
            actions: { type: "warn", params: ({ event }) => event.result.message },
          },
        ],
      },
    },
    // The result waits for this, so a client that has it knows that the wheels were told to stop.
    STOPPING: {
      invoke: { src: "stopWheels", onDone: "DONE" },
      on: { cancel: {}, escortEnded: {}, preempt: "DONE" },
    },
    DONE: { type: "final" },
    PREEMPTED: { type: "final" },
  },
});
