import type { LayerInstance } from "../layers/graph.js";
import type { RobotLimits } from "../limits/robot-limits.js";

export interface MapSettings {
  /** None: the built-in world. */
  readonly file: string | undefined;
  readonly part: string;
  /** None: as the file declares, else z. */
  readonly up: "y" | "z" | undefined;
  readonly scale: number;
  readonly workingFile: string | undefined;
  readonly workingPart: string;
  readonly prepare: boolean;
  readonly maxEdgeLength: number;
  readonly snapDistance: number;
  readonly robot: RobotLimits;
  /** Each after its inputs. */
  readonly layers: readonly LayerInstance[];
  readonly defaultLayer: string | undefined;
  readonly edgeCostFactor: number;
  /** Whether clouds mark the map even if no layer reads them. */
  readonly markObstacles: boolean;
}

/** What loading is doing, and how much of the whole is done, from 0 to 1. */
export interface LoadProgress {
  readonly stage: string;
  readonly fraction: number;
}
