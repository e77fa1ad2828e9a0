import { recoveryPlugins } from "../../core/control/recovery.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { pluginOfType } from "../../core/plugin.js";
import { RecoveryOutcome, RequestOutcome, type Verdict } from "../../protocol/outcomes.js";
import type { ActorContext } from "../runtime/actor.js";
import { metronome } from "../runtime/clock.js";
import type { LatestPose } from "../runtime/latest-pose.js";
import { staleMessage } from "./drive.js";
import type { Wheels } from "./wheels.js";

/** Steps the named behaviour each control cycle, until it is done or `signal` aborts. */
export async function recover(
  { config, clock }: ActorContext,
  { map, robot, wheels }: { map: NavigationMap; robot: LatestPose; wheels: Wheels },
  behavior: string,
  signal: AbortSignal,
): Promise<Verdict> {
  const instance = config.recoveries.find(({ name }) => name === behavior);
  if (!instance) {
    const message = `The controller actor has no recovery ${JSON.stringify(behavior)}.`;
    return { outcome: RecoveryOutcome.INVALID_PLUGIN, message };
  }
  const period = 1 / config.server.controller_frequency;
  const plugin = pluginOfType(recoveryPlugins, instance.type);
  const step = plugin.create(map, instance.params, period, config.kinematics);
  const untilNextCycle = metronome(clock, period);
  const began = clock.now();
  while (!signal.aborted) {
    const state = robot.fresh;
    if (!state) return { outcome: RecoveryOutcome.TF_ERROR, message: staleMessage(config) };
    const now = clock.now();
    const { lastCommand } = wheels;
    const situation = { now, robot: state, lastCommand, obstacles: [], sensors: [] };
    const command = step(situation, now - began);
    if (command === "done") break;
    if ("_tag" in command) return { outcome: RecoveryOutcome.IMPASSABLE, message: command.message };
    wheels.drive(command);
    await new Promise<void>((resolve) => clock.setTimeout(resolve, untilNextCycle()));
  }
  return { outcome: RequestOutcome.SUCCESS, message: `The recovery ${behavior} is done.` };
}
