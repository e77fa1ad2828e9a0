import type { Feedback } from "../../protocol/requests.js";

/** Seconds between progress lines where they cannot replace each other. */
export const PIPED_PROGRESS_PERIOD = 5;

export function describeProgress(seconds: number, feedback: Feedback): string {
  const { current_pose: pose, dist_to_goal: away, last_cmd_vel, outcome, message } = feedback;
  const time = `${seconds.toFixed(0).padStart(4)} s`;
  if (outcome !== 0 || !pose || away === null) return `${time}  ${message}`;
  const place = pose.position.map((value) => value.toFixed(1).padStart(6)).join(",");
  const speed = last_cmd_vel.linear[0].toFixed(2);
  return `${time}  at ${place}  ${speed} m/s  ${away.toFixed(1).padStart(5)} m from the goal`;
}
