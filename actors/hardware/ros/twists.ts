// Commands as Twists. These have no valid_for and may be lost, so a stop is said again and again.
import { setTimeout as sleep } from "node:timers/promises";
import { isStandstill, STANDSTILL, type Velocity } from "../../../protocol/geometry.js";
import type { ActorContext } from "../../runtime/actor.js";
import type { DriverCommand } from "../driver-line.js";
import { TICK, type Connection } from "./connection.js";
import { toHeader, toTwist } from "./messages.js";

/** One each TICK. Then there is silence, so that a joystick can have the topic. */
const ZEROS_PER_STOP = 10;
const ZEROS_AT_CLOSING = 3;

export class Twists {
  private zerosOwed = 0;
  private isRolling = false;

  constructor(
    private readonly context: ActorContext,
    private readonly connection: Connection,
  ) {}

  /** False if it was not sent, and will not be. */
  send(command: DriverCommand): boolean {
    if (isStandstill(command)) {
      this.stop();
      return true;
    }
    if (!this.connection.isFlowing) return false;
    this.publish(command, command.pose_stamp);
    this.isRolling = true;
    this.zerosOwed = 0;
    return true;
  }

  stop(): void {
    this.zerosOwed = ZEROS_PER_STOP;
    this.sendZero();
  }

  /** Call it each TICK. */
  tick(): void {
    if (this.isRolling && !this.connection.isFlowing) this.stop();
    else if (this.zerosOwed > 0) this.sendZero();
  }

  /** rosbridge throws away what it has not yet handled of a client that leaves. */
  async close(): Promise<void> {
    for (let count = 0; count < ZEROS_AT_CLOSING && this.connection.isOpen; count++) {
      this.publish(STANDSTILL);
      await sleep(1000 * TICK);
    }
  }

  /** A connection that lags gets just one, so that its backlog ends in a zero and stays short. */
  private sendZero(): void {
    if (!this.isRolling && !this.connection.isFlowing) return;
    this.publish(STANDSTILL);
    this.isRolling = false;
    this.zerosOwed--;
  }

  /** The pose's stamp lets a base refuse a backlog. A zero gets the bridge's time, and is never too old. */
  private publish(velocity: Velocity, stamp?: number): void {
    const { ros, server } = this.context.config;
    const twist = toTwist(velocity);
    const header = toHeader(server.robot_frame, ros.version, stamp);
    this.connection.publish(ros.cmd_vel_type === "Twist" ? twist : { header, twist });
  }
}
