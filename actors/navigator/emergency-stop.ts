import type { Message } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import type { StopFile } from "./stop-file.js";

/** The latch. The hardware holds it too, so either of their processes may be restarted. */
export class EmergencyStop {
  /** Unknown until the hardware has been heard, or a client has set it. */
  private engaged: boolean | undefined;

  constructor(
    private readonly context: ActorContext,
    private readonly file: StopFile | undefined,
  ) {
    if (file?.wasEngaged) this.set(true);
  }

  get isEngaged(): boolean {
    return this.engaged === true;
  }

  set(engaged: boolean): void {
    const hasChanged = engaged !== this.isEngaged;
    this.engaged = engaged;
    this.tellHardware();
    if (!hasChanged) return;
    this.file?.keep(engaged);
    if (engaged) this.context.log("warning", "The emergency stop is engaged.");
    else this.context.log("info", "The emergency stop is released.");
  }

  note({ actor, state }: Message<"heartbeat">): void {
    if (actor === "hardware" && this.engaged === undefined) this.set(state === "EMERGENCY_STOP");
  }

  /** Call once each heartbeat period. */
  tellHardware(): void {
    const { engaged } = this;
    if (engaged !== undefined) this.context.bus.publish("emergency_stop", { engaged });
  }
}
