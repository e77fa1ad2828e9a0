import { headingOf } from "../../core/geometry/pose.js";
import { formatPoint } from "../../core/geometry/vec3.js";
import { locate } from "../../core/mesh/locate.js";
import type { SimulatedRobot } from "../../core/simulation/robot.js";
import type { MapPose } from "../../protocol/geometry.js";
import { GetPathOutcome, RequestOutcome, type Verdict } from "../../protocol/outcomes.js";

/** Blocked ground is allowed: how the robot gets off it is worth trying out. */
export function placeRobot(
  robot: SimulatedRobot | undefined,
  { position, orientation }: MapPose,
  snapDistance: number,
): Verdict {
  if (!robot) {
    return { outcome: GetPathOutcome.NOT_INITIALIZED, message: "The simulator has no map yet." };
  }
  const ground = locate(robot.mesh, position, snapDistance);
  if (!ground) {
    const message = `There is no ground within ${snapDistance} m of ${formatPoint(position)}.`;
    return { outcome: GetPathOutcome.INVALID_START, message };
  }
  robot.place(ground.position, orientation && headingOf(orientation));
  const message = `The robot is at ${formatPoint(robot.truePose.position)}.`;
  return { outcome: RequestOutcome.SUCCESS, message };
}
