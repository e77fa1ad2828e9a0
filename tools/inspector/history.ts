import { seriesOf, type Shown, type ShownEvent, type ShownTopic } from "./events.js";

/** Of each series: five minutes of poses. */
const ROOM = 6000;

/** In poses, roughly. */
function sizeOf(event: ShownEvent): number {
  switch (event.topic) {
    case "status":
    case "map_outline":
      return 10;
    case "path":
      return 1 + event.path.length / 10;
    case "boxes":
      return 1 + event.boxes.length / 2;
    case "obstacles":
      return event.layers.reduce((sum, { lethal }) => sum + lethal.length / 200, 1);
    default:
      return 1;
  }
}

/** How many of the events pass a test that the older ones pass. */
function countWhile(events: readonly ShownEvent[], isOld: (stamp: number) => boolean): number {
  let [low, high] = [0, events.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isOld(events[middle]!.stamp)) low = middle + 1;
    else high = middle;
  }
  return low;
}

const byStamp = (a: ShownEvent, b: ShownEvent): number =>
  a.stamp - b.stamp || ("seq" in a && "seq" in b && a.topic === b.topic ? a.seq - b.seq : 0);

/** The recent events. Each series has room of its own, so a busy one pushes out no other. */
export class History {
  private readonly series = new Map<string, { readonly events: ShownEvent[]; size: number }>();

  constructor(private readonly room = ROOM) {}

  add(event: ShownEvent): void {
    const name = seriesOf(event);
    const series = this.series.get(name) ?? { events: [], size: 0 };
    this.series.set(name, series);
    const { events } = series;
    // A server that has restarted may have an earlier time.
    while ((events.at(-1)?.stamp ?? -Infinity) > event.stamp) series.size -= sizeOf(events.pop()!);
    events.push(event);
    series.size += sizeOf(event);
    while (series.size > this.room && events.length > 1) series.size -= sizeOf(events.shift()!);
  }

  /** Oldest first. */
  get all(): ShownEvent[] {
    return [...this.series.values()].flatMap(({ events }) => events).sort(byStamp);
  }

  /** The last event up to `time` of each of the topic's series. */
  standing<T extends ShownTopic>(topic: T, time: number): Shown<T>[] {
    return this.of(topic)
      .flatMap((events) => events[countWhile(events, (stamp) => stamp <= time) - 1] ?? [])
      .sort(byStamp);
  }

  between<T extends ShownTopic>(topic: T, start: number, end: number): Shown<T>[] {
    const within = (events: Shown<T>[]): Shown<T>[] =>
      events.slice(
        countWhile(events, (stamp) => stamp < start),
        countWhile(events, (stamp) => stamp <= end),
      );
    return this.of(topic).flatMap(within).sort(byStamp);
  }

  private of<T extends ShownTopic>(topic: T): Shown<T>[][] {
    const lists = [...this.series.values()].map(({ events }) => events);
    return lists.filter((events) => events[0]!.topic === topic) as Shown<T>[][];
  }
}
