import * as Result from "effect/Result";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { Field, Query } from "../../core/planning/planner.js";
import { plannerPlugins } from "../../core/planning/planners.js";
import { thinField } from "../../core/planning/thin-field.js";
import { pluginOfType, type PluginInstance } from "../../core/plugin.js";
import { importModulesOf } from "../../core/plugins/modules.js";
import { userPlanner } from "../../core/plugins/planner.js";
import type { Field as FieldMessage } from "../../protocol/geometry.js";
import { GetPathOutcome, RequestOutcome, verdictOf } from "../../protocol/outcomes.js";
import type { JobResult } from "../../protocol/topics.js";

export interface Planning {
  /** Plans with the named planner. */
  plan(planner: string, query: Query, isCanceled: () => boolean): JobResult;
  costsChanged(vertices: Uint32Array): void;
  /** The work, of all planners, that makes later plans faster. */
  readonly preparation: Iterator<void, void>;
}

export async function preparePlanning(
  map: NavigationMap,
  instances: readonly PluginInstance[],
): Promise<Planning> {
  await importModulesOf(instances);
  const planners = new Map(
    instances.map((instance) => [
      instance.name,
      instance.module
        ? userPlanner(map, instance)
        : pluginOfType(plannerPlugins, instance.type).create(map, instance.params),
    ]),
  );
  function* preparation(): Generator<void, void> {
    for (const planner of planners.values())
      while (planner.preparation?.next().done === false) yield;
  }
  const isUsers = (name: string): boolean =>
    instances.some((each) => each.name === name && each.module);
  const plan: Planning["plan"] = (name, query, isCanceled) => {
    const planner = planners.get(name);
    if (!planner) {
      const message = `There is no planner ${JSON.stringify(name)}. The planners are: ${[...planners.keys()].join(", ")}.`;
      return { outcome: GetPathOutcome.INVALID_PLUGIN, message, permanent: true };
    }
    return Result.match(planner.plan(query, isCanceled), {
      onSuccess: ({ path, cost, field }) => ({
        outcome: RequestOutcome.SUCCESS,
        message: "Found a path.",
        plan: {
          path,
          cost,
          ...(field && { field: toMessage(thinField(field, query.fieldSpacing)) }),
        },
      }),
      onFailure: (error) => {
        const { obstructed = false } = error;
        // A user's planner may draw random samples, and have more luck the next time.
        const mayPass =
          error._tag === "PlanningCanceled" || (error._tag === "NoPath" && isUsers(name));
        return { ...verdictOf(error), obstructed, permanent: !obstructed && !mayPass };
      },
    });
  };
  const costsChanged = (vertices: Uint32Array): void =>
    planners.forEach((planner) => planner.costsChanged?.(vertices));
  return { plan, costsChanged, preparation: preparation() };
}

const bytesOf = ({ buffer, byteOffset, byteLength }: Float32Array): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

const toMessage = ({ origin, points, potential, vectors }: Field): typeof FieldMessage.Type => ({
  origin,
  points: bytesOf(points),
  potential: bytesOf(potential),
  vectors: bytesOf(vectors),
});
