import type { LoadedMap } from "../../core/loading/load.js";
import type { MapSettings } from "../../core/loading/settings.js";
import { obstacleVertices } from "../../core/navigation-map.js";
import type { Marks } from "../../core/obstacles/live-map.js";
import type { CheckOrder } from "../../protocol/checks.js";
import type { ActorName, JobResult, Message } from "../../protocol/topics.js";
import { crashOf, type ActorContext } from "../runtime/actor.js";
import { packCosts, packMap, shelve } from "../runtime/map-sharing.js";
import { WorkerThread } from "../runtime/worker.js";
import { layersOf, type ObstacleLayers } from "./outline.js";
import type { Change, Question } from "./worker.js";

/** Of topics whose clouds may wait at once. */
const MOST_WAITING = 32;

/** One loaded map while it is in use: its obstacles, and what the other actors are told of it. */
export class ServedMap {
  /** Clouds that a newer one of the same topic overtook while the worker was busy. */
  skippedClouds = 0;
  readonly key: string;
  private revision = 0;
  private hasObstacles = false;
  private isExpiring = false;
  private areObstaclesShown = true;
  private readonly waiting = new Map<string, Message<"cloud">>();
  /** Started by the first question: many maps never get one. */
  private thread: WorkerThread<Question, unknown> | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly context: ActorContext,
    readonly loaded: LoadedMap,
    readonly settings: MapSettings,
  ) {
    this.key = shelve(loaded.map);
  }

  announce(): void {
    this.context.bus.publish("map_ready", { key: this.key, revision: this.revision });
  }

  sendTo(actor: ActorName): void {
    const { key, revision } = this;
    this.context.bus.publish("map_data", { key, revision, map: packMap(this.loaded.map) }, [actor]);
  }

  /** For an actor that has missed a change. */
  sendCostsTo(actor: ActorName): void {
    const {
      key,
      revision,
      loaded: { map },
    } = this;
    const costs = { key, revision, isAll: true, ...packCosts(map, obstacleVertices(map)) };
    this.context.bus.publish("costs_changed", costs, [actor]);
  }

  see(cloud: Message<"cloud">): void {
    const { topic } = cloud;
    const wasWaiting = this.waiting.has(topic);
    if (wasWaiting || this.waiting.size >= MOST_WAITING) this.skippedClouds++;
    if (!wasWaiting && this.waiting.size >= MOST_WAITING) return;
    this.waiting.set(topic, cloud);
    if (wasWaiting) return;
    void this.change(() => {
      const newest = this.waiting.get(topic)!;
      this.waiting.delete(topic);
      return { type: "cloud", cloud: newest, now: this.context.clock.now() };
    });
  }

  /** Before the others hear of this map, so that none plans through what has been seen. */
  async takeObstaclesOf(old: ServedMap): Promise<void> {
    if (!old.hasObstacles) return;
    const marks = await old.ask<Marks>(() => ({ type: "marks" }));
    await this.change(() => ({ type: "remember", marks, now: this.context.clock.now() }));
  }

  /** Call regularly. */
  expire(): void {
    if (!this.hasObstacles || this.isExpiring) return;
    this.isExpiring = true;
    void this.change(() => ({ type: "expire", now: this.context.clock.now() })).then(
      () => (this.isExpiring = false),
    );
  }

  /** Nothing if they are as they were the last time. */
  async obstacles(): Promise<ObstacleLayers | undefined> {
    if (this.areObstaclesShown) return undefined;
    this.areObstaclesShown = true;
    return this.ask(() => ({ type: "obstacles", layers: layersOf(this.loaded) }));
  }

  async clear(): Promise<void> {
    if (this.thread || this.waiting.size > 0)
      await this.change(() => ({ type: "expire", now: Infinity }));
  }

  check(order: CheckOrder, costLimit: number): Promise<JobResult> {
    return this.ask(() => ({ type: "check", order, costLimit }));
  }

  /** Answers what it has been asked, and then closes. */
  async retire(): Promise<void> {
    await this.context.clock.inTurn(() => this.queue);
    await this.close();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.thread?.terminate();
  }

  private async change(question: () => Question): Promise<void> {
    try {
      await this.ask<Change>(question, ({ vertices, hasObstacles }) => {
        if (hasObstacles || this.hasObstacles) this.areObstaclesShown = false;
        this.hasObstacles = hasObstacles;
        if (vertices.length === 0) return;
        const costs = packCosts(this.loaded.map, vertices);
        this.context.bus.publish("costs_changed", {
          key: this.key,
          revision: ++this.revision,
          isAll: false,
          ...costs,
        });
      });
    } catch (error) {
      // Driving on with costs that no longer follow the sensors would be driving blind.
      if (!this.isClosed) this.context.fail(crashOf(error));
    }
  }

  /** One at a time. The question is made when its turn comes, and `use` runs before the next. */
  private ask<Answer>(question: () => Question, use?: (answer: Answer) => void): Promise<Answer> {
    const work = async (): Promise<Answer> => {
      if (this.isClosed) throw new Error("the map has been replaced");
      if (!this.thread) {
        this.thread = new WorkerThread("#map-worker");
        await this.thread.ask({ type: "watch", map: this.loaded.map, settings: this.settings });
      }
      const answer = (await this.thread.ask(question())) as Answer;
      use?.(answer);
      return answer;
    };
    return this.context.clock.inTurn(() => {
      const result = this.queue.then(work);
      this.queue = result.catch(() => {});
      return result;
    });
  }
}
