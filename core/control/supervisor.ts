import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";
import type { Kinematics } from "./kinematics.js";
import type { Following } from "./situation.js";

/** Ends the path. `outcome` is the name of one of `exe_path`'s codes. */
export interface Alarm {
  readonly outcome:
    | "FAILURE"
    | "COLLISION"
    | "OSCILLATION"
    | "ROBOT_STUCK"
    | "MISSED_PATH"
    | "BLOCKED_PATH"
    | "TF_ERROR";
  readonly message: string;
}

/** Called each control cycle, before the controller. It only watches. */
export type Supervisor = (situation: Following) => Alarm | undefined;

export interface SupervisorPlugin<Params = unknown> extends Plugin<Params> {
  /** It is then kept, with its timers, when the map or another plugin's parameters change in mid-drive. */
  readonly ignoresMap?: boolean;
  /** Called when the robot sets off. `period` is the time between cycles, in seconds. */
  create(map: NavigationMap, params: Params, period: number, kinematics: Kinematics): Supervisor;
}

/** Infers the type of the parameters from their schema. */
export const defineSupervisor = <Params>(
  supervisor: SupervisorPlugin<Params>,
): SupervisorPlugin<Params> => supervisor;
