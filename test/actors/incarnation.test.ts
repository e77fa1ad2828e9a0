import { expect, test } from "vitest";
import { setup } from "xstate";
import { createMachine } from "../../actors/runtime/actor.js";
import { SimulatedClock } from "../../actors/runtime/clock.js";
import { Incarnation } from "../../actors/runtime/incarnation.js";
import { STANDSTILL } from "../../protocol/geometry.js";

const boom = () => {
  throw new Error("boom");
};

test.each(["handler", "timer", "machine", "subscriber"])(
  "after a throwing %s, it can only say stop",
  async (culprit) => {
    const [clock, said, handlers] = [new SimulatedClock(), [] as unknown[], {} as any];
    const bus = {
      publish: (topic: string) => topic === "transition" || said.push(topic),
      listen: (_: string, added: object) => Object.assign(handlers, added),
    };
    const incarnation: Incarnation = new Incarnation({ clock, bus } as any, {
      markReady() {},
      fail(error) {
        said.push(error.message);
        incarnation.crash(error);
      },
    });
    const { context } = incarnation;
    context.bus.listen("controller", { pose: boom, incident: () => said.push("heard") });
    context.clock.setTimeout(() => said.push("woke"), 20);
    if (culprit === "handler") handlers.pose();
    if (culprit === "timer") context.clock.setTimeout(boom, 10);
    const chart = setup({}).createMachine({
      initial: "A",
      states: {
        A: { after: { 15: "B" } },
        B: { type: "final", entry: () => culprit === "machine" && boom() },
      },
    });
    createMachine(context, chart).start().subscribe({ complete: boom });
    await clock.advance(1);
    handlers.incident();
    const command = { ...STANDSTILL, valid_for: 1, pose_stamp: 0, seq: 1 };
    context.bus.publish("cmd_vel", { ...command, linear: [1, 0, 0] });
    context.bus.publish("cmd_vel", command);
    context.bus.publish("clear_obstacles", {});
    expect(said).toEqual(["Internal error: boom", "cmd_vel"]);
  },
);
