import type { ResultOf } from "../../protocol/requests.js";
import { MAX_MISSED_HEARTBEATS } from "../../protocol/topics.js";
import type { ActorName, Message } from "../../protocol/topics.js";
import { actorsOf, digestOf, type ActorContext } from "../runtime/actor.js";

export const RESTARTING = "RESTARTING";

export const goneMessage = (actor: ActorName): string =>
  `The ${actor} actor has stopped answering.`;

/** What the navigator knows of the other actors, from their heartbeats. */
export class RollCall {
  private readonly heard = new Map<ActorName, Message<"heartbeat">>();
  private readonly missed = new Map<ActorName, number>();
  private readonly config: string;
  private readonly others: readonly ActorName[];

  constructor(private readonly context: ActorContext) {
    this.config = digestOf(context.parameters.initial);
    this.others = actorsOf(context.config).filter((actor) => actor !== "navigator");
  }

  note(heartbeat: Message<"heartbeat">): void {
    const before = this.heard.get(heartbeat.actor);
    this.heard.set(heartbeat.actor, heartbeat);
    this.missed.delete(heartbeat.actor);
    if (heartbeat.config !== this.config && heartbeat.config !== before?.config) {
      this.context.log("warning", otherParameters(heartbeat.actor));
    }
  }

  /** Until it is heard again, or has been silent for too long. */
  onCrash(actor: ActorName): void {
    const last = this.heard.get(actor);
    if (last) this.note({ ...last, state: RESTARTING, ready: false, prepared: false });
  }

  /** Call once each heartbeat period. Returns the actors that have just been given up. */
  tick(): ActorName[] {
    const gone: ActorName[] = [];
    for (const actor of this.others) {
      const missed = (this.missed.get(actor) ?? 0) + 1;
      this.missed.set(actor, missed);
      if (missed !== MAX_MISSED_HEARTBEATS + 1) continue;
      const wasHeard = this.heard.delete(actor);
      if (wasHeard) gone.push(actor);
      const advice = "Its process needs the same --rpc, or the same --bus, as this one.";
      this.context.log(
        "warning",
        wasHeard ? goneMessage(actor) : `Waiting for the ${actor} actor. ${advice}`,
      );
    }
    return gone;
  }

  get notReady(): ActorName[] {
    // An actor that has just started can be heard before a job could reach it.
    const { bus } = this.context;
    return this.others.filter((actor) => !this.heard.get(actor)?.ready || !bus.reaches(actor));
  }

  get arePrepared(): boolean {
    return this.others.every((actor) => this.heard.get(actor)?.prepared);
  }

  get states(): Record<string, string> {
    return Object.fromEntries(
      this.others.map((actor) => [actor, this.heard.get(actor)?.state ?? "ABSENT"]),
    );
  }

  get lastPluginCall(): number | null {
    const times = [...this.heard.values()].flatMap(
      ({ last_plugin_call }) => last_plugin_call ?? [],
    );
    return times.length > 0 ? Math.max(...times) : null;
  }

  get inputs(): ResultOf<"status">["inputs"] {
    const timeout = this.context.config.server.sensor_timeout;
    const clouds = this.heard.get("controller")?.clouds ?? [];
    return clouds.map((cloud) => ({ kind: "cloud", ...cloud, timeout }));
  }

  get warnings(): string[] {
    return [...this.heard.values()].flatMap(({ actor, config, warnings }) =>
      config === this.config ? warnings : [...warnings, otherParameters(actor)],
    );
  }
}

const otherParameters = (actor: ActorName): string =>
  `The ${actor} actor has other parameters than the navigator; give every process the same ones.`;
