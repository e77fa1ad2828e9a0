import { randomUUID } from "node:crypto";
import { CANCELED_MESSAGE, STOPPED_MESSAGE } from "../../machines/ending.js";
import { ACTION_OUTCOMES, type Action } from "../../protocol/outcomes.js";
import type { Feedback } from "../../protocol/requests.js";
import type { RouteNews } from "../../protocol/routes.js";
import { TOPICS, type ActorName, type JobResult, type Message } from "../../protocol/topics.js";
import type { Bus } from "../runtime/bus.js";
import { Leases } from "../runtime/leases.js";
import { goneMessage } from "./roll-call.js";

export interface JobListener {
  readonly onFeedback?: (feedback: Feedback) => void;
  readonly onRouteNews?: (news: RouteNews) => void;
  /** Called exactly once. */
  readonly onResult: (result: JobResult) => void;
}

export interface Job {
  cancel(): void;
  /** Resolves just after the listener has had the result. */
  readonly ended: Promise<void>;
}

interface OpenJob extends JobListener {
  readonly action: Action;
  readonly markEnded: () => void;
  isWanted: boolean;
}

/** The actions that the navigator has handed to the planner and the controller. */
export class Jobs {
  private readonly open = new Map<string, OpenJob>();
  private readonly leases = new Leases();
  private isStopping = false;
  /** The newest job that moves the robot, and when a later goal first laid claim to the wheels. */
  private motion: { readonly job: Job; claimedAt?: number } | undefined;

  constructor(private readonly bus: Bus) {}

  start<A extends Action>(action: A, order: Omit<Message<A>, "job">, listener: JobListener): Job {
    const id = randomUUID();
    const ended = new Promise<void>((markEnded) => {
      this.open.set(id, { ...listener, action, markEnded, isWanted: true });
    });
    // A move_base between two steps may try another while the server is shutting down.
    if (this.isStopping) queueMicrotask(() => this.abandon(id, "STOPPED", STOPPED_MESSAGE));
    else this.bus.publish(action, { ...order, job: id } as Message<A>);
    const job = { cancel: () => this.end(id, "cancel"), ended };
    if (action === "exe_path" || action === "recovery") this.motion = { job };
    return job;
  }

  /** Cancels the newest job that moves the robot; the controller has ended any before it. */
  async stopWheels(): Promise<void> {
    this.motion?.job.cancel();
    await this.motion?.job.ended;
  }

  /** For a goal that has yet to plan. Returns for how long goals before it have been waiting. */
  claimWheels(now: number): number {
    return this.motion ? now - (this.motion.claimedAt ??= now) : 0;
  }

  stopAll(): void {
    this.isStopping = true;
    for (const id of this.open.keys()) this.end(id, "stop");
  }

  abandonAll(): void {
    for (const id of this.open.keys()) this.abandon(id, "STOPPED", STOPPED_MESSAGE);
  }

  /** A crashed actor has forgotten its jobs. */
  onCrash(actor: ActorName, message: string): void {
    const lost = [...this.open].filter(([, { action }]) => TOPICS[action].to.includes(actor));
    for (const [id] of lost) this.abandon(id, "INTERNAL_ERROR", message);
  }

  onFeedback({ job, feedback }: Message<"feedback">): void {
    this.open.get(job)?.onFeedback?.(feedback);
  }

  onRouteNews({ job, news }: Message<"route_news">): void {
    this.open.get(job)?.onRouteNews?.(news);
  }

  onResult({ job, ...result }: Message<"job_result">): void {
    const entry = this.open.get(job);
    if (entry?.isWanted && result.message === CANCELED_MESSAGE) {
      // Nobody has cancelled it: its lease has run out.
      const [actor] = TOPICS[entry.action].to;
      const message = `The ${actor} actor gave up, since it no longer heard the navigator.`;
      return this.abandon(job, "INTERNAL_ERROR", message);
    }
    this.open.delete(job);
    entry?.onResult(result);
    entry?.markEnded();
  }

  onHeartbeat({ jobs }: Message<"heartbeat">): void {
    this.leases.renew(jobs);
  }

  /** Call once each heartbeat period. */
  tick(): void {
    for (const id of this.leases.tick([...this.open.keys()])) {
      const [actor] = TOPICS[this.open.get(id)!.action].to;
      this.end(id, "cancel"); // In case it is only slow.
      this.abandon(id, "INTERNAL_ERROR", goneMessage(actor!));
    }
    const wanted = [...this.open].filter(([, job]) => job.isWanted).map(([id]) => id);
    this.bus.publish("wanted_jobs", { jobs: wanted });
  }

  private end(id: string, how: "cancel" | "stop"): void {
    const entry = this.open.get(id);
    if (!entry) return;
    entry.isWanted = false;
    this.bus.publish("end_job", { job: id, how }, TOPICS[entry.action].to);
  }

  private abandon(job: string, name: "STOPPED" | "INTERNAL_ERROR", message: string): void {
    const action = this.open.get(job)?.action;
    if (action) this.onResult({ job, outcome: ACTION_OUTCOMES[action][name], message });
  }
}
