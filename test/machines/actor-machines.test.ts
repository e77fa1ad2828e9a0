import { expect, test } from "vitest";
import { hardwareMachine } from "../../machines/hardware.js";
import { mapMachine } from "../../machines/loader.js";
import { navigatorMachine } from "../../machines/navigator.js";
import { gapsIn, manualActor, startChart, testChart } from "../support/charts.js";

function hardware() {
  const motors = { speed: 0 };
  const logic = hardwareMachine.provide({
    actions: {
      setMotors: (_, { linear }) => (motors.speed = linear[0]),
      stopMotors: () => (motors.speed = 0),
    },
    guards: { isFresh: (_, { pose_stamp }) => pose_stamp !== null },
  });
  const run = startChart(logic);
  const command = (speed: number, pose_stamp: number | null = 0) =>
    run.send({
      type: "command",
      command: { linear: [speed, 0, 0], angular: [0, 0, 0], valid_for: 0.25, pose_stamp },
    });
  return { ...run, motors, command };
}

async function rolling() {
  const run = hardware();
  await run.send("placed");
  await run.command(1);
  expect(run.motors.speed).toBe(1);
  return run;
}

testChart(hardwareMachine, {
  async "commands before the robot is placed are dropped"() {
    const run = hardware();
    await run.command(1);
    await run.send("placed");
    expect(run.motors.speed).toBe(0);
  },

  async "each command holds for its own valid_for, and no longer"() {
    const run = await rolling();
    await run.clock.advance(0.2);
    await run.command(2);
    await run.clock.advance(0.24);
    expect(run.motors.speed).toBe(2);
    await run.clock.advance(0.01);
    expect(run.motors.speed).toBe(0);
  },

  async "a command from a backlog is dropped, unless it is a stop"() {
    const run = await rolling();
    await run.command(2, null);
    expect(run.motors.speed).toBe(1);
    await run.command(0, null);
    expect(run.motors.speed).toBe(0);
  },

  async "the motors stop when the poses cease, though the command is still valid"() {
    const run = await rolling();
    await run.send("poseLost");
    expect(run.motors.speed).toBe(0);
  },

  async "an emergency stop holds until it is released, and the old command does not return"() {
    const run = await rolling();
    await run.send({ type: "emergencyStop", engaged: true });
    await run.command(1);
    expect(run.motors.speed).toBe(0);
    await run.send({ type: "emergencyStop", engaged: false });
    expect(run.motors.speed).toBe(0);
    await run.command(1);
    await run.send({ type: "emergencyStop", engaged: false });
    expect(run.motors.speed).toBe(1);
  },

  async "an emergency stop from before the robot is placed holds, and hides no fall"() {
    const run = hardware();
    await run.send({ type: "emergencyStop", engaged: true });
    await run.send("placed");
    expect(run.state()).toBe("EMERGENCY_STOP");
    await run.send({ type: "incident", kind: "fall" });
    await run.send({ type: "emergencyStop", engaged: false });
    expect(run.state()).toBe("WRECKED");
    await run.send("placed");
    expect(run.state()).toBe("ACTIVE.HALTED");
  },

  async "a robot can drive again after a collision, but not after a fall"() {
    for (const [kind, speed] of Object.entries({ collision: 1, fall: 0, tip_over: 0 })) {
      const run = await rolling();
      await run.send({ type: "incident", kind });
      expect(run.motors.speed).toBe(0);
      await run.command(1);
      expect(run.motors.speed).toBe(speed);
    }
  },
});

test("the check for gaps names what a run leaves out", async () => {
  expect(await gapsIn(hardwareMachine, rolling)).toEqual([
    "hardware on emergencyStop #0",
    "hardware.ACTIVE on command #0",
    "hardware.ACTIVE on poseLost #0",
    "hardware.ACTIVE on incident #0",
    "hardware.ACTIVE on incident #1",
    "hardware.ACTIVE on always #0",
    "hardware.ACTIVE.OBEYING on xstate.after.expiry.hardware.ACTIVE.OBEYING #0",
    "hardware.EMERGENCY_STOP",
    "hardware.EMERGENCY_STOP on incident #0",
    "hardware.EMERGENCY_STOP on always #0",
    "hardware.WRECKED",
    "hardware.WRECKED on placed #0",
  ]);
});

testChart(mapMachine, {
  async "a newer load replaces one under way, and a failure is passed on"() {
    const load = manualActor();
    const errors: unknown[] = [];
    const run = startChart(
      mapMachine.provide({
        actors: { load: load.logic },
        actions: { fail: (_, { error }) => errors.push(error) },
      }),
    );
    await run.send("load");
    await run.send("load");
    expect(load.calls.map(({ signal }) => signal.aborted)).toEqual([true, false]);
    await load.answer();
    expect(run.state()).toBe("READY");
    await run.send("load");
    await load.answer(new Error("cut off"));
    expect([run.state(), errors]).toEqual(["FAILED", [new Error("cut off")]]);
  },
});

function navigator() {
  const drain = manualActor();
  const done: string[] = [];
  const logic = navigatorMachine.provide({
    actors: { drain: drain.logic },
    actions: { announceReady: () => done.push("ready"), abandonJobs: () => done.push("abandon") },
  });
  return { ...startChart(logic), drain, done };
}

testChart(navigatorMachine, {
  async "it is ready only while all the actors are"() {
    const run = navigator();
    await run.send("allReady");
    expect([run.state(), run.done]).toEqual(["READY", ["ready"]]);
    await run.send("notAllReady");
    expect(run.state()).toBe("WAITING");
    await run.send("shutDown");
    await run.drain.answer();
    expect(run.state()).toBe("STOPPED");
  },

  async "shutting down waits a second for the actors, then answers for them"() {
    const run = navigator();
    await run.send("allReady");
    await run.send("shutDown");
    await run.send("allReady");
    await run.clock.advance(0.99);
    expect([run.state(), run.done]).toEqual(["DRAINING", ["ready"]]);
    await run.clock.advance(0.01);
    expect(run.done).toEqual(["ready", "abandon"]);
    await run.drain.answer();
    expect(run.results).toHaveLength(1);
  },
});
