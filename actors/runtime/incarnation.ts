// One run of an actor, from its start to its crash or the shutdown.
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { isStandstill } from "../../protocol/geometry.js";
import type { KnownError } from "../../protocol/outcomes.js";
import type { Message, Topic } from "../../protocol/topics.js";
import { crashOf, type ActorContext } from "./actor.js";
import type { Bus, Handlers } from "./bus.js";
import type { Clock } from "./clock.js";

/** The finalizers of a crashed actor may wait for something that it will never do. Real time. */
const LONGEST_RELEASE = "3 seconds";

const stopsRobot = (topic: Topic, message: unknown): boolean =>
  topic === "end_job" ||
  topic === "emergency_stop" ||
  (topic === "cmd_vel" && isStandstill(message as Message<"cmd_vel">));

/**
 * Gives the actor a clock and a bus that catch what its timers and handlers throw. Once it has
 * crashed it hears nothing, its timers are dead, and all that it can still say is "stop".
 */
export class Incarnation {
  readonly scope = Scope.makeUnsafe();
  readonly context: ActorContext;
  private hasCrashed = false;
  private readonly timers = new Set<unknown>();
  private closing: Promise<unknown> | undefined;

  constructor(
    private readonly outer: ActorContext,
    { markReady, fail }: Pick<ActorContext, "markReady" | "fail">,
  ) {
    this.context = {
      ...outer,
      get config() {
        return outer.config;
      },
      clock: this.guardedClock(),
      bus: this.guardedBus(),
      markReady: () => {
        if (!this.hasCrashed) markReady();
      },
      fail: (error) => {
        if (!this.hasCrashed) fail(error);
      },
    };
  }

  /** The actor's finalizers see `error` as their scope's failure. */
  crash(error: KnownError): void {
    this.hasCrashed = true;
    for (const timer of this.timers) this.outer.clock.clearTimeout(timer);
    // Not from within the code that has just failed.
    this.closing ??= Promise.resolve().then(() =>
      Effect.runPromiseExit(
        Scope.close(this.scope, Exit.fail(error)).pipe(Effect.timeoutOption(LONGEST_RELEASE)),
      ),
    );
  }

  async close(): Promise<void> {
    await (this.closing ??= Effect.runPromise(Scope.close(this.scope, Exit.void)));
  }

  private guard(work: () => void): void {
    try {
      if (!this.hasCrashed) work();
    } catch (error) {
      this.context.fail(crashOf(error));
    }
  }

  private guardedClock(): Clock {
    const { clock } = this.outer;
    const guarded: Clock = {
      now: () => clock.now(),
      inTurn: (work) => clock.inTurn(work),
      setTimeout: (callback, milliseconds) => {
        if (this.hasCrashed) return undefined;
        const timer = clock.setTimeout(() => {
          this.timers.delete(timer);
          this.guard(callback);
        }, milliseconds);
        this.timers.add(timer);
        return timer;
      },
      clearTimeout: (timer) => {
        if (this.timers.delete(timer)) clock.clearTimeout(timer);
      },
    };
    // So that an actor can still tell a simulated clock with `instanceof`.
    return Object.setPrototypeOf(guarded, clock) as Clock;
  }

  private guardedBus(): Bus {
    const { bus } = this.outer;
    return {
      reaches: (actor) => bus.reaches(actor),
      publish: (topic, message, to) => {
        if (!this.hasCrashed || stopsRobot(topic, message)) bus.publish(topic, message, to);
      },
      listen: (actor, handlers) => {
        const guarded = Object.entries(handlers).map(([topic, handle]) => [
          topic,
          (message: never) => this.guard(() => handle(message)),
        ]);
        if (!this.hasCrashed) bus.listen(actor, Object.fromEntries(guarded) as Handlers);
      },
    };
  }
}
