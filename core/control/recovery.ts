import * as Data from "effect/Data";
import * as Schema from "effect/Schema";
import type { NavigationMap } from "../navigation-map.js";
import { numberParam, type Plugin } from "../plugin.js";
import { velocity, type Velocity } from "./controller.js";
import type { Kinematics } from "./kinematics.js";
import type { Situation } from "./situation.js";

export class Impassable extends Data.TaggedError("Impassable")<{ readonly message: string }> {}

/** Called each control cycle with the seconds since the recovery began. */
export type Recovery = (situation: Situation, elapsed: number) => Velocity | "done" | Impassable;

export interface RecoveryPlugin<Params = unknown> extends Plugin<Params> {
  create(map: NavigationMap, params: Params, period: number, kinematics: Kinematics): Recovery;
  /** Whether the obstacle layers are told to forget, as the recovery begins. */
  readonly clearsObstacles?: boolean;
}

const WaitParams = Schema.Struct({ duration: numberParam(2, 0, 3600) });

const waitRecovery: RecoveryPlugin<typeof WaitParams.Type> = {
  type: "meshpilot/WaitRecovery",
  params: WaitParams,
  create:
    (_map, { duration }) =>
    (_situation, elapsed) =>
      elapsed < duration ? velocity(0, 0) : "done",
};

export const recoveryPlugins: readonly RecoveryPlugin[] = [waitRecovery];
