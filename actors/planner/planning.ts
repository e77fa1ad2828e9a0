import * as Result from "effect/Result";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { Query } from "../../core/planning/planner.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { pluginOfType, type PluginInstance } from "../../core/plugin.js";
import { GetPathOutcome, RequestOutcome, verdictOf } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";

/** Plans with the named planner. */
export type Planning = (planner: string, query: Query, isCanceled: () => boolean) => JobResult;

export function preparePlanning(
  map: NavigationMap,
  instances: readonly PluginInstance[],
): Planning {
  const planners = new Map(
    instances.map(({ name, type, params }) => [
      name,
      pluginOfType(plannerPlugins, type).create(map, params),
    ]),
  );
  return (name, query, isCanceled) => {
    const planner = planners.get(name);
    if (!planner) {
      const message = `There is no planner ${JSON.stringify(name)}. The planners are: ${[...planners.keys()].join(", ")}.`;
      return { outcome: GetPathOutcome.INVALID_PLUGIN, message, permanent: true };
    }
    return Result.match(planner.plan(query, isCanceled), {
      onSuccess: (plan) => ({ outcome: RequestOutcome.SUCCESS, message: "Found a path.", plan }),
      // A map never changes once loaded, so the same question would get the same answer.
      onFailure: (error) => ({ ...verdictOf(error), permanent: error._tag !== "PlanningCanceled" }),
    });
  };
}
