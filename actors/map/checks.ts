import { locate } from "../../core/mesh/locate.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { CostChecker, State, TooMuchWork } from "../../core/obstacles/cost-checks.js";
import { whyBlocked } from "../../core/why-blocked.js";
import type { CheckOrder } from "../../protocol/checks.js";
import { GetPathOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";

const describe = (state: number): string => `${Object.keys(State)[state]}.`;

export function answerCheck(map: NavigationMap, order: CheckOrder, costLimit: number): JobResult {
  const { kind, poses, stride, stopAt, tolerance } = order;
  const checker = new CostChecker(map, { ...order, costLimit });
  const { SUCCESS, BAD_REQUEST } = RequestOutcome;
  try {
    if (kind !== "nearest") {
      const { lastChecked, ...found } = checker.path(
        poses.map(({ position }) => position),
        stride,
        stopAt,
        kind,
      );
      const ground = poses.length === 1 && locate(map.mesh, poses[0]!.position, map.snapDistance);
      const reason = (ground && whyBlocked(map, ground, costLimit)) || null;
      return {
        outcome: SUCCESS,
        message: describe(found.state),
        fields: { ...found, last_checked: lastChecked, reason },
      };
    }
    const [asked] = poses as [CheckOrder["poses"][number]];
    const free = checker.nearestFree(asked.position, tolerance);
    if (free) {
      const { position, ...found } = free;
      return {
        outcome: SUCCESS,
        message: describe(found.state),
        fields: { ...found, pose: { ...asked, position } },
      };
    }
    const message = `There is no free place within ${tolerance} m.`;
    return {
      outcome: GetPathOutcome.BLOCKED_GOAL,
      message,
      fields: { ...checker.pose(asked.position) },
    };
  } catch (error) {
    if (error instanceof TooMuchWork) return { outcome: BAD_REQUEST, message: error.message };
    throw error;
  }
}
