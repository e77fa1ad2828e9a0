import { STANDSTILL, type Velocity } from "../../protocol/geometry.js";
import type { ActorContext } from "../runtime/actor.js";
import type { LatestPose } from "../runtime/latest-pose.js";

/** The one way by which commands leave the controller actor. */
export class Wheels {
  lastCommand: Velocity = STANDSTILL;
  private seq = 0;

  constructor(
    private readonly context: ActorContext,
    private readonly robot: LatestPose,
  ) {}

  get validFor(): number {
    const { cmd_vel_valid_for, controller_frequency } = this.context.config.server;
    // At a low frequency, a command would otherwise expire before the next is due.
    return Math.max(cmd_vel_valid_for, 1.5 / controller_frequency);
  }

  drive({ linear, angular }: Velocity): void {
    if (![...linear, ...angular].every(Number.isFinite)) {
      throw new Error("the command is not a finite velocity");
    }
    this.lastCommand = { linear, angular };
    this.context.bus.publish("cmd_vel", {
      linear,
      angular,
      valid_for: this.validFor,
      seq: ++this.seq,
      pose_stamp: this.robot.stamp ?? null,
    });
  }

  halt(): void {
    this.drive(STANDSTILL);
  }
}
