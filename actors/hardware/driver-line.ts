// Between the robot link's rules and whatever carries its messages: a ZeroMQ socket, or rosbridge.
import type * as Result from "effect/Result";
import type { Pose } from "../../core/geometry/pose.js";
import type { Velocity } from "../../protocol/geometry.js";
import type { DriverMessage } from "../../protocol/robot-link.js";

export interface DriverCloud extends DriverMessage<"cloud"> {
  /** Where its frame is on the robot, if the line knows. It overrules `robot_link.sensors`. */
  readonly mount?: Pose;
}

export type Report = DriverMessage<"pose" | "odom"> | DriverCloud;

export interface Refusal {
  /** Its key in `status.dropped`. */
  readonly cause: string;
  /** Completes "The robot link dropped ...". */
  readonly what: string;
}

/** Nothing, for a sound message that has no news for the link. */
export type Reading = Result.Result<Report | undefined, Refusal>;

export interface DriverCommand extends Velocity {
  readonly valid_for: number;
  readonly pose_stamp: number;
}

export interface Listener {
  /** `read` is called only if the peer is the driver, or may become it, and is within its allowance. */
  receive(peer: Buffer, read: () => Reading): void;
  drop(cause: Refusal["cause"], what: Refusal["what"]): void;
  crash(error: unknown): void;
}

export interface DriverLine {
  listener: Listener | undefined;
  /** For `status`. They must say why, if no driver is heard. */
  warnings(isDriverHeard: boolean): string[];
  /** Resolves with false if the peer is gone, or has no room. */
  send(peer: Buffer, command: DriverCommand): Promise<boolean>;
}
