// Takes what the taps are shown, and hands it to the writing thread.
import { resolve } from "node:path";
import * as Effect from "effect/Effect";
import type { Answer, Setup, StepQuestion } from "../../actors/controller/questions.js";
import type { Ask, ControlTap } from "../../actors/controller/tap.js";
import type { Running } from "../../actors/runtime/actor.js";
import type { Tap } from "../../actors/runtime/tap.js";
import type { SystemOptions } from "../../actors/system.js";
import type { Config } from "../../config/load.js";
import { toCloud, type Cloud } from "../../core/geometry/cloud.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { ServerEvent } from "../../protocol/events.js";
import type { Message, Topic } from "../../protocol/topics.js";
import { copyCosts, obstacleCosts, withOwnCosts } from "./costs.js";
import { outputOf, outputOfError, sensesToRecord } from "./cycles.js";
import type { Entry } from "./entries.js";
import { checkedTarget } from "./files.js";
import type { RecordingError } from "./format.js";
import { Outbox, type Destination } from "./outbox.js";

const STATUS_PERIOD = 0.45;

type Process = Pick<SystemOptions, "config" | "clock" | "log" | "actors">;

class Recorder implements Tap, ControlTap {
  readonly outbox: Outbox;
  /** Numbers setups, maps, tasks, clouds and executions. */
  private count = 0;
  private maps:
    | { readonly live: NavigationMap; readonly copy: NavigationMap; readonly number: number }
    | undefined;
  /** What later cycles go by, but the queue had no room for. */
  private readonly owed = new Map<string, readonly [Entry, NavigationMap | undefined]>();
  private statusAt = -Infinity;

  constructor(
    destination: Destination,
    private readonly process: Process,
  ) {
    this.outbox = new Outbox(destination, process.clock, (level, message) => {
      this.log(level, message);
      process.log(level, message);
    });
    this.keepSetup(process.config);
  }

  get warnings(): string[] {
    return this.outbox.warnings;
  }

  message<T extends Topic>(topic: T, message: Message<T>): void {
    if (topic === "map_data") return;
    if (topic !== "cloud") return void this.outbox.add({ kind: "message", topic, message });
    // A controller here shows its clouds itself, in their true order among its cycles.
    if (this.process.actors?.includes("controller") ?? true) return;
    const cloud = message as Message<"cloud">;
    this.cloud(cloud.topic, toCloud(cloud));
  }

  event(event: ServerEvent): void {
    this.outbox.add({ kind: "event", event });
  }

  request(frame: Buffer): void {
    this.outbox.add({ kind: "request", frame });
  }

  result(frame: Buffer): void {
    this.outbox.add({ kind: "result", frame });
  }

  status(read: () => object): void {
    const now = this.process.clock.now();
    if (now - this.statusAt < STATUS_PERIOD) return;
    this.statusAt = now;
    this.outbox.add({ kind: "status", status: read() });
  }

  log(level: string, message: string): void {
    this.outbox.add({ kind: "log", level, message });
  }

  cloud(topic: string, cloud: Cloud): void {
    this.keep(`cloud ${topic}`, { kind: "cloud", number: ++this.count, topic, cloud });
  }

  worker(ask: Ask): Ask {
    // A new worker starts the plugins afresh, even if the controller's own execution goes on.
    let running: number | undefined;
    let cycle = { execution: 0, step: 0 };
    return async (question) => {
      if (question.type === "setup") return ask({ ...question, map: this.setUp(question) });
      const { execution = running } = question.task ?? {};
      const isNew = execution !== running;
      running = execution;
      cycle = isNew ? { execution: ++this.count, step: 0 } : { ...cycle, step: cycle.step + 1 };
      return this.step(cycle, question, ask);
    };
  }

  /** Returns the map that the cycles are to read. */
  private setUp({ map, config }: Setup): NavigationMap {
    const isNew = map !== this.maps?.live;
    if (isNew) this.maps = { live: map, copy: withOwnCosts(map), number: ++this.count };
    this.keepSetup(config);
    if (isNew) this.keepCosts();
    return this.maps!.copy;
  }

  private async step(
    cycle: { execution: number; step: number },
    question: StepQuestion,
    ask: Ask,
  ): Promise<Answer | undefined> {
    const { task, senses } = question;
    if (task) {
      const what = task.type === "follow" ? { plan: task.plan } : { behavior: task.behavior };
      this.keep("task", { kind: "/controller/task", fields: { number: ++this.count, ...what } });
    }
    if (copyCosts(this.maps!.live, this.maps!.copy)) this.keepCosts();
    if (this.settle()) {
      const fields = { ...cycle, senses: sensesToRecord(senses) };
      this.outbox.add({ kind: "/controller/input", fields });
    }
    try {
      const answer = await ask(question);
      this.outbox.add({ kind: "/controller/output", fields: { ...cycle, ...outputOf(answer) } });
      return answer;
    } catch (error) {
      this.outbox.add({
        kind: "/controller/output",
        fields: { ...cycle, ...outputOfError(error) },
      });
      throw error;
    }
  }

  private keepSetup({ parameters, server, map }: Config): void {
    const entry: Entry = {
      kind: "setup",
      number: ++this.count,
      parameters,
      frames: { map: server.global_frame, robot: server.robot_frame },
      source: { file: map.file ? resolve(map.file) : null, up: map.up ?? null, scale: map.scale },
      mapNumber: this.maps?.number ?? 0,
    };
    this.keep("setup", entry, this.maps?.live);
  }

  private keepCosts(): void {
    // After any setup that is still owed, whose map they belong to.
    this.owed.delete("costs");
    this.keep("costs", { kind: "/controller/costs", fields: obstacleCosts(this.maps!.copy) });
  }

  private keep(key: string, entry: Entry, map?: NavigationMap): void {
    this.owed.set(key, [entry, map]);
    this.settle();
  }

  /** Whether nothing is owed any more. */
  private settle(): boolean {
    for (const [key, [entry, map]] of this.owed) {
      if (!this.outbox.add(entry, map)) return false;
      this.owed.delete(key);
    }
    return true;
  }
}

/** Records until the scope closes. */
export const openRecorder = (
  { file, limit }: Destination,
  process: Process,
): Running<Tap & ControlTap, RecordingError> =>
  Effect.acquireRelease(
    Effect.try({
      try: () => new Recorder({ file: checkedTarget(file), limit }, process),
      catch: (error) => error as RecordingError,
    }),
    ({ outbox }) => Effect.promise(() => outbox.close()),
  );
