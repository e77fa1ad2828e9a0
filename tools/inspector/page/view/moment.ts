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

/** The last event of the newest goal. One whose place it has taken may end after it has started. */
export function newestGoal(session: Session): Shown<"goal"> | undefined {
  const last = session.latest("goal");
  if (last?.phase !== "ended") return last;
  const past = session.between("goal", -Infinity, last.stamp);
  const newest = past.findLast(({ phase }) => phase === "started");
  const itsLast = past.findLast(({ id }) => id === newest?.id);
  return itsLast && itsLast.phase !== "ended" ? itsLast : last;
}

export function activeGoal(session: Session): Shown<"goal"> | undefined {
  const goal = newestGoal(session);
  return goal?.phase === "ended" ? undefined : goal;
}

/** Only then does the view show the world that a request would act on. */
export const isPresent = ({ isRecording, isStale, cursor }: Session): boolean =>
  !isRecording && !isStale && cursor.isPlaying;

/** An older `truth` may be of a simulator whose place a real robot's server has taken. */
export const isSimulated = (session: Session): boolean =>
  (session.latest("truth")?.stamp ?? -Infinity) > session.cursor.time - TRUTH_AGE;

export const hasMapper = (session: Session): boolean =>
  session.latest("status")?.actors.mapper !== undefined;
