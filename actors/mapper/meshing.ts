// Hands the map actor a new mesh now and then. A thread of its own makes it, so scans never wait.
import { randomUUID } from "node:crypto";
import { distance, type Vec3 } from "../../core/geometry/vec3.js";
import type { Survey } from "../../core/mapping/meshing/mesh-of.js";
import type { ActorContext } from "../runtime/actor.js";
import { MapperThread } from "./mapper-thread.js";

/** What goes into the first mesh at least: one scan alone has gaps between its rings. */
const FIRST_MESH = { seconds: 1, scans: 5 };
/** A robot that has moved less than this, in metres, sees little that is new. */
const NEW_VIEW = 0.2;
/** It then gets a mesh only every so many periods. */
const STANDING_PERIODS = 5;

/** What outlives a crash. */
export class Surveyed {
  readonly id = randomUUID();
  /** As of the last mesh. */
  survey: Survey | undefined;
}

export class Meshing {
  /** Whether the map actor has a mesh of this survey. */
  isServed = false;
  private readonly thread: MapperThread;
  private isBusy = false;
  private last: { readonly time: number; readonly position: Vec3 } | undefined;
  private news: "none" | "scans" | "view" = "none";
  private scans = 0;
  private position: Vec3 | undefined;

  /** `tracking` is the thread that has the survey. */
  constructor(
    private readonly context: ActorContext,
    private readonly surveyed: Surveyed,
    private readonly tracking: MapperThread,
  ) {
    this.thread = new MapperThread(context.clock);
  }

  /** A scan that was taken here has been added. */
  note(position: Vec3): void {
    this.scans++;
    this.position = position;
    this.last ??= { time: this.context.clock.now(), position };
    if (distance(position, this.last.position) > NEW_VIEW) this.news = "view";
    else if (this.news === "none") this.news = "scans";
  }

  /** The map actor has time for a mesh, and serves one of the survey `served`. */
  async answer(served: string | null): Promise<void> {
    const { clock, bus } = this.context;
    this.isServed = served === this.surveyed.id;
    if (this.isBusy || !this.isDue) return;
    [this.isBusy, this.news] = [true, "none"];
    this.last = { time: clock.now(), position: this.position! };
    const survey = (this.surveyed.survey = await this.tracking.ask("survey", {}));
    const mesh = await this.thread.ask("mesh", { survey });
    if (mesh.faces.length > 0) bus.publish("mesh", { ...mesh, survey: this.surveyed.id });
    this.isBusy = false;
  }

  close(): Promise<void> {
    return this.thread.close();
  }

  private get isDue(): boolean {
    if (!this.last) return false;
    const age = this.context.clock.now() - this.last.time;
    if (!this.isServed) return age >= FIRST_MESH.seconds && this.scans >= FIRST_MESH.scans;
    const periods = { none: Infinity, scans: STANDING_PERIODS, view: 1 }[this.news];
    return age >= periods * this.context.config.mapper!.meshPeriod;
  }
}
