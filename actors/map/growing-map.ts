// The map actor's side of mapping: it asks the mapper for meshes, and saves them.
import { existsSync, renameSync } from "node:fs";
import { format, parse } from "node:path";
import type { LoadedMap } from "../../core/loading/load.js";
import { withoutAttributes, type MeshData } from "../../core/mesh/mesh-data.js";
import { messageOf } from "../../protocol/outcomes.js";
import type { Message } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import { WorkerThread } from "../runtime/worker.js";
import type { Question } from "./worker.js";

/** Served until the first mesh, so that the server is up before its robot. It gets no pose on this. */
const PLACEHOLDER = withoutAttributes({
  positions: Float64Array.of(-0.1, -0.1, 0, 0.1, -0.1, 0, 0.1, 0.1, 0, -0.1, 0.1, 0),
  faces: Uint32Array.of(0, 1, 2, 0, 2, 3),
});

const aligned = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;

const toMesh = ({ positions, faces, variance }: Message<"mesh">): MeshData => ({
  positions: new Float64Array(aligned(positions)),
  faces: new Uint32Array(aligned(faces)),
  vertexAttributes: new Map([
    ["variance", { width: 1, values: new Float32Array(aligned(variance)) }],
  ]),
  faceAttributes: new Map(),
});

/** `site.1.ply` for `site.ply`, or the next number that is free. */
function unusedName(file: string): string {
  const { dir, name, ext } = parse(file);
  for (let number = 1; ; number++) {
    const candidate = format({ dir, name: `${name}.${number}`, ext });
    if (!existsSync(candidate)) return candidate;
  }
}

export class GrowingMap {
  private mesh = PLACEHOLDER;
  private survey: string | null = null;
  private saved: { readonly mesh: MeshData; readonly survey: string | null } | undefined;
  private isBusy = true;
  private isClosed = false;
  private trouble: string | undefined;
  /** One for all loads, since a new thread runs its code slowly at first. */
  private thread: WorkerThread<Question, unknown> | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  /** `serve` must call `load` with the mesh, and resolves once the others have been told. */
  constructor(
    private readonly context: ActorContext,
    private readonly serve: (mesh: MeshData) => Promise<unknown>,
  ) {
    context.bus.listen("map", { mesh: (message) => void this.take(message) });
  }

  get warnings(): string[] {
    const unsaved = "mapper.map_file is not set, so the map that is being made will not be kept.";
    return [this.trouble ?? [], this.context.config.mapper!.mapFile ? [] : unsaved].flat();
  }

  /** The placeholder is being served. */
  begin(): void {
    this.isBusy = false;
    this.askForMore();
  }

  /** Call regularly. Meshes come only when asked for, so none can pile up. */
  askForMore(): void {
    if (!this.isBusy) this.context.bus.publish("mesh_request", { survey: this.survey });
  }

  /** A new mesh, or the last one again with other settings. */
  async load(question: Question & { type: "load" }, given = this.mesh): Promise<LoadedMap> {
    // The mapper's meshes need no repair, and a hole in one is ground that has not been seen.
    const settings = { ...question.settings, prepare: false };
    const loaded = await this.ask<LoadedMap>({ ...question, settings, given });
    this.mesh = given;
    return loaded;
  }

  /** Resolves to the file's name. A file that holds another map is kept, under another name. */
  async save(): Promise<string> {
    const { mesh, survey } = this;
    const file = this.context.config.mapper!.mapFile;
    try {
      if (file === undefined) throw new Error("set mapper.map_file");
      if (mesh === PLACEHOLDER) throw new Error("nothing has been mapped yet");
      if (this.saved?.survey !== survey && existsSync(file)) {
        const kept = unusedName(file);
        renameSync(file, kept);
        this.context.log("info", `What was in ${file} is now in ${kept}.`);
      }
      await this.ask({ type: "write", file, mesh });
      this.saved = { mesh, survey };
      return file;
    } catch (cause) {
      const message = `Cannot save the map${file ? ` to ${file}` : ""}: ${messageOf(cause)}.`;
      throw new Error(message, { cause });
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.thread?.terminate();
    await this.keep();
    await this.thread?.terminate();
  }

  /** Saves what would otherwise be lost. */
  private async keep(): Promise<void> {
    const { config, log } = this.context;
    if (!config.mapper!.mapFile || [PLACEHOLDER, this.saved?.mesh].includes(this.mesh)) return;
    await this.save().then(
      (file) => log("info", `Saved the map to ${file}.`),
      (error) => log("warning", messageOf(error)),
    );
  }

  private async take(message: Message<"mesh">): Promise<void> {
    if (this.isBusy || this.isClosed) return;
    this.isBusy = true;
    try {
      if (message.survey !== this.survey) await this.keep();
      await this.serve(toMesh(message));
      [this.survey, this.trouble] = [message.survey, undefined];
    } catch (error) {
      if (this.isClosed) return;
      const trouble = `The map is not growing. ${messageOf(error)}`;
      if (trouble !== this.trouble) this.context.log("warning", trouble);
      this.trouble = trouble;
    }
    this.begin();
  }

  private ask<Answer>(question: Question): Promise<Answer> {
    const work = (): Promise<unknown> => {
      if (this.isClosed && question.type === "load") throw new Error("the map actor has stopped");
      if (!this.thread?.isAlive) this.thread = new WorkerThread("#map-worker");
      return this.thread.ask(question);
    };
    const enqueue = (): Promise<Answer> => {
      const answer = this.queue.then(work);
      this.queue = answer.catch(() => {});
      return answer as Promise<Answer>;
    };
    // The closing of a crashed actor has the clock's turn already.
    return this.isClosed ? enqueue() : this.context.clock.inTurn(enqueue);
  }
}
