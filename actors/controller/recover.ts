import type { Recovery } from "../../core/control/recovery.js";
import type { Situation } from "../../core/control/situation.js";
import { explainSilence } from "../../core/control/supervisors/senses.js";
import { accelerate, afterHardBraking, checkedCommand } from "../../core/control/twist.js";
import { feasible, withinSpeeds } from "../../core/control/twist.js";
import { isStandstill } from "../../protocol/geometry.js";
import { RecoveryOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import { limitsOf, staleMessage } from "./drive.js";
import { recoveryOf } from "./plugins.js";
import type { Answer, Setup } from "./questions.js";

const failed = (outcome: number, message: string): Answer => ({ kind: "failed", outcome, message });

/** One run of a recovery in the worker. Its commands keep to the first controller's limits. */
export class Recover {
  private running: { readonly recovery: Recovery; readonly began: number } | undefined;

  constructor(
    private readonly setup: Setup,
    private readonly behavior: string,
  ) {}

  step(situation: Situation | undefined): Answer {
    const { behavior } = this;
    const { map, config } = this.setup;
    const { kinematics, server } = config;
    const instance = config.recoveries.find(({ name }) => name === behavior);
    if (!instance) {
      const message = `The controller actor has no recovery ${JSON.stringify(behavior)}.`;
      return failed(RecoveryOutcome.INVALID_PLUGIN, message);
    }
    if (!situation) return failed(RecoveryOutcome.TF_ERROR, staleMessage(config));

    const period = 1 / server.controller_frequency;
    const plugin = recoveryOf(instance);
    const clearsObstacles = !this.running && plugin.clearsObstacles === true;
    this.running ??= {
      recovery: plugin.create(map, instance.params, period, kinematics),
      began: situation.now,
    };
    const answer = this.running.recovery(situation, situation.now - this.running.began);
    const success = { outcome: RequestOutcome.SUCCESS, clearsObstacles };
    if (answer === "done") {
      return { ...success, kind: "arrived", message: `The recovery ${behavior} is done.` };
    }
    if (answer instanceof Error) return failed(RecoveryOutcome.IMPASSABLE, answer.message);

    const limits = limitsOf(config.controllers[0]);
    const wanted = withinSpeeds(feasible(checkedCommand(answer), kinematics), limits);
    const silence = explainSilence(situation.sensors, server.sensor_timeout);
    if (silence && !isStandstill(wanted)) return failed(RecoveryOutcome.TF_ERROR, silence);
    const from = afterHardBraking(situation.lastCommand, wanted);
    const command = feasible(accelerate(from, wanted, limits, period), kinematics);
    return { ...success, kind: "command", message: "Recovering.", command };
  }
}
