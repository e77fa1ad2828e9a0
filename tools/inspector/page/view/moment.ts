// What several parts of the view need to know of the cursor's moment.
import type { Shown } from "../../events.js";
import type { Session } from "../panel.js";

/** In seconds. */
const TRUTH_AGE = 2;

/** Numbers that change only when the robot has visibly moved: one that stands still sends poses too. */
export function roughPose(session: Session): number[] {
  const pose = session.latest("pose")?.pose;
  // The sum with 0 leaves no -0.
  return pose
    ? [...pose.position, ...pose.orientation].map((each) => Math.round(200 * each) + 0)
    : [];
}

export function activeGoal(session: Session): Shown<"goal"> | undefined {
  const goal = session.latest("goal");
  return goal?.phase === "ended" ? undefined : goal;
}

/** Only then does the view show the world that a request would act on. */
export const isPresent = ({ isRecording, isStale, cursor }: Session): boolean =>
  !isRecording && !isStale && cursor.isPlaying;

/** An older `truth` may be of a simulator whose place a real robot's server has taken. */
export const isSimulated = (session: Session): boolean =>
  (session.latest("truth")?.stamp ?? -Infinity) > session.cursor.time - TRUTH_AGE;
