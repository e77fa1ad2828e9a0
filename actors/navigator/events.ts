import type { Publisher } from "zeromq";
import { encode } from "../../protocol/codec.js";
import type { EventFields, EventTopic, ServerEvent } from "../../protocol/events.js";
import type { Clock } from "../runtime/clock.js";

export type Publish = <T extends EventTopic>(topic: T, fields: EventFields<T>) => void;

/** `observe` gets every event, whereas the socket drops what a slow subscriber has no room for. */
export function eventPublisher(
  socket: Publisher,
  clock: Clock,
  observe: (event: ServerEvent) => void,
): Publish {
  const counts = new Map<EventTopic, number>();
  return (topic, fields) => {
    const seq = (counts.get(topic) ?? 0) + 1;
    counts.set(topic, seq);
    const event = { ...fields, seq, stamp: clock.now() };
    if (!socket.closed) socket.send([topic, encode(event)]).catch(() => {});
    observe({ ...event, topic } as ServerEvent);
  };
}
