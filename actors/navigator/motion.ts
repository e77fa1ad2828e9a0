import { CANCELED_MESSAGE, PREEMPTED_MESSAGE } from "../../machines/ending.js";
import { ACTION_OUTCOMES, type Verdict } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";
import type { Job } from "./jobs.js";

/** An open request that moves the robot. */
export interface Motion {
  cancel(): void;
  /** Ends it with this verdict, once the wheels have been told to stop. */
  abort(verdict: Verdict): void;
  /** A newer one now answers for the wheels. */
  preempt(): void;
  pause(): void;
  resume(): void;
  /** The default planner or controller has changed. */
  review(): void;
}

/**
 * A motion that is one job of the controller at a time. A pause cancels the job, so that none of its
 * time limits runs, and `launch` then starts another for what is left. So it does if `isOutdated`.
 */
export function startJobMotion(
  action: "exe_path" | "recovery",
  launch: (onResult: (result: JobResult) => void) => Job,
  onResult: (result: JobResult) => void,
  isOutdated: () => boolean = () => false,
): Motion {
  const outcome = ACTION_OUTCOMES[action].CANCELED;
  let job: Job;
  let isPaused = false;
  let isEnding = false;
  let verdict: Verdict | undefined;

  const start = (): void => {
    const own: Job = launch((result) => {
      if (job === own && !isPaused) onResult({ ...result, ...verdict });
    });
    [job, isPaused] = [own, false];
  };
  const end = (ifPaused: Verdict): void => {
    if (isEnding) return;
    isEnding = true;
    job.cancel();
    if (isPaused) void job.ended.then(() => onResult(ifPaused));
  };
  start();
  return {
    cancel: () => end({ outcome, message: CANCELED_MESSAGE }),
    abort: (given) => end((verdict ??= given)),
    // The controller itself ends a running job that is replaced.
    preempt() {
      if (isPaused) end({ outcome, message: PREEMPTED_MESSAGE });
    },
    pause() {
      if (isEnding) return;
      isPaused = true;
      job.cancel();
    },
    resume() {
      if (isPaused && !isEnding) start();
    },
    review() {
      if (!isPaused && !isEnding && isOutdated()) start();
    },
  };
}
