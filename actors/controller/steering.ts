import type { SensorAge } from "../../core/control/situation.js";
import { toCloud, type Cloud } from "../../core/geometry/cloud.js";
import { turnTo, type Waypoint } from "../../core/geometry/pose.js";
import { distance } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { Cycle, Plan } from "../../machines/controller-execution.js";
import { ExePathOutcome, RecoveryOutcome, type Verdict } from "../../protocol/outcomes.js";
import type { Progress } from "../../protocol/requests.js";
import type { Message } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import type { LatestPose } from "../runtime/latest-pose.js";
import { ControlThread, type StepInput } from "./control-thread.js";
import { Pace } from "./pace.js";
import type { Answer, Task } from "./questions.js";
import type { ControlTap } from "./tap.js";
import type { Wheels } from "./wheels.js";

/** The real seconds that one step may take: `controller_patience`, within these. */
const STEP_TIME = { least: 2, most: 30 };

/** Puts each cycle of a drive or a recovery to the worker, with what the robot's senses say. */
export class Steering {
  lastPluginCall: number | undefined;
  readonly pace: Pace;
  /** Of the last cycle along a path. */
  figures: Message<"feedback">["control"];
  private readonly thread: ControlThread;
  private readonly clouds = new Map<string, Cloud>();
  private map!: NavigationMap;
  private execution = 0;
  private following: (Task & { readonly type: "follow" }) | undefined;
  /** The end of the newest plan that the worker has accepted, as laid on the ground. */
  private laid: { readonly job: string; readonly goal: Waypoint } | undefined;

  constructor(
    private readonly context: ActorContext,
    private readonly robot: LatestPose,
    private readonly wheels: Wheels,
    private readonly heardAt: Map<string, number>,
    private readonly tap?: ControlTap,
  ) {
    this.thread = new ControlThread("#control-worker", tap);
    this.pace = new Pace(context);
  }

  takeMap(map: NavigationMap): void {
    this.map = map;
    this.prepare();
  }

  /** Gives the worker, and so a recording, the map and the parameters as they are now. */
  prepare(): void {
    if (this.map) this.thread.prepare({ map: this.map, config: this.context.config });
  }

  takeCloud(message: Message<"cloud">): void {
    const cloud = toCloud(message);
    this.tap?.cloud(message.topic, cloud);
    this.clouds.set(message.topic, cloud);
    this.heardAt.set(message.topic, this.context.clock.now());
  }

  /** The next cycle starts the plugins afresh. */
  setOff(): void {
    this.execution++;
    this.following = undefined;
    this.pace.restart();
  }

  async follow(plan: Plan, signal: AbortSignal): Promise<Cycle> {
    if (this.following?.plan !== plan) {
      this.following = { type: "follow", execution: this.execution, plan };
    }
    const { clock } = this.context;
    const began = clock.now();
    const lateness = this.pace.begin();
    const answer = await this.step(this.following, signal);
    this.figures = {
      cycle_time: clock.now() - began,
      lateness,
      dist_to_path: answer?.deviation ?? null,
      box: answer?.box ?? null,
    };
    if (!answer) {
      const message = `No valid command within controller_patience (${this.context.config.server.controller_patience} s). The controller does not answer.`;
      return { kind: "unanswered", outcome: ExePathOutcome.PAT_EXCEEDED, message };
    }
    if (answer.goal) this.laid = { job: plan.job, goal: answer.goal };
    return answer;
  }

  /** Steps the named behaviour each control cycle, until it ends or `signal` aborts. */
  async recover(behavior: string, signal: AbortSignal): Promise<Verdict> {
    const { clock, bus } = this.context;
    const task: Task = { type: "recover", execution: ++this.execution, behavior };
    const pace = new Pace(this.context);
    for (;;) {
      pace.begin();
      const answer = await this.step(task, signal);
      if (!answer || signal.aborted) {
        const message = `The recovery ${behavior} does not answer.`;
        return { outcome: RecoveryOutcome.PAT_EXCEEDED, message };
      }
      const { kind, outcome, message, command, clearsObstacles } = answer;
      if (clearsObstacles) bus.publish("clear_obstacles", {});
      if (kind === "command") this.wheels.drive(command!);
      else if (kind === "late") this.wheels.halt();
      else return { outcome, message };
      await new Promise<void>((resolve) => clock.setTimeout(resolve, pace.untilNext()));
    }
  }

  progress(plan: Plan): typeof Progress.Type {
    const pose = this.robot.fresh?.pose;
    const goal = plan.job === this.laid?.job ? this.laid.goal : plan.path.at(-1);
    const away = goal && pose && distance(pose.position, goal.position);
    return goal && pose && Number.isFinite(away)
      ? { dist_to_goal: away!, angle_to_goal: Math.abs(turnTo(pose, goal)) }
      : { dist_to_goal: null, angle_to_goal: null };
  }

  ping(onAnswer: () => void): void {
    this.thread.ping(onAnswer);
  }

  /** Of each topic that has been heard or is configured; nil if no cloud has come. */
  get cloudAges(): { topic: string; age: number | null }[] {
    const { clock, config } = this.context;
    const topics = new Set([...this.heardAt.keys(), ...config.topics.map(({ topic }) => topic)]);
    return [...topics].map((topic) => {
      const heardAt = this.heardAt.get(topic);
      return { topic, age: heardAt === undefined ? null : clock.now() - heardAt };
    });
  }

  close(): Promise<void> {
    return this.thread.close();
  }

  private async step(task: Task, signal: AbortSignal): Promise<Answer | undefined> {
    const { clock, config } = this.context;
    const { controller_patience, pose_timeout } = config.server;
    const { least, most } = STEP_TIME;
    const patience = Math.min(most, Math.max(least, controller_patience || most));
    let asked = clock.now();
    const read = (): StepInput => this.read((this.lastPluginCall = asked = clock.now()));
    const answer = await clock.inTurn(() => this.thread.step(task, read, patience, signal));
    const took = clock.now() - asked;
    if (answer?.kind !== "command" || took <= Math.max(pose_timeout, this.wheels.validFor)) {
      return answer;
    }
    const message = `A control cycle took ${took.toFixed(2)} s, so its command was out of date.`;
    const { command: _stale, ...rest } = answer;
    return { ...rest, kind: "late", outcome: ExePathOutcome.NO_VALID_CMD, message };
  }

  private read(now: number): StepInput {
    const { config } = this.context;
    const required = config.topics.filter((each) => each.required).map(({ topic }) => topic);
    const sensors = [...new Set([...this.heardAt.keys(), ...required])].map((topic): SensorAge => ({
      topic,
      age: now - (this.heardAt.get(topic) ?? -Infinity),
    }));
    const state = this.robot.fresh;
    const robot = state && { pose: state.pose, velocity: state.velocity };
    const senses = robot && { now, robot, lastCommand: this.wheels.lastCommand, sensors };
    return { setup: { map: this.map, config }, senses, clouds: this.clouds };
  }
}
