import { fromCallback } from "xstate";
import { CANCELED_MESSAGE, PREEMPTED_MESSAGE } from "../../machines/ending.js";
import { followWaypoints, type Tour } from "../../machines/follow-waypoints.js";
import { MoveBaseOutcome, type Verdict } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";
import { createMachine, type ActorContext } from "../runtime/actor.js";
import type { Motion } from "./motion.js";

/** Runs the follow_waypoints machine for one goal. `startLeg` sets off for one waypoint. */
export function startTour(
  context: ActorContext,
  input: { readonly count: number; readonly stopsOnFailure: boolean },
  startLeg: (index: number, onResult: (result: JobResult) => void) => Motion,
  onResult: (tour: Tour) => void,
): Motion {
  let leg: Motion;
  let isPaused = false;
  const logic = followWaypoints.provide({
    actors: {
      leg: fromCallback(({ input: index }) => {
        leg = startLeg(index, (result) => machine.send({ type: "legEnded", result }));
        // The pause came while the leg before was already ending.
        if (isPaused) leg.pause();
      }),
    },
  });
  const machine = createMachine(context, logic, input);
  machine.subscribe({ complete: () => onResult(machine.getSnapshot().output!), error() {} });
  machine.start();

  const end = (verdict: Verdict, endLeg: () => void): void => {
    machine.send({ type: "ending", verdict });
    endLeg();
  };
  const outcome = MoveBaseOutcome.CANCELED;
  return {
    cancel: () => end({ outcome, message: CANCELED_MESSAGE }, () => leg.cancel()),
    abort: (verdict) => end(verdict, () => leg.abort(verdict)),
    preempt: () => end({ outcome, message: PREEMPTED_MESSAGE }, () => leg.preempt()),
    pause() {
      isPaused = true;
      leg.pause();
    },
    resume() {
      isPaused = false;
      leg.resume();
    },
    review: () => leg.review(),
  };
}
