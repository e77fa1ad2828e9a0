// One follow_waypoints goal: a move_base for each pose in turn.
import { assign, fromCallback, setup } from "xstate";
import { ExePathOutcome, GetPathOutcome, MoveBaseOutcome } from "../protocol/outcomes.js";
import { RecoveryOutcome, RequestOutcome, succeeded, type Verdict } from "../protocol/outcomes.js";
import type { JobResult } from "../protocol/topics.js";
import { UNDECIDED } from "./ending.js";

interface Input {
  readonly count: number;
  readonly stopsOnFailure: boolean;
}

export interface Tour {
  readonly index: number;
  readonly missed: readonly (Verdict & { readonly index: number })[];
  /** Of the last leg, until the tour has one of its own. */
  readonly result: JobResult;
}

interface Context extends Input, Tour {
  readonly ending: Verdict | undefined;
}

type Event =
  | { type: "legEnded"; result: JobResult }
  /** The leg has been told to end. It may yet do so with a result of its own. */
  | { type: "ending"; verdict: Verdict };

/** These are no fault of the waypoint, so the next would fare no better. */
const OF_THE_SYSTEM: ReadonlySet<number> = new Set([
  MoveBaseOutcome.CANCELED,
  MoveBaseOutcome.TF_ERROR,
  ...[GetPathOutcome, ExePathOutcome].flatMap((codes) => [
    codes.TF_ERROR,
    codes.NOT_INITIALIZED,
    codes.INTERNAL_ERROR,
    codes.STOPPED,
  ]),
  RecoveryOutcome.STOPPED,
]);

export const followWaypoints = setup({
  types: { context: {} as Context, input: {} as Input, output: {} as Tour, events: {} as Event },
  actors: {
    /** Sets off for the waypoint of this index. */
    leg: fromCallback<Event, number>(() => {}),
  },
  actions: {
    advance: assign({ index: ({ context }) => context.index + 1 }),
    noteMiss: assign({
      missed: ({ context: { missed, index, result } }) => [
        ...missed,
        { index, outcome: result.outcome, message: result.message },
      ],
    }),
    overrule: assign({ result: ({ context }) => ({ ...context.result, ...context.ending }) }),
    sumUp: assign({
      result: ({ context: { count, missed, result } }) => ({
        ...result,
        ...(missed.length === count
          ? { message: `No waypoint was reached. ${result.message}` }
          : {
              outcome: RequestOutcome.SUCCESS,
              message: `Reached ${count - missed.length} of ${count} waypoints.`,
            }),
      }),
    }),
  },
  guards: {
    isEnding: ({ context }) => context.ending !== undefined,
    hasArrived: ({ context }) => succeeded(context.result.outcome),
    isSystemsFault: ({ context }) => OF_THE_SYSTEM.has(context.result.outcome),
    stopsOnFailure: ({ context }) => context.stopsOnFailure,
    isLast: ({ context }) => context.index === context.count - 1,
  },
}).createMachine({
  id: "follow_waypoints",
  context: ({ input }) => ({
    ...input,
    index: 0,
    missed: [],
    result: UNDECIDED,
    ending: undefined,
  }),
  output: ({ context: { index, missed, result } }) => ({ index, missed, result }),
  initial: "VISITING",
  states: {
    VISITING: {
      invoke: { src: "leg", input: ({ context }) => context.index },
      on: {
        ending: {
          actions: assign({ ending: ({ context, event }) => context.ending ?? event.verdict }),
        },
        legEnded: { target: "JUDGING", actions: assign({ result: ({ event }) => event.result }) },
      },
    },
    JUDGING: {
      always: [
        { guard: "isEnding", target: "DONE", actions: "overrule" },
        { guard: "hasArrived", target: "MOVING_ON" },
        { guard: "isSystemsFault", target: "DONE" },
        { guard: "stopsOnFailure", target: "DONE", actions: "noteMiss" },
        { target: "MOVING_ON", actions: "noteMiss" },
      ],
    },
    MOVING_ON: {
      always: [
        { guard: "isLast", target: "DONE", actions: "sumUp" },
        { target: "VISITING", actions: "advance" },
      ],
    },
    DONE: { type: "final" },
  },
});
