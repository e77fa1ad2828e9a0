import type { ServerEvent } from "../../protocol/events.js";
import type { Message, Topic } from "../../protocol/topics.js";

/** Is shown what goes on in one process, to record it. It never throws and never waits. */
export interface Tap {
  /** Each message that an actor of this process sends or receives, once. */
  message<T extends Topic>(topic: T, message: Message<T>): void;
  event(event: ServerEvent): void;
  /** As msgpack. */
  request(frame: Buffer): void;
  result(frame: Buffer): void;
  /** Offered with each heartbeat. */
  status(read: () => object): void;
  log(level: string, message: string): void;
  /** For `status`. */
  readonly warnings: readonly string[];
}
