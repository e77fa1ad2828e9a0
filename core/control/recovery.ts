import * as Schema from "effect/Schema";
import type { NavigationMap } from "../navigation-map.js";
import { numberParam, type Plugin } from "../plugin.js";
import { velocity, type RobotState, type Velocity } from "./controller.js";

/** Called each control cycle with the seconds since the recovery began. */
export type Recovery = (robot: RobotState, elapsed: number) => Velocity | "done";

export interface RecoveryPlugin<Params = unknown> extends Plugin<Params> {
  create(map: NavigationMap, params: Params): Recovery;
}

const WaitParams = Schema.Struct({ duration: numberParam(2, 0, 3600) });

const waitRecovery: RecoveryPlugin<typeof WaitParams.Type> = {
  type: "meshpilot/WaitRecovery",
  params: WaitParams,
  create:
    (_map, { duration }) =>
    (_robot, elapsed) =>
      elapsed < duration ? velocity(0, 0) : "done",
};

export const recoveryPlugins: readonly RecoveryPlugin[] = [waitRecovery];
