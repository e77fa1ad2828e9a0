import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { watchdogTimeout } from "../../../tools/service/notify.js";
import { feedWatchdog } from "../../../tools/service/watchdog.js";
import { tempFolder } from "../../support/files.js";
import { pluginSettings } from "../../support/modules.js";
import { eventually } from "../../support/servers.js";
import { faultyModule, HANG } from "../../support/service.js";
import { simulateOn, stripFile } from "../../support/simulation.js";

test.for([
  ["is stuck", HANG],
  ["has ended", "process.exit()"],
])("an idle control worker that %s starves the watchdog", async ([, fault]) => {
  const trigger = join(tempFolder(), "trigger");
  const settings = pluginSettings(faultyModule(trigger, fault!), { supervisors: ["idle"] });
  const { system, clock, advance, lose } = await simulateOn(stripFile(), ...settings);
  const logged: string[] = [];
  let fed = 0;
  feedWatchdog({
    bus: system.bus,
    clock,
    timeout: 0.8,
    hasController: true,
    feed: () => fed++,
    log: (_, message) => logged.push(message),
  });
  const feedsIn = async (seconds: number) => {
    const before = fed;
    await advance(seconds);
    return fed - before;
  };
  await eventually(() => feedsIn(0.1)).toBeGreaterThan(0);

  // An actor that no longer hears its messages.
  const mend = lose((topic) => topic === "pong");
  expect(await feedsIn(1)).toBe(0);
  mend();
  await eventually(() => feedsIn(0.1)).toBeGreaterThan(0);

  writeFileSync(trigger, "");
  await eventually(() => existsSync(trigger)).toBe(false);
  await advance(0.1);
  logged.length = 0;
  expect(await feedsIn(2)).toBe(0);
  expect(logged).toEqual([expect.stringContaining("control loop does not answer")]);

  system.crash("controller");
  await eventually(() => feedsIn(0.1)).toBeGreaterThan(0);
});

test("only a watchdog that is meant for this process counts", () => {
  const env = { NOTIFY_SOCKET: "socket", WATCHDOG_USEC: "2500000" };
  expect(watchdogTimeout(env)).toBe(2.5);
  expect(watchdogTimeout({ ...env, WATCHDOG_PID: `${process.pid}` })).toBe(2.5);
  expect(watchdogTimeout({ ...env, WATCHDOG_PID: `${process.ppid}` })).toBeUndefined();
  expect(watchdogTimeout({ ...env, WATCHDOG_USEC: "soon" })).toBeUndefined();
  expect(watchdogTimeout({ ...env, NOTIFY_SOCKET: undefined })).toBeUndefined();
});
