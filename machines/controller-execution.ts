// Driving along a path, from setting off to standing still. A new path does not interrupt it.
import { assign, fromPromise, setup } from "xstate";
import { STANDSTILL, type Velocity } from "../protocol/geometry.js";
import { ExePathOutcome, messageOf, type Verdict } from "../protocol/outcomes.js";
import type { Message } from "../protocol/topics.js";
import { CANCELED_MESSAGE, milliseconds, PREEMPTED_MESSAGE } from "./ending.js";
import { STOPPED_MESSAGE, UNDECIDED, type EndEvent } from "./ending.js";

export interface ControllerExecutionSettings {
  readonly controller_frequency: number;
  readonly controller_patience: number;
  readonly controller_max_retries: number;
  readonly force_stop_on_cancel: boolean;
  readonly tf_timeout: number;
}

export type Plan = Message<"exe_path">;

/** What one control cycle came to. */
export interface Cycle extends Verdict {
  readonly kind:
    | "command"
    | "arrived"
    | "failed"
    | "planRefused"
    | "noPose"
    /** From a supervisor, or for a way that stays blocked. */
    | "alarm"
    /** The command came when the pose behind it was stale. */
    | "late"
    | "unanswered";
  readonly command?: Velocity;
}

export type ControllerExecutionEvent =
  | EndEvent
  | { type: "start" }
  | { type: "plan"; plan: Plan }
  | { type: "configure"; settings: ControllerExecutionSettings }
  /** Another controller or a recovery is waiting to take the wheels. */
  | { type: "handOver" }
  | { type: "incident"; message: string }
  | { type: "patienceExpired" }
  /** The patience has passed since a new plan cut a cycle short. `answers` is the count at that time. */
  | { type: "answerDue"; answers: number };

export interface ControllerExecutionContext {
  readonly settings: ControllerExecutionSettings;
  readonly plan: Plan | undefined;
  readonly command: Velocity;
  /** Of the last cycle, until a final state overrules it. */
  readonly verdict: Verdict;
  readonly answers: number;
  /** Both count cycles in a row. */
  readonly failures: number;
  readonly cyclesWithoutPose: number;
  readonly outOfPatience: boolean;
}

const LONGEST_RETRY_PAUSE = 0.25;

const charted = setup({
  types: {
    context: {} as ControllerExecutionContext,
    input: {} as ControllerExecutionSettings,
    output: {} as Verdict,
    events: {} as ControllerExecutionEvent,
  },
  actors: {
    /** Hands the plan to the controller if it is new, and asks for a command. */
    cycle: fromPromise<Cycle, Plan>(() => Promise.reject(new Error("not provided"))),
  },
  actions: {
    drive: (_, _command: Velocity) => {},
    halt: () => {},
    sendFeedback: (_, _verdict: Verdict) => {},
    conclude: assign({ verdict: (_, verdict: Verdict) => verdict }),
    noteCycle: assign(({ context }, { kind, outcome, message, command }: Cycle) => ({
      verdict: { outcome, message },
      command: command ?? STANDSTILL,
      answers: context.answers + 1,
      failures: kind === "command" ? 0 : context.failures + Number(kind === "failed"),
      cyclesWithoutPose: kind === "noPose" ? context.cyclesWithoutPose + 1 : 0,
    })),
    takePlan: assign({ plan: (_, plan: Plan) => plan }),
  },
  guards: {
    cycleIs: (_, { cycle, kind }: { cycle: Cycle; kind: Cycle["kind"] }) => cycle.kind === kind,
    hasNoPlan: ({ context }) => context.plan === undefined,
    hasEmptyPlan: ({ context }) => context.plan?.path.length === 0,
    hasPatienceLimit: ({ context }) => context.settings.controller_patience > 0,
    hasNotAnswered: ({ context }, answers: number) =>
      context.settings.controller_patience > 0 && context.answers === answers,
    mustStopOnCancel: ({ context }) => context.settings.force_stop_on_cancel,
    wasCanceledByPlugin: ({ context }) => context.verdict.outcome === ExePathOutcome.CANCELED,
    outOfRetries: ({ context: { failures, settings } }) =>
      settings.controller_max_retries > 0 && failures > settings.controller_max_retries,
    outOfPatience: ({ context }) => context.outOfPatience,
    staysBlocked: ({ context }) =>
      context.outOfPatience && context.verdict.outcome === ExePathOutcome.BLOCKED_PATH,
    mayNotRetry: ({ context }) => context.settings.controller_max_retries === 0,
    poseIsOverdue: ({ context: { cyclesWithoutPose, settings } }) =>
      cyclesWithoutPose > settings.tf_timeout * settings.controller_frequency,
  },
  delays: {
    /** The actor shortens this by the time that the cycle took. */
    nextCycle: ({ context }) => milliseconds(1 / context.settings.controller_frequency),
    /** The actor sets this to the time for which a command is valid. */
    commandExpiry: 250,
    patience: ({ context }) => milliseconds(context.settings.controller_patience),
    // Retries are spread over the patience: at one a cycle, the usual four would last 0.2 s.
    retryPause: ({ context: { settings } }) => {
      const { controller_patience: patience, controller_max_retries: retries } = settings;
      const share = retries > 0 ? Math.min(LONGEST_RETRY_PAUSE, patience / (retries + 1)) : 0;
      return milliseconds(Math.max(share, 1 / settings.controller_frequency));
    },
  },
});

type CycleDone = { readonly event: { readonly output: Cycle } };

/** The transition for a cycle of one kind. */
const when = (kind: Cycle["kind"], target: string) =>
  ({
    guard: { type: "cycleIs", params: ({ event }: CycleDone) => ({ cycle: event.output, kind }) },
    target,
    actions: { type: "noteCycle", params: ({ event }: CycleDone): Cycle => event.output },
  }) as const;

const conclude = (outcome: number, message: string) =>
  ({ type: "conclude", params: { outcome, message } }) as const;

const renewPatience = [
  charted.cancel("patience"),
  charted.assign({ outOfPatience: false }),
  charted.raise({ type: "patienceExpired" }, { id: "patience", delay: "patience" }),
] as const;

/** Without this, new plans that keep coming would put off the end of a controller that hangs. */
const awaitAnswer = charted.raise(
  ({ context: { answers } }) => ({ type: "answerDue", answers }) as const,
  { delay: "patience" },
);

const feedback = {
  type: "sendFeedback",
  params: ({ context }: { context: ControllerExecutionContext }): Verdict => context.verdict,
} as const;

const outOfTime = (explain: (context: ControllerExecutionContext) => string) =>
  ({
    type: "conclude",
    params: ({ context }: { context: ControllerExecutionContext }): Verdict => ({
      outcome: ExePathOutcome.PAT_EXCEEDED,
      message: `No valid command within controller_patience (${context.settings.controller_patience} s). ${explain(context)}`,
    }),
  }) as const;

const unanswered = {
  target: "PAT_EXCEEDED",
  actions: outOfTime(() => "The controller does not answer."),
} as const;

export const controllerExecution = charted.createMachine({
  id: "controller_execution",
  context: ({ input }) => ({
    settings: input,
    plan: undefined,
    command: STANDSTILL,
    verdict: UNDECIDED,
    answers: 0,
    failures: 0,
    cyclesWithoutPose: 0,
    outOfPatience: false,
  }),
  output: ({ context }) => context.verdict,
  on: {
    plan: { actions: { type: "takePlan", params: ({ event }) => event.plan } },
    configure: { actions: assign({ settings: ({ event }) => event.settings }) },
    patienceExpired: { guard: "hasPatienceLimit", actions: assign({ outOfPatience: true }) },
    stop: ".STOPPED",
    cancel: {
      target: ".CANCELED",
      actions: ["halt", conclude(ExePathOutcome.CANCELED, CANCELED_MESSAGE)],
    },
    handOver: [
      {
        guard: "mustStopOnCancel",
        target: ".CANCELED",
        actions: ["halt", conclude(ExePathOutcome.CANCELED, PREEMPTED_MESSAGE)],
      },
      // The only way out that leaves the wheels turning: the successor commands them at once.
      { target: ".CANCELED", actions: conclude(ExePathOutcome.CANCELED, PREEMPTED_MESSAGE) },
    ],
    incident: {
      target: ".FAILED",
      actions: {
        type: "conclude",
        params: ({ event }) => ({ outcome: ExePathOutcome.COLLISION, message: event.message }),
      },
    },
  },
  initial: "INITIALIZED",
  states: {
    INITIALIZED: { on: { start: "STARTED" } },
    STARTED: {
      entry: renewPatience,
      always: [{ guard: "hasNoPlan", target: "NO_PLAN" }, { target: "PLANNING" }],
    },
    PLANNING: {
      always: { guard: "hasEmptyPlan", target: "EMPTY_PLAN" },
      on: {
        // The cycle starts again: its answer would be about the old plan.
        plan: {
          target: "PLANNING",
          reenter: true,
          actions: [{ type: "takePlan", params: ({ event }) => event.plan }, awaitAnswer],
        },
        answerDue: {
          guard: { type: "hasNotAnswered", params: ({ event }) => event.answers },
          ...unanswered,
        },
      },
      invoke: {
        src: "cycle",
        input: ({ context }) => context.plan!,
        onDone: [
          when("command", "GOT_LOCAL_CMD"),
          when("arrived", "ARRIVED_GOAL"),
          when("failed", "NO_LOCAL_CMD"),
          when("planRefused", "INVALID_PLAN"),
          when("noPose", "WAITING_FOR_POSE"),
          when("alarm", "ALARM"),
          when("late", "TOO_LATE"),
          when("unanswered", "PAT_EXCEEDED"),
        ],
        onError: {
          target: "INTERNAL_ERROR",
          actions: {
            type: "conclude",
            params: ({ event }) => ({
              outcome: ExePathOutcome.INTERNAL_ERROR,
              message: `The controller failed: ${messageOf(event.error)}`,
            }),
          },
        },
      },
      after: {
        commandExpiry: { actions: "halt" },
        patience: { guard: "hasPatienceLimit", ...unanswered },
      },
    },
    GOT_LOCAL_CMD: {
      entry: [
        { type: "drive", params: ({ context }) => context.command },
        feedback,
        ...renewPatience,
      ],
      after: { nextCycle: "PLANNING" },
    },
    NO_LOCAL_CMD: {
      entry: ["halt", feedback],
      always: [
        { guard: "wasCanceledByPlugin", target: "CANCELED" },
        { guard: "outOfRetries", target: "MAX_RETRIES" },
        { guard: "staysBlocked", target: "FAILED" },
        {
          guard: "outOfPatience",
          target: "PAT_EXCEEDED",
          actions: outOfTime(({ verdict }) => verdict.message),
        },
        { guard: "mayNotRetry", target: "FAILED" },
      ],
      after: { retryPause: "PLANNING" },
    },
    TOO_LATE: {
      entry: ["halt", feedback],
      always: {
        guard: "outOfPatience",
        target: "PAT_EXCEEDED",
        actions: outOfTime(({ verdict }) => verdict.message),
      },
      after: { nextCycle: "PLANNING" },
    },
    WAITING_FOR_POSE: {
      entry: ["halt", feedback],
      always: { guard: "poseIsOverdue", target: "INTERNAL_ERROR" },
      after: { nextCycle: "PLANNING" },
    },

    ARRIVED_GOAL: { type: "final", entry: "halt" },
    NO_PLAN: {
      type: "final",
      entry: ["halt", conclude(ExePathOutcome.INVALID_PATH, "No path was given.")],
    },
    EMPTY_PLAN: {
      type: "final",
      entry: ["halt", conclude(ExePathOutcome.INVALID_PATH, "The path has no poses.")],
    },
    INVALID_PLAN: { type: "final", entry: "halt" },
    MAX_RETRIES: { type: "final", entry: "halt" },
    PAT_EXCEEDED: { type: "final", entry: "halt" },
    ALARM: { type: "final", entry: "halt" },
    FAILED: { type: "final", entry: "halt" },
    INTERNAL_ERROR: { type: "final", entry: "halt" },
    STOPPED: { type: "final", entry: ["halt", conclude(ExePathOutcome.STOPPED, STOPPED_MESSAGE)] },
    CANCELED: { type: "final" },
  },
});
