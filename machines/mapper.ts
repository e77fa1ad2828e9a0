// The mapper actor: whether the robot's pose can be trusted. Only in TRACKING is it given out.
import { assign, setup } from "xstate";
import { milliseconds } from "./ending.js";

interface Settings {
  /** Seconds that the odometry carries a pose without a scan that fits. */
  readonly timeout: number;
}

interface Context extends Settings {
  /** What was wrong with the newest scan, unless it fitted. */
  readonly why: string | undefined;
}

type Event =
  /** There is something to register scans with, or to add them to. */
  | { type: "prepared" }
  /** A rough pose has been given, or the odometry has jumped. */
  | { type: "guess" }
  | { type: "fit" }
  | { type: "misfit"; why: string }
  | { type: "empty"; why: string }
  /** The map actor has none of the meshes, as after a restart. */
  | { type: "meshMissing" };

const noteWhy = {
  type: "note",
  params: ({ event }: { event: { why: string } }) => event.why,
} as const;
const forgetWhy = { type: "note", params: undefined } as const;

export const mapperMachine = setup({
  types: { context: {} as Context, input: {} as Settings, events: {} as Event },
  actions: { note: assign({ why: (_, why: string | undefined) => why }) },
  guards: {
    hasGuess: () => false,
    /** The others drive on a map in the frame of these poses. */
    isMapServed: () => true,
  },
  delays: { timeout: ({ context }) => milliseconds(context.timeout) },
}).createMachine({
  id: "mapper",
  context: ({ input }) => ({ ...input, why: undefined }),
  initial: "NO_MAP",
  states: {
    NO_MAP: {
      on: { prepared: [{ guard: "hasGuess", target: "RUNNING" }, { target: "NO_POSE" }] },
    },
    NO_POSE: { on: { guess: "RUNNING" } },
    RUNNING: {
      on: {
        guess: { target: ".SEARCHING", actions: forgetWhy },
        fit: [
          { guard: "isMapServed", target: ".TRACKING", actions: forgetWhy },
          { target: ".SURVEYING", actions: forgetWhy },
        ],
        misfit: { target: ".LOST", actions: noteWhy },
        empty: { actions: noteWhy },
      },
      initial: "SEARCHING",
      states: {
        SEARCHING: {},
        SURVEYING: {},
        // Each fit enters this state anew, and so restarts the timer.
        TRACKING: {
          after: { timeout: "LOST" },
          on: { misfit: { actions: noteWhy }, meshMissing: "SURVEYING" },
        },
        LOST: {},
      },
    },
  },
});
