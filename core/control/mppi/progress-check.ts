import { distance, formatNumber, formatPoint, type Vec3 } from "../../geometry/vec3.js";
import { RobotStuck } from "../controller.js";
import type { Params } from "./params.js";

/** Smaller changes of what is left to do are noise. Metres and radians. */
const LEAST_DROP = 0.05;
/** A robot that is held to a crawl needs to make only this share of the way that it could. */
const SHARE_OF_POSSIBLE = 0.3;
const MAX_GEAR_CHANGES = 20;

/** Upstream's `progress_check`: the robot must travel, or else get on with its approach or turn. */
export class ProgressCheck {
  private anchor: { readonly position: Vec3; readonly toDo: number } | undefined;
  private seconds = 0;
  private gearChanges = 0;

  constructor(private readonly params: Params) {}

  restart(): void {
    this.anchor = undefined;
  }

  /** A turn in several moves is progress, though the car stays where it is. */
  noteGearChange(): void {
    if (++this.gearChanges <= MAX_GEAR_CHANGES) this.seconds = 0;
  }

  /** `toDo` is in metres and radians, and `speed` the most allowed here. */
  check(position: Vec3, toDo: number, speed: number, seconds: number): RobotStuck | undefined {
    const { anchor, params } = this;
    const timeframe = params["progress_check.timeframe"];
    const travel = Math.min(
      params["progress_check.translation_threshold"],
      SHARE_OF_POSSIBLE * speed * timeframe,
    );
    const drop = params["progress_check.cost_reduction_threshold"];
    this.seconds += seconds;
    if (
      !anchor ||
      distance(position, anchor.position) >= travel ||
      anchor.toDo - toDo >= Math.max(LEAST_DROP, drop * anchor.toDo)
    ) {
      this.anchor = { position, toDo };
      this.seconds = this.gearChanges = 0;
    }
    if (this.seconds <= timeframe) return undefined;
    const message = `The robot is stuck at ${formatPoint(position)}: it has not got ${formatNumber(travel)} m further in ${timeframe} s.`;
    return new RobotStuck({ message });
  }
}
