import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Scope from "effect/Scope";
import { createActor, fromPromise } from "xstate";
import { MAX_RESTARTS_IN_A_ROW, supervision } from "../../machines/supervision.js";
import { isKnownError, type KnownError } from "../../protocol/outcomes.js";
import { ActorCrashed, crashOf, type ActorContext, type Running } from "./actor.js";
import { Incarnation } from "./incarnation.js";

/**
 * Runs an actor, and again whenever it fails. Succeeds with a function that makes it fail. Until
 * `hasStarted`, a failure ends the process: a bad map or parameter would only fail again.
 */
export const supervise = (
  outer: ActorContext,
  run: (context: ActorContext) => Running,
  hasStarted: () => boolean,
): Running<ActorContext["fail"]> =>
  Effect.gen(function* () {
    const { name, clock, bus, log } = outer;
    let cause = "";
    let isClosing = false;

    const fail = (error: KnownError): void => {
      if (!hasStarted() || isClosing) return outer.fail(error);
      cause = error.message;
      current.crash(error);
      const message = `The ${name} actor has crashed. ${cause}`;
      log("warning", message);
      bus.publish("actor_crashed", { actor: name, message });
      machine.send({ type: "crash" });
    };
    const markReady = (): void => {
      outer.markReady();
      machine.send({ type: "ready" });
    };
    let current = new Incarnation(outer, { markReady, fail });
    const start = ({ context, scope }: Incarnation): Effect.Effect<void> =>
      Scope.provide(
        Effect.suspend(() => run(context)),
        scope,
      ).pipe(
        Effect.catchCause((thrown) => {
          const error = Cause.squash(thrown);
          return Effect.sync(() => context.fail(isKnownError(error) ? error : crashOf(error)));
        }),
      );

    const restart = (): void => {
      if (isClosing) return;
      log("info", `Restarting the ${name} actor.`);
      current = new Incarnation(outer, { markReady, fail });
      Effect.runFork(start(current));
    };

    const logic = supervision.provide({
      actors: { release: fromPromise(() => clock.inTurn(() => current.close())) },
      actions: {
        // XState does not allow machines to be made within an action.
        restart: () => queueMicrotask(restart),
        giveUp() {
          const message = `The ${name} actor keeps crashing: ${MAX_RESTARTS_IN_A_ROW} restarts in a row have not helped. ${cause}`;
          outer.fail(new ActorCrashed({ message }));
        },
      },
    });
    const machine = createActor(logic, { clock }).start();
    yield* Effect.addFinalizer(() =>
      Effect.promise(async () => {
        isClosing = true;
        await current.close().finally(() => machine.stop());
      }),
    );
    yield* start(current);
    return (error) => current.context.fail(error);
  });
