import * as Data from "effect/Data";
import type { NavigationMap } from "../navigation-map.js";
import type { Plugin } from "../plugin.js";
import type { Velocity } from "./controller.js";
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
