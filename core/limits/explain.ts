import { formatNumber } from "../geometry/vec3.js";
import type { Clearance } from "./clearance.js";
import { Hazard } from "./hazards.js";
import type { RobotLimits } from "./robot-limits.js";

/** Completes a sentence such as "The goal is ...". */
export function explainClearance({ distance, hazard }: Clearance, limits: RobotLimits): string {
  if (distance < 0) {
    return hazard === Hazard.steep
      ? `on ground steeper than robot.max_slope (${limits.max_slope} rad)`
      : `under something lower than robot.height (${limits.height} m)`;
  }
  const names: Record<Hazard, string> = {
    [Hazard.none]: "the nearest hazard",
    [Hazard.steep]: "a wall, a drop or a steep slope",
    [Hazard.overhead]: "an obstacle at body height",
    [Hazard.openEdge]: "an open edge of the map",
  };
  return `${formatNumber(distance)} m from ${names[hazard]}, and robot.radius is ${limits.radius} m`;
}
