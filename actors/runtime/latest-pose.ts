import type { Message } from "../../protocol/topics.js";
import type { ActorContext } from "./actor.js";

/** The robot's newest pose. Its age is measured here, since the sender's clock may be another. */
export class LatestPose {
  /** What the mapper has said, while it gives none. */
  whyWithheld: string | undefined;
  private newest: Message<"pose"> | undefined;
  private receivedAt = -Infinity;

  constructor(private readonly context: ActorContext) {
    context.bus.listen(context.name, {
      pose_withheld: ({ message }) => (this.whyWithheld = message),
    });
  }

  update(message: Message<"pose">): void {
    this.newest = message;
    this.whyWithheld = undefined;
    this.receivedAt = this.context.clock.now();
  }

  /** Undefined once it is older than `pose_timeout`: stale is unknown. */
  get fresh(): Message<"pose"> | undefined {
    const isRecent = this.age <= this.context.config.server.pose_timeout;
    return isRecent && this.whyWithheld === undefined ? this.newest : undefined;
  }

  /** In seconds; infinite if none has come. */
  get age(): number {
    return this.context.clock.now() - this.receivedAt;
  }

  get stamp(): number | undefined {
    return this.newest?.stamp;
  }
}
