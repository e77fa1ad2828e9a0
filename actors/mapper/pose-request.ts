import { CANCELED_MESSAGE, milliseconds, STOPPED_MESSAGE } from "../../machines/ending.js";
import { GetPathOutcome } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";

/** Seconds for a scan to come and to be searched with. */
const PATIENCE = 10;

/** The open `set_pose`, if there is one. However it ends, its pose stays the guess. */
export class PoseRequest {
  private open: { readonly job: string; readonly timer: unknown } | undefined;

  constructor(
    private readonly context: ActorContext,
    private readonly whyWaiting: () => string | undefined,
  ) {}

  get jobs(): string[] {
    return this.open ? [this.open.job] : [];
  }

  begin(job: string): void {
    this.finish({ outcome: GetPathOutcome.CANCELED, message: "A newer pose has been given." });
    const giveUp = (): void =>
      this.finish({
        outcome: GetPathOutcome.PAT_EXCEEDED,
        message: `The pose is taken, but not confirmed after ${PATIENCE} s. ${this.whyWaiting()}`,
      });
    this.open = { job, timer: this.context.clock.setTimeout(giveUp, milliseconds(PATIENCE)) };
  }

  end(job: string, how: "cancel" | "stop"): void {
    if (job !== this.open?.job) return;
    if (how === "stop") return this.close();
    this.finish({ outcome: GetPathOutcome.CANCELED, message: CANCELED_MESSAGE });
  }

  close(): void {
    this.finish({ outcome: GetPathOutcome.STOPPED, message: STOPPED_MESSAGE });
  }

  finish(result: JobResult): void {
    if (!this.open) return;
    this.context.clock.clearTimeout(this.open.timer);
    this.context.bus.publish("job_result", { job: this.open.job, ...result });
    this.open = undefined;
  }
}
