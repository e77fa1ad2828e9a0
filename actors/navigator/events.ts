import type { Publisher } from "zeromq";
import { encode } from "../../protocol/codec.js";
import type { EventFields, EventTopic, ServerEvent } from "../../protocol/events.js";
import type { Clock } from "../runtime/clock.js";
import type { Tally } from "./tally.js";

export type Publish = <T extends EventTopic>(topic: T, fields: EventFields<T>) => void;

/** The binding warns that this option waits for the next bind, but libzmq applies it at once. */
function setNoDrop(socket: Publisher, noDrop: boolean): void {
  const usual = Object.getOwnPropertyDescriptor(process, "emitWarning")!;
  process.emitWarning = (): void => {};
  try {
    socket.noDrop = noDrop;
  } finally {
    Object.defineProperty(process, "emitWarning", usual);
  }
}

/** `observe` gets every event, whereas the socket drops what a slow subscriber has no room for. */
export function eventPublisher(
  socket: Publisher,
  clock: Clock,
  dropped: Tally,
  observe: (event: ServerEvent) => void,
): Publish {
  const counts = new Map<EventTopic, number>();
  /** The events of one turn are refused together, and go out again in their order. */
  const refused: [string, Buffer][] = [];

  // ZeroMQ drops without a word, unless it is told to refuse the event for all subscribers. So that is
  // tried first. The full subscriber is then passed over, uncounted, until it has caught up.
  const sendPastSlowSubscriber = (frames: [string, Buffer]): void => {
    if (refused.push(frames) > 1) return;
    dropped.add("slow_subscribers");
    queueMicrotask(() => {
      if (socket.closed) return;
      setNoDrop(socket, false);
      for (const each of refused.splice(0)) socket.send(each).catch(() => {});
      setNoDrop(socket, true);
    });
  };
  setNoDrop(socket, true);

  return (topic, fields) => {
    const seq = (counts.get(topic) ?? 0) + 1;
    counts.set(topic, seq);
    const event = { ...fields, seq, stamp: clock.now() };
    const frames: [string, Buffer] = [topic, encode(event)];
    if (!socket.closed) socket.send(frames).catch(() => sendPastSlowSubscriber(frames));
    observe({ ...event, topic } as ServerEvent);
  };
}
