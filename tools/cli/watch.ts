import { setTimeout as sleep } from "node:timers/promises";
import * as Effect from "effect/Effect";
import type { Client } from "../../protocol/client.js";
import type { ServerEvent } from "../../protocol/events.js";
import { messageOf } from "../../protocol/outcomes.js";
import { DEFAULT_EVENTS } from "../../protocol/sockets.js";
import { describeFold, Folding, type Fold } from "../states/folding.js";
import { describeEvent, NOTABLE_TOPICS, timeOfDay } from "../states/wording.js";
import { ExitStatus, type Command } from "./command.js";
import { KEY_FLAGS } from "./keys.js";
import type { Output } from "./output.js";
import { withClient } from "./remote.js";

/** Poses are not shown. They prove that events arrive, and tell the server's time. */
const TOPICS = ["state", "pose", ...NOTABLE_TOPICS] as const;
type Watched = ServerEvent<(typeof TOPICS)[number]>;

const CHECK_PERIOD_MS = 1000;
/** Checks in a row at which the server knows a pose, but has sent no event yet. */
const CHECKS_BEFORE_DOUBT = 3;

const row = (time: string, subject: string, text: string): string =>
  `${time.padEnd(12)}  ${subject.padEnd(20)}  ${text.replaceAll("\n", " ")}`;

/** Prints events, with the machines' cycles folded unless `showsAll`. */
export class Watcher {
  hasHeard = false;
  private readonly folding = new Folding();
  private readonly lastSeq = new Map<string, number>();

  constructor(
    private readonly output: Pick<Output, "print" | "warn">,
    private readonly showsAll: boolean,
  ) {}

  take(event: Watched): void {
    this.hasHeard = true;
    this.printFolds(this.folding.endIdle(event.stamp));
    if (event.topic === "pose") return;
    this.checkSeq(event);
    const time = timeOfDay(event.stamp);
    if (event.topic !== "state") {
      if (event.topic === "goal") this.finish();
      return this.output.print(event, row(time, event.topic, describeEvent(event)));
    }
    const { machine, state, stamp } = event;
    const { fold, ended } = this.showsAll ? {} : this.folding.add(machine, state, stamp);
    if (ended) this.printFolds([ended]);
    if (fold && fold.count > 1) return;
    this.output.print(event, row(time, machine, `→ ${state}${fold ? " again" : ""}`));
  }

  finish(): void {
    this.printFolds(this.folding.forget());
  }

  /** The first transition of each has been printed as it came. */
  private printFolds(folds: readonly Fold[]): void {
    for (const fold of folds.filter(({ count }) => count > 1)) {
      const { machine, states, state, count, first, last } = fold;
      this.output.print(
        { topic: "repeats", machine, states, state, count, since: first, stamp: last },
        row(timeOfDay(last), machine, `↻ ${describeFold(fold)}, ending in ${state}`),
      );
    }
  }

  private checkSeq({ topic, seq }: Watched): void {
    const missed = seq - (this.lastSeq.get(topic) ?? seq) - 1;
    this.lastSeq.set(topic, seq);
    if (missed > 0) this.output.warn(`Events of the topic ${topic} were missed: ${missed}.`);
  }
}

/** Silence must not pass for a robot to which nothing happens. */
async function keepChecking(
  client: Client,
  watcher: Watcher,
  events: string,
  output: Output,
  signal: AbortSignal,
): Promise<void> {
  let isGone = false;
  let unheardChecks = 0;
  while (await sleep(CHECK_PERIOD_MS, true, { signal }).catch(() => false)) {
    try {
      const { pose } = await client.status();
      if (isGone) output.warn("The server answers again.");
      isGone = false;
      if (!pose || watcher.hasHeard || ++unheardChecks !== CHECKS_BEFORE_DOUBT) continue;
      output.warn(`No events come from ${events}. Give the same --events as the server has.`);
    } catch (error) {
      if (isGone || signal.aborted) continue;
      isGone = true;
      watcher.finish();
      output.warn(`${messageOf(error)} Watching for its return.`);
    }
  }
}

export const watch: Command = {
  summary: "Print a running server's transitions and goals as they happen",
  example: "meshpilot watch",
  flags: ["all", "rpc", "events", ...KEY_FLAGS],
  run: (args, output, interrupted) =>
    withClient(args, async (client) => {
      const { machines } = await client.status();
      const ending = new AbortController();
      ending.signal.addEventListener("abort", () => client.close());
      interrupted().addEventListener("abort", () => ending.abort());
      // The reader has gone, as `head` does.
      process.stdout.once("error", () => ending.abort());
      const lines = Object.entries(machines).map(([name, state]) => row("now", name, `  ${state}`));
      output.print({ topic: "machines", machines }, lines.join("\n"));

      const watcher = new Watcher(output, args.has("all"));
      const endpoint = args.text("events") ?? DEFAULT_EVENTS;
      void keepChecking(client, watcher, endpoint, output, ending.signal);
      try {
        for await (const event of client.events(TOPICS)) watcher.take(event);
      } finally {
        ending.abort();
      }
      watcher.finish();
    }).pipe(Effect.as(ExitStatus.success)),
};
