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
  readonly progress_timeout: number;
  /** Seconds of the hand-over that went to goals which were themselves pre-empted while planning. */
  readonly handOverUsed: number;
}

interface Context extends MoveBaseInput {
  /** Of the last plan or drive. Recoveries do not change it, so the result names the real fault. */
  readonly result: JobResult;
  readonly nextRecovery: number;
  /** New paths for blocked ones, since the last new ground or recovery. */
  readonly detours: number;
  readonly feedback: Feedback | undefined;
}

type Event =
  | { type: "cancel" }
  /** A newer goal has arrived, and now answers for the wheels. */
  | { type: "preempt" }
  | { type: "feedback"; feedback: Feedback }
  /** The route that the path follows no longer holds. */
  | { type: "reroute" }
  /** The robot must not go on: nothing watches its route any more, or an actor has crashed. */
  | { type: "abort"; result: JobResult }
  /** The robot has got a step further. */
  | { type: "progress"; ground: "new" | "known" }
  | { type: "stalled" }
  | { type: "pause" }
  | { type: "resume" }
  /** The goal is to go on with another planner or controller. */
  | { type: "switched" }
  /** The newest path or recovery that this machine started has ended. */
  | { type: "motionEnded"; result: JobResult };

/** For how many seconds the robot may keep to a pre-empted goal's path while a new one is planned. */
const HAND_OVER = 1;
/** The same for a path that leads to a closed edge. */
const REROUTE_MS = 200;
/** Nearer to the goal than this, in metres, a new path could only disturb the arrival. */
const LEAST_REPLANNING_DISTANCE = 0.1;
/** The rest between two searches for a way round. */
const DETOUR_PAUSE_MS = 500;
/** After this many new paths that led to no new ground, replanning has got the robot nowhere. */
const MAX_DETOURS = 8;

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

const isBlocked = (verdict: Verdict | undefined): boolean =>
  verdict?.outcome === ExePathOutcome.BLOCKED_PATH;

const charted = setup({
  types: {
    context: {} as Context,
    input: {} as MoveBaseInput,
    output: {} as JobResult,
    events: {} as Event,
  },
  actors: {
    /** Plans from where the robot is. Leaving the state cancels it. */
    plan: fromPromise<JobResult>(() => Promise.reject(new Error("not provided"))),
    /** The same, for a robot that is still driving along a blocked path. */
    planDetour: fromPromise<JobResult>(() => Promise.reject(new Error("not provided"))),
    /** Cancels whatever has the wheels, and resolves once that has ended. */
    stopWheels: fromPromise<void>(() => Promise.reject(new Error("not provided"))),
  },
  actions: {
    follow: (_, _path: readonly MapPose[]) => {},
    recover: (_, _behavior: string) => {},
    warn: (_, _message: string) => {},
    conclude: assign({ result: (_, result: JobResult) => result }),
    countDetour: assign({ detours: ({ context }) => context.detours + 1 }),
    passRecovery: assign({ nextRecovery: ({ context }) => context.nextRecovery + 1, detours: 0 }),
    noteFeedback: assign({ feedback: (_, feedback: Feedback) => feedback }),
  },
  guards: {
    succeeded: (_, result: JobResult) => succeeded(result.outcome),
    canRecover: ({ context: { result, nextRecovery, recoveries } }) =>
      !result.permanent && !BEYOND_RECOVERY.has(result.outcome) && nextRecovery < recoveries.length,
    replans: ({ context }) => context.planner_frequency > 0,
    wantsDetour: ({ context }, verdict: Verdict) =>
      isBlocked(verdict) && context.detours < MAX_DETOURS,
    // Each new path renews the controller's patience, so a blocked one is left to the detours.
    isWorthReplanning: ({ context: { feedback } }) =>
      (feedback?.dist_to_goal ?? 0) > LEAST_REPLANNING_DISTANCE && !isBlocked(feedback),
    hasProgressLimit: ({ context }) => context.progress_timeout > 0,
  },
  delays: {
    handOver: ({ context }) => milliseconds(Math.max(0, HAND_OVER - context.handOverUsed)),
    reroute: REROUTE_MS,
    detourPause: DETOUR_PAUSE_MS,
    blockedPause: ({ context }) => (context.detours > 0 ? DETOUR_PAUSE_MS : 0),
    progress: ({ context }) => milliseconds(context.progress_timeout),
    // Timers overflow after 24 days, and a frequency of 0 would ask for more.
    replanPeriod: ({ context }) => milliseconds(Math.min(86_400, 1 / context.planner_frequency)),
  },
});

const awaitProgress = [
  charted.cancel("progress"),
  charted.raise({ type: "stalled" }, { id: "progress", delay: "progress" }),
] as const;

const stalledVerdict = ({ context }: { context: Context }): Verdict => ({
  outcome: ExePathOutcome.OSCILLATION,
  message: `The robot has got no further within progress_timeout (${context.progress_timeout} s).`,
});

type Planned = { readonly event: { readonly output: JobResult } };
const foundPath = { type: "succeeded", params: ({ event }: Planned) => event.output } as const;
const follow = { type: "follow", params: ({ event }: Planned) => event.output.plan!.path } as const;

const detourIfBlocked = {
  guard: {
    type: "wantsDetour",
    params: ({ event }: { event: { feedback: Feedback } }) => event.feedback,
  },
  target: "DETOURING",
  actions: {
    type: "noteFeedback",
    params: ({ event }: { event: { feedback: Feedback } }) => event.feedback,
  },
} as const;

export const moveBase = charted.createMachine({
  id: "move_base",
  context: ({ input }) => ({
    ...input,
    result: UNDECIDED,
    nextRecovery: 0,
    detours: 0,
    feedback: undefined,
  }),
  output: ({ context: { result } }) => ({
    ...result,
    outcome: OWN_OUTCOMES[result.outcome] ?? result.outcome,
  }),
  entry: awaitProgress,
  on: {
    stalled: {
      guard: "hasProgressLimit",
      target: ".FAULT",
      actions: { type: "conclude", params: stalledVerdict },
    },
    pause: ".PAUSED",
    cancel: {
      target: ".STOPPING",
      actions: { type: "conclude", params: canceled(CANCELED_MESSAGE) },
    },
    abort: {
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
          { guard: foundPath, target: "DRIVING", actions: follow },
          { target: "FAULT", actions: { type: "conclude", params: ({ event }) => event.output } },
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
        switched: ".REPLANNING",
        feedback: { actions: { type: "noteFeedback", params: ({ event }) => event.feedback } },
        progress: [
          {
            guard: ({ event }) => event.ground === "new",
            actions: [assign({ nextRecovery: 0, detours: 0 }), ...awaitProgress],
          },
          { actions: awaitProgress },
        ],
        motionEnded: [
          {
            guard: { type: "succeeded", params: ({ event }) => event.result },
            target: "DONE",
            actions: { type: "conclude", params: ({ event }) => event.result },
          },
          {
            guard: { type: "wantsDetour", params: ({ event }) => event.result },
            target: "BLOCKED",
          },
          { target: "FAULT", actions: { type: "conclude", params: ({ event }) => event.result } },
        ],
      },
      initial: "FOLLOWING",
      states: {
        FOLLOWING: {
          on: { feedback: detourIfBlocked },
          after: { replanPeriod: { guard: "replans", target: "DUE" } },
        },
        // The controller keeps to the blocked path meanwhile, as far as that is safe.
        DETOURING: {
          invoke: {
            src: "planDetour",
            onDone: [
              { guard: foundPath, target: "SETTLING", actions: ["countDetour", follow] },
              { target: "SETTLING" },
            ],
          },
        },
        SETTLING: { after: { detourPause: "FOLLOWING" } },
        DUE: { always: [{ guard: "isWorthReplanning", target: "REPLANNING" }, "FOLLOWING"] },
        REPLANNING: {
          on: { feedback: detourIfBlocked },
          invoke: {
            src: "plan",
            onDone: [
              { guard: foundPath, target: "FOLLOWING", actions: follow },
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
    BLOCKED: { after: { blockedPause: { target: "PLANNING", actions: "countDetour" } } },
    PAUSED: {
      invoke: { src: "stopWheels" },
      on: { resume: { target: "PLANNING", actions: awaitProgress }, stalled: {} },
    },
    FAULT: { always: [{ guard: "canRecover", target: "RECOVERING" }, "STOPPING"] },
    RECOVERING: {
      entry: [
        { type: "recover", params: ({ context }) => context.recoveries[context.nextRecovery]! },
        ...awaitProgress,
      ],
      on: {
        stalled: { guard: "hasProgressLimit", target: "FAULT", actions: "passRecovery" },
        motionEnded: [
          {
            guard: { type: "succeeded", params: ({ event }) => event.result },
            target: "PLANNING",
            actions: ["passRecovery", ...awaitProgress],
          },
          {
            guard: ({ event: { result } }) =>
              result.outcome === RecoveryOutcome.STOPPED ||
              result.outcome === RecoveryOutcome.CANCELED,
            target: "STOPPING",
            actions: { type: "conclude", params: ({ event }) => event.result },
          },
          {
            target: "FAULT",
            actions: [
              "passRecovery",
              { type: "warn", params: ({ event }) => event.result.message },
            ],
          },
        ],
      },
    },
    // The result waits for this, so a client that has it knows that the wheels were told to stop.
    STOPPING: {
      invoke: { src: "stopWheels", onDone: "DONE" },
      on: { cancel: {}, abort: {}, pause: {}, stalled: {}, preempt: "DONE" },
    },
    DONE: { type: "final" },
    PREEMPTED: { type: "final" },
  },
});
