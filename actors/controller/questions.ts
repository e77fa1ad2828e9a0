// What passes between the controller actor and its worker.
import type { Config } from "../../config/load.js";
import type { Situation } from "../../core/control/situation.js";
import type { Cloud } from "../../core/geometry/cloud.js";
import type { Waypoint } from "../../core/geometry/pose.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { Cycle, Plan } from "../../machines/controller-execution.js";

export interface Setup {
  readonly map: NavigationMap;
  readonly config: Config;
}

/** One cycle of one execution. The worker starts the plugins afresh when `execution` is new. */
export type Task = { readonly execution: number } & (
  | { readonly type: "follow"; readonly plan: Plan }
  | { readonly type: "recover"; readonly behavior: string }
);

export type Senses = Omit<Situation, "obstacles" | "costLimit">;

export interface StepQuestion {
  readonly type: "step";
  /** Left out while it stays the same, since a path can be long. */
  readonly task: Task | undefined;
  /** Undefined while the pose is unknown. */
  readonly senses: Senses | undefined;
  /** The newest of each topic, unless the worker has it already. */
  readonly clouds: ReadonlyMap<string, Cloud>;
}

export type Question = ({ readonly type: "setup" } & Setup) | StepQuestion;

/** A recovery goes on for as long as its answers are of the kind `command`. */
export interface Answer extends Cycle {
  /** The plan's end, as laid on the ground. */
  readonly goal?: Waypoint;
  /** The robot's distance from the path, and the corners of the avoider's box. */
  readonly deviation?: number;
  readonly box?: readonly Vec3[] | undefined;
  readonly clearsObstacles?: boolean;
}
