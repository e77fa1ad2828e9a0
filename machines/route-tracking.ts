// One goal on a route graph: route, watch the robot, reroute. It never drives.
import { assign, fromCallback, fromPromise, not, setup } from "xstate";
import { messageOf, RequestOutcome, RouteOutcome, succeeded } from "../protocol/outcomes.js";
import type { Verdict } from "../protocol/outcomes.js";
import { CANCELED_MESSAGE, milliseconds, PREEMPTED_MESSAGE } from "./ending.js";
import { STOPPED_MESSAGE, UNDECIDED, type EndEvent } from "./ending.js";

export interface RouteTrackingInput {
  /**
   * Whether it escorts a move_base. That one plans the routes, decides when to give up and when the
   * goal is reached, so only a failed operation ends an escort from within.
   */
  readonly isEscort: boolean;
  readonly tf_timeout: number;
  readonly tracker_patience: number;
  readonly reroute_patience: number;
}

interface Context extends RouteTrackingInput {
  readonly result: Verdict;
  /** The seconds spent BLOCKED since the robot was last tracked. */
  readonly waited: number;
}

export type TrackingEvent =
  | EndEvent
  | { type: "preempt" | "pose" | "poseLost" }
  /** A move_base has planned a route. */
  | { type: "routed" }
  /** The robot is nearer to its next node than ever. */
  | { type: "progress" }
  | { type: "reroute" | "lastNode" }
  | { type: "operationFailed"; message: string };

const RETRY_PAUSE_MS = 250;

const ending = (
  outcome: number,
  message: string,
): { type: "final"; entry: { type: "conclude"; params: Verdict } } => ({
  type: "final",
  entry: { type: "conclude", params: { outcome, message } },
});

const crashed = (error: unknown): Verdict => ({
  outcome: RouteOutcome.UNKNOWN,
  message: `The route search failed: ${messageOf(error)}`,
});

export const routeTracking = setup({
  types: {
    context: {} as Context,
    input: {} as RouteTrackingInput,
    output: {} as Verdict,
    events: {} as TrackingEvent,
  },
  actors: {
    /** One search; on success its route is the one to track. Leaving the state aborts it. */
    search: fromPromise<Verdict>(() => Promise.reject(new Error("not provided"))),
    /** Looks at the robot at `tracker_update_rate`, runs the operations, and sends what it finds. */
    watch: fromCallback(() => {}),
    /** Resolves once every event that was triggered has been answered. */
    answers: fromPromise<void>(() => Promise.reject(new Error("not provided"))),
  },
  actions: { conclude: assign({ result: (_, result: Verdict) => result }) },
  guards: {
    knowsPose: () => false,
    isEscort: ({ context }) => context.isEscort,
    hasPatienceLimit: ({ context }) => !context.isEscort && context.tracker_patience > 0,
    succeeded: (_, result: Verdict) => succeeded(result.outcome),
    mayWait: ({ context }, { outcome }: Verdict) =>
      outcome === RouteOutcome.NO_VALID_ROUTE &&
      (context.isEscort || context.waited < context.reroute_patience),
  },
  delays: {
    poseWait: ({ context }) => milliseconds(context.tf_timeout),
    trackerPatience: ({ context }) => milliseconds(context.tracker_patience),
    retryPause: RETRY_PAUSE_MS,
  },
}).createMachine({
  id: "route_tracking",
  context: ({ input }) => ({ ...input, result: UNDECIDED, waited: 0 }),
  output: ({ context }) => context.result,
  on: {
    cancel: ".CANCELED",
    preempt: ".PREEMPTED",
    stop: ".STOPPED",
    routed: ".TRACKING",
    operationFailed: {
      target: ".FAILED",
      actions: {
        type: "conclude",
        params: ({ event }) => ({ outcome: RouteOutcome.OPERATION_FAILED, message: event.message }),
      },
    },
  },
  initial: "STARTED",
  states: {
    STARTED: {
      always: [
        { guard: "isEscort", target: "AWAITING_PLAN" },
        { guard: "knowsPose", target: "ROUTING" },
      ],
      on: { pose: { guard: "knowsPose", target: "ROUTING" } },
      after: { poseWait: "NO_POSE" },
    },
    AWAITING_PLAN: {},
    ROUTING: {
      invoke: {
        src: "search",
        onDone: [
          { guard: { type: "succeeded", params: ({ event }) => event.output }, target: "TRACKING" },
          { target: "FAILED", actions: { type: "conclude", params: ({ event }) => event.output } },
        ],
        onError: {
          target: "FAILED",
          actions: { type: "conclude", params: ({ event }) => crashed(event.error) },
        },
      },
    },
    TRACKING: {
      invoke: { src: "watch" },
      on: {
        reroute: { target: "REROUTING", actions: assign({ waited: 0 }) },
        routed: {},
        lastNode: "FINISHING",
        poseLost: "WAITING_FOR_POSE",
      },
      initial: "ADVANCING",
      states: {
        ADVANCING: {
          on: { progress: { target: "ADVANCING", reenter: true } },
          after: {
            trackerPatience: { guard: "hasPatienceLimit", target: "#route_tracking.TIMED_OUT" },
          },
        },
      },
    },
    WAITING_FOR_POSE: {
      on: { pose: { guard: "knowsPose", target: "TRACKING" } },
      after: { poseWait: { guard: not("isEscort"), target: "NO_POSE" } },
    },
    REROUTING: {
      invoke: {
        src: "search",
        onDone: [
          { guard: { type: "succeeded", params: ({ event }) => event.output }, target: "TRACKING" },
          { guard: { type: "mayWait", params: ({ event }) => event.output }, target: "BLOCKED" },
          { target: "FAILED", actions: { type: "conclude", params: ({ event }) => event.output } },
        ],
        onError: {
          target: "FAILED",
          actions: { type: "conclude", params: ({ event }) => crashed(event.error) },
        },
      },
    },
    BLOCKED: {
      after: {
        retryPause: {
          target: "REROUTING",
          actions: assign({ waited: ({ context }) => context.waited + RETRY_PAUSE_MS / 1000 }),
        },
      },
    },
    FINISHING: {
      invoke: { src: "answers", onDone: { guard: not("isEscort"), target: "ARRIVED" } },
    },

    FAILED: { type: "final" },
    ARRIVED: ending(RequestOutcome.SUCCESS, "The robot has achieved the last node."),
    TIMED_OUT: ending(
      RouteOutcome.TIMEOUT,
      "The robot has come no nearer to its next node within tracker_patience.",
    ),
    NO_POSE: ending(RouteOutcome.TF_ERROR, "The robot's pose is not known."),
    CANCELED: ending(RouteOutcome.CANCELED, CANCELED_MESSAGE),
    PREEMPTED: ending(RouteOutcome.CANCELED, PREEMPTED_MESSAGE),
    STOPPED: ending(RouteOutcome.STOPPED, STOPPED_MESSAGE),
  },
});
