// Puts the recorded control cycles to the controller's own worker again, and compares the answers.
import { readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { ControlThread } from "../../actors/controller/control-thread.js";
import type { Setup, Task } from "../../actors/controller/questions.js";
import type { Config, ConfigSources } from "../../config/load.js";
import { toCloud, type Cloud } from "../../core/geometry/cloud.js";
import { distance, type Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { importModulesOf } from "../../core/plugins/modules.js";
import { STANDSTILL } from "../../protocol/geometry.js";
import { setObstacleCosts, withOwnCosts } from "./costs.js";
import { outputOf, outputOfError, sensesOf, UNANSWERED, type CycleOutput } from "./cycles.js";
import { CLOUDS_PREFIX, EVENTS_PREFIX, RecordedCloud, RECORDS } from "./format.js";
import { RecordingError, type Recorded } from "./format.js";
import { labelOf, type RawMessage } from "./mcap-reader.js";
import { Recording } from "./recording.js";
import { withSettings } from "./stored-map.js";

/** Smaller differences are rounding, in which processors may differ. In m/s and rad/s. */
const TOLERANCE = 1e-9;
/** Real seconds for one cycle. */
const PATIENCE = 30;

export interface ReplayOptions extends Pick<ConfigSources, "config" | "set" | "map"> {
  /** In place of the recorded one. */
  readonly controller?: string | undefined;
  readonly warn: (message: string) => void;
}

export interface Difference {
  /** On the server's clock, and from the file's start. */
  readonly stamp: number;
  readonly seconds: number;
  readonly position: Vec3 | null;
  readonly goal: { readonly id: string | null; readonly position: Vec3 | null };
  readonly recorded: CycleOutput;
  readonly replayed: CycleOutput;
  /** Between the commands, where none counts as standing still. */
  readonly linear: number;
  readonly angular: number;
}

export class Comparison {
  cycles = 0;
  different = 0;
  first: Difference | null = null;
  largest: Difference | null = null;

  add(difference: Difference): void {
    const { recorded, replayed, linear, angular } = difference;
    this.cycles++;
    const isSameVerdict = recorded.kind === replayed.kind && recorded.outcome === replayed.outcome;
    if (isSameVerdict && Math.max(linear, angular) <= TOLERANCE) return;
    this.different++;
    this.first ??= difference;
    const { largest } = this;
    if (!largest || linear + angular > largest.linear + largest.angular) this.largest = difference;
  }
}

export interface Findings {
  /** The cycles whose execution could be replayed from its start. */
  readonly exact: Comparison;
  /** The others, for which the plugins lack what they remembered. */
  readonly joined: Comparison;
  /** Whether the parameters or the controller were other than the recorded ones. */
  readonly isChanged: boolean;
  readonly isWhole: boolean;
}

type NumberedTask = Task & { readonly number: number };
type Input = Recorded<"/controller/input">;

const GoalEvent = Schema.Struct({ id: Schema.String, phase: Schema.String });

const mapSettingsOf = ({ map }: Config): unknown => [
  map.robot,
  map.layers.map(({ module: _module, ...layer }) => layer),
  map.defaultLayer,
  map.snapDistance,
];

class Replay {
  readonly exact = new Comparison();
  readonly joined = new Comparison();
  isChanged = false;
  isStuck = false;
  private readonly thread = new ControlThread();
  private readonly warned = new Set<string>();
  private recordedSetup: Recorded<"/setup"> | undefined;
  private setup: (Setup & { readonly number: number; readonly isMapChanged: boolean }) | undefined;
  private stored: { readonly key: string; readonly map: NavigationMap } | undefined;
  private recordedTask: Recorded<"/controller/task"> | undefined;
  private task: NumberedTask | undefined;
  private costs: Recorded<"/controller/costs"> | undefined;
  private costsSet: readonly unknown[] = [];
  private readonly clouds = new Map<string, Cloud>();
  private readonly cloudNumbers = new Map<string, number>();
  private goal: string | null = null;
  private last:
    { readonly input: Input; readonly isExact: boolean; readonly output: CycleOutput } | undefined;

  constructor(private readonly options: ReplayOptions) {}

  /** An earlier file is played only to bring the plugins to where they were. */
  async play(file: Recording, isCompared: boolean): Promise<void> {
    for (const message of file.messages()) {
      const { topic } = message;
      if (topic === "/setup") this.recordedSetup = file.decode(RECORDS[topic], message);
      else if (topic === "/controller/task")
        this.recordedTask = file.decode(RECORDS[topic], message);
      else if (topic === "/controller/costs") this.costs = file.decode(RECORDS[topic], message);
      else if (topic === "/controller/input")
        await this.step(file, file.decode(RECORDS[topic], message));
      else if (topic === "/controller/output" && isCompared) this.compare(file, message);
      else if (topic === `${EVENTS_PREFIX}goal`) this.noteGoal(file.decode(GoalEvent, message));
      else if (topic.startsWith(CLOUDS_PREFIX)) this.noteCloud(file, message);
      if (this.isStuck && topic === "/controller/output") return;
    }
    // Wrong parameters are refused even where there is no cycle to use them.
    if (!this.setup && this.recordedSetup) await file.configOf(this.recordedSetup, this.options);
  }

  close(): Promise<void> {
    return this.thread.close();
  }

  private noteGoal({ id, phase }: typeof GoalEvent.Type): void {
    if (phase !== "ended") this.goal = id;
  }

  private noteCloud(file: Recording, message: RawMessage): void {
    const { number, topic, pose, data } = file.decode(RecordedCloud, message);
    if (this.cloudNumbers.get(topic) === number) return;
    const { x, y, z } = pose.position;
    this.cloudNumbers.set(topic, number);
    const read = (): Cloud => toCloud({ sensor: [x, y, z], points: data });
    this.clouds.set(topic, file.orRefuse("a cloud is wrong", read));
  }

  private async step(file: Recording, input: Input): Promise<void> {
    const { last, clouds, costs } = this;
    const setup = await this.currentSetup(file);
    if (costs && (this.costsSet[0] !== costs || this.costsSet[1] !== setup.map)) {
      file.orRefuse("its costs are wrong", () =>
        setObstacleCosts(setup.map, costs, setup.isMapChanged),
      );
      this.costsSet = [costs, setup.map];
    }
    const follows = input.execution === last?.input.execution && input.step === last.input.step + 1;
    const isExact = input.step === 0 || (follows && last.isExact);
    const task = this.currentTask(file, input.execution, setup.config);
    const read = () => ({ setup, senses: sensesOf(input.senses), clouds });
    const output = await this.thread
      .step(task, read, PATIENCE, new AbortController().signal)
      .then(outputOf, outputOfError);
    this.last = { input, isExact, output };
    if (output !== UNANSWERED) return;
    this.isStuck = true;
    this.warn("The controller has given no answer, so the replay ends there.");
  }

  private compare(file: Recording, message: RawMessage): void {
    const { execution, step, ...recorded } = file.decode(RECORDS["/controller/output"], message);
    if (execution !== this.last?.input.execution || step !== this.last.input.step) return;
    const { input, isExact, output: replayed } = this.last;
    // A cycle that was broken off, as at a shutdown, left nothing to compare with.
    if (recorded.kind === UNANSWERED.kind) return;
    const [was, is] = [recorded.command ?? STANDSTILL, replayed.command ?? STANDSTILL];
    (isExact ? this.exact : this.joined).add({
      stamp: message.time,
      seconds: Math.round(1e6 * (message.time - file.chunks[0]!.start)) / 1e6,
      position: input.senses?.pose.position ?? null,
      goal: { id: this.goal, position: this.recordedTask?.plan?.path.at(-1)?.position ?? null },
      recorded,
      replayed,
      linear: distance(was.linear, is.linear),
      angular: distance(was.angular, is.angular),
    });
  }

  /** The same object for as long as it was the same in the recorded run. */
  private currentTask(file: Recording, execution: number, { server }: Config): NumberedTask {
    const { number, plan, behavior = "" } = this.recordedTask ?? file.refuse("a cycle has no task");
    if (this.task?.number === number && this.task.execution === execution) return this.task;
    if (!plan) return (this.task = { type: "recover", number, execution, behavior });
    const isKnown = server.controllers.includes(plan.controller);
    const controller =
      this.options.controller ?? (isKnown ? plan.controller : server.controllers[0]!);
    if (controller !== plan.controller) {
      this.isChanged = true;
      this.warn(`The controller ${controller} takes the place of ${plan.controller}.`);
    }
    return (this.task = { type: "follow", number, execution, plan: { ...plan, controller } });
  }

  private async currentSetup(file: Recording): Promise<NonNullable<Replay["setup"]>> {
    const { recordedSetup, options } = this;
    if (!recordedSetup?.map) return file.refuse("a cycle has no map");
    if (this.setup?.number === recordedSetup.number) return this.setup;
    const config = await file.configOf(recordedSetup, options);
    for (const warning of config.warnings) this.warn(warning);
    checkController(options.controller, config);
    if (options.map !== undefined && recordedSetup.map.attachment !== null) {
      this.warn("The recording has its own map, so --map is not used.");
    }
    const modules = `plugin_modules=${JSON.stringify(config.parameters.get("plugin_modules"))}`;
    const original = await file.configOf(recordedSetup, { map: options.map, set: [modules] });
    this.isChanged ||= !isDeepStrictEqual(config.parameters, original.parameters);

    // A map that is only named is loaded anew for other layers.
    const key = recordedSetup.map.attachment ?? JSON.stringify(mapSettingsOf(original));
    if (this.stored?.key !== key) {
      const map = await file.mapOf(recordedSetup.map, () => Promise.resolve(original));
      this.stored = { key, map: withOwnCosts(map) };
    }
    let { map } = this.stored;
    const isMapChanged = !isDeepStrictEqual(mapSettingsOf(config), mapSettingsOf(original));
    if (isMapChanged) {
      await importModulesOf(config.map.layers);
      map = withOwnCosts(withSettings(map, config.map));
    }
    return (this.setup = { number: recordedSetup.number, map, config, isMapChanged });
  }

  private warn(message: string): void {
    if (!this.warned.has(message)) this.options.warn(message);
    this.warned.add(message);
  }
}

function checkController(name: string | undefined, { server: { controllers } }: Config): void {
  if (name === undefined || controllers.includes(name)) return;
  const message = `There is no controller ${JSON.stringify(name)}. The controllers are: ${controllers.join(", ")}.`;
  throw new RecordingError({ message });
}

function* inputsOf(file: Recording): Generator<Input> {
  for (const message of file.messages()) {
    if (message.topic === "/controller/input") yield file.decode(RECORDS[message.topic], message);
  }
}

/** The files of the same run in its folder, by their part. They may have been renamed. */
function siblingsOf({ file, label }: Recording): Map<number, string> {
  const folder = dirname(realpathSync(file));
  const entries = Result.getOrElse(
    Result.try(() => readdirSync(folder, { withFileTypes: true })),
    () => [],
  );
  const siblings = new Map<number, string>();
  for (const { name } of entries.filter((entry) => entry.isFile())) {
    const other = labelOf(join(folder, name));
    if (other && other.run === label?.run) siblings.set(other.part, join(folder, name));
  }
  return siblings;
}

/** Newest first, back to the start of the execution within which this file begins, or to a gap. */
function* predecessorsOf(recording: Recording): Generator<Recording> {
  const [first] = inputsOf(recording);
  if (!first || first.step === 0) return;
  const siblings = siblingsOf(recording);
  for (let part = recording.label!.part - 1; siblings.has(part); part--) {
    const earlier = new Recording(siblings.get(part)!);
    yield earlier;
    for (const { execution, step } of inputsOf(earlier)) {
      if (execution === first.execution && step === 0) return;
    }
  }
}

/** Rejects with a RecordingError, a ConfigError or a MapError. */
export async function replayFile(file: string, options: ReplayOptions): Promise<Findings> {
  const recording = new Recording(file);
  const files = [recording];
  const replay = new Replay(options);
  try {
    for (const earlier of predecessorsOf(recording)) files.unshift(earlier);
    for (const each of files) await replay.play(each, each === recording);
  } finally {
    for (const each of files) each.close();
    await replay.close();
  }
  if (recording.flaw) options.warn(recording.flaw);
  const { exact, joined, isChanged } = replay;
  return { exact, joined, isChanged, isWhole: !recording.flaw };
}
