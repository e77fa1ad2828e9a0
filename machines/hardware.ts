// The hardware actor: which command, if any, the motors obey.
import { assign, setup } from "xstate";
import { isStandstill } from "../protocol/geometry.js";
import type { Message } from "../protocol/topics.js";
import { milliseconds } from "./ending.js";

type Event =
  | { type: "placed" }
  | { type: "command"; command: Message<"cmd_vel"> }
  | { type: "poseLost" }
  | { type: "emergencyStop"; engaged: boolean }
  | { type: "incident"; kind: Message<"incident">["kind"] };

export const hardwareMachine = setup({
  types: {
    context: {} as { readonly validFor: number; readonly isEngaged: boolean },
    events: {} as Event,
  },
  actions: { setMotors: (_, _command: Message<"cmd_vel">) => {}, stopMotors: () => {} },
  guards: {
    /** False for a command from a backlog: one that was worked out from a pose of long ago. */
    isFresh: (_, _command: Message<"cmd_vel">) => true,
  },
  delays: { expiry: ({ context }) => milliseconds(context.validFor) },
}).createMachine({
  id: "hardware",
  context: { validFor: 0, isEngaged: false },
  // Noted in every state, since it may come before the robot is placed.
  on: { emergencyStop: { actions: assign({ isEngaged: ({ event }) => event.engaged }) } },
  initial: "NO_MAP",
  states: {
    NO_MAP: { on: { placed: "ACTIVE" } },
    ACTIVE: {
      always: { guard: ({ context }) => context.isEngaged, target: "EMERGENCY_STOP" },
      on: {
        command: [
          { guard: ({ event }) => isStandstill(event.command), target: ".HALTED" },
          {
            guard: { type: "isFresh", params: ({ event }) => event.command },
            target: ".OBEYING",
            actions: [
              assign({ validFor: ({ event }) => event.command.valid_for }),
              { type: "setMotors", params: ({ event }) => event.command },
            ],
          },
        ],
        poseLost: ".HALTED",
        incident: [
          { guard: ({ event }) => event.kind === "collision", target: ".HALTED" },
          { target: "WRECKED" },
        ],
      },
      initial: "HALTED",
      states: {
        HALTED: { entry: "stopMotors" },
        // Each command enters this state anew, and so restarts the timer.
        OBEYING: { after: { expiry: "HALTED" } },
      },
    },
    EMERGENCY_STOP: {
      entry: "stopMotors",
      always: { guard: ({ context }) => !context.isEngaged, target: "ACTIVE" },
      on: { incident: { guard: ({ event }) => event.kind !== "collision", target: "WRECKED" } },
    },
    WRECKED: { entry: "stopMotors", on: { placed: "ACTIVE" } },
  },
});
