// The hardware actor for a real robot, whatever line its driver is on.
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import type { StampedState } from "../../core/localisation/pose-history.js";
import { milliseconds } from "../../machines/ending.js";
import { isStandstill, STANDSTILL } from "../../protocol/geometry.js";
import { RequestOutcome } from "../../protocol/outcomes.js";
import { POINT_BYTES, type DriverMessage } from "../../protocol/robot-link.js";
import type { Message } from "../../protocol/topics.js";
import { crashOf, onClose, sendHeartbeats, type ActorContext } from "../runtime/actor.js";
import { Allowance } from "./allowance.js";
import { DriverInput } from "./driver-input.js";
import type { DriverCloud, DriverCommand, DriverLine, Listener, Reading } from "./driver-line.js";
import {
  reportCloud,
  reportState,
  runMotors,
  unheardTopics,
  type Hardware,
  type Motors,
} from "./motors.js";

const MESSAGES_PER_SECOND = 4000;
const POINTS_PER_SECOND = 4_000_000;
/** A smaller cloud counts as this many points, since each makes work for the other actors. */
const LEAST_CLOUD = 20_000;
/** These are in seconds. Of poses that come faster, the other actors get the newest. */
const LEAST_POSE_SPACING = 0.005;
const STOP_RETRY_PERIOD = 0.05;
const LOG_PERIOD = 60;

interface Driver {
  readonly peer: Buffer;
  readonly input: DriverInput;
  /** When it was last heard, and the stamp of that pose or odometry. */
  heardAt: number;
  stamp: number;
  /** The recent poses that the other actors were given, the oldest first. */
  readonly passedOn: { readonly stamp: number; readonly time: number }[];
}

export const robotLink =
  (line: DriverLine): Hardware =>
  (context) =>
    Effect.gen(function* () {
      const link = new RobotLink(context, line, () => machine.send({ type: "poseLost" }));
      const machine = yield* runMotors(context, link);
      machine.send({ type: "placed" });
      line.listener = link;
      yield* onClose(() => link.close());
      context.bus.listen("hardware", {
        set_boxes({ job }) {
          const message = "Only a simulated robot takes boxes, and this server drives a real one.";
          context.bus.publish("job_result", { job, outcome: RequestOutcome.FORBIDDEN, message });
        },
      });
      yield* sendHeartbeats(context, machine, () => ({
        ready: true,
        warnings: link.warnings,
        dropped: link.dropped,
      }));
    });

class RobotLink implements Listener, Motors {
  readonly dropped: Record<string, number> = {};
  private readonly loggedAt = new Map<string, number>();
  private readonly heard = new Set<string>();
  private readonly messages = new Allowance(MESSAGES_PER_SECOND);
  private readonly points = new Allowance(POINTS_PER_SECOND);
  /** The last that was dropped on a topic of which none has been taken. */
  private lostCloud: { topic: string; what: string; time: number } | undefined;
  private driver: Driver | undefined;
  private waitingPose: StampedState | undefined;
  private poseTimer: unknown;
  private watchdog: unknown;
  private stopRetry: unknown;

  constructor(
    private readonly context: ActorContext,
    private readonly line: DriverLine,
    private readonly onPoseLost: () => void,
  ) {}

  get warnings(): string[] {
    const { config, clock } = this.context;
    const warnings = unheardTopics(config, (topic) => this.heard.has(topic));
    // Whoever sends clouds believes that the robot sees, also if no parameter names their topic.
    const { topic, what, time } = this.lostCloud ?? { topic: "", time: -Infinity };
    if (clock.now() - time <= config.server.sensor_timeout && !this.heard.has(topic)) {
      const name = JSON.stringify(topic);
      warnings.push(`The topic ${name} shows no obstacles: the robot link dropped ${what}.`);
    }
    warnings.push(...this.line.warnings(this.hasLiveDriver));
    if (this.hasLiveDriver && !this.hasFreshPose) {
      warnings.push("The driver sends odometry, but no recent pose.");
    }
    if (this.driver?.input.tracker.isGuessingHeading) {
      warnings.push("The driver's poses have no orientation, so the heading is a guess.");
    }
    return warnings;
  }

  receive(peer: Buffer, read: () => Reading): void {
    const now = this.context.clock.now();
    const driver = this.driver?.peer.equals(peer) ? this.driver : undefined;
    // First, so that nobody else can use up the driver's allowance.
    if (!driver && this.hasLiveDriver) {
      return this.drop("second_driver", "a message from a second driver, while the first is alive");
    }
    if (!this.messages.spend(1, now)) {
      return this.drop("driver_flood", `messages beyond ${MESSAGES_PER_SECOND} a second`);
    }
    const parsed = read();
    if (Result.isFailure(parsed)) return this.drop(parsed.failure.cause, parsed.failure.what);
    const message = parsed.success;
    if (!message) return;
    if (message.type !== "cloud")
      return this.takePose(driver ?? this.newDriver(peer), message, now);
    if (driver) return this.takeCloud(driver, message, now);
    return this.drop("cloud_without_pose", "a cloud from a driver that has sent no pose");
  }

  crash(error: unknown): void {
    this.context.fail(crashOf(error));
  }

  set({ linear, angular, valid_for, pose_stamp }: Message<"cmd_vel">): void {
    this.send({ linear, angular, valid_for, pose_stamp: pose_stamp! });
  }

  stop(): void {
    if (!this.driver) return;
    const valid_for = this.context.config.server.cmd_vel_valid_for;
    this.send({ ...STANDSTILL, valid_for, pose_stamp: this.driver.stamp });
  }

  ageOf(poseStamp: number): number {
    const pose = this.driver?.passedOn.findLast(({ stamp }) => stamp === poseStamp);
    return pose && this.hasFreshPose ? this.context.clock.now() - pose.time : Infinity;
  }

  close(): void {
    if (this.line.listener === this) this.line.listener = undefined;
    this.context.clock.clearTimeout(this.poseTimer);
    this.context.clock.clearTimeout(this.watchdog);
    this.context.clock.clearTimeout(this.stopRetry);
  }

  private isRecent(time = -Infinity): boolean {
    return this.context.clock.now() - time <= this.context.config.server.pose_timeout;
  }

  private get hasLiveDriver(): boolean {
    return this.isRecent(this.driver?.heardAt);
  }

  private get hasFreshPose(): boolean {
    return this.isRecent(this.driver?.passedOn.at(-1)?.time);
  }

  private newDriver(peer: Buffer): Driver {
    const input = new DriverInput(() => this.context.config);
    return { peer, input, heardAt: -Infinity, stamp: 0, passedOn: [] };
  }

  private takePose(driver: Driver, message: DriverMessage<"pose" | "odom">, now: number): void {
    const state = driver.input.locate(message, now);
    if (Result.isFailure(state)) return this.drop(state.failure.cause, state.failure.what);
    driver.heardAt = now;
    driver.stamp = state.success?.stamp ?? message.stamp;
    if (driver !== this.driver) {
      this.driver = driver;
      this.context.log("info", "A driver has connected.");
      // It may have been rolling when the last server, or this actor, went away.
      this.stop();
    }
    if (!state.success) return;
    const isScheduled = this.waitingPose !== undefined;
    this.waitingPose = state.success;
    if (isScheduled) return;
    const wait = (driver.passedOn.at(-1)?.time ?? -Infinity) + LEAST_POSE_SPACING - now;
    if (wait <= 0) return this.passOnPose();
    this.poseTimer = this.context.clock.setTimeout(() => this.passOnPose(), milliseconds(wait));
  }

  private passOnPose(): void {
    const { clock, config, log } = this.context;
    const { pose_timeout } = config.server;
    const { passedOn } = this.driver!;
    const state = this.waitingPose!;
    this.waitingPose = undefined;
    passedOn.push({ stamp: state.stamp, time: clock.now() });
    // A command is valid for up to 10 s, and may build on a pose that much older.
    while (passedOn[0]!.time < clock.now() - pose_timeout - 10) passedOn.shift();
    reportState(this.context, state);
    // The controller halts too, but only in its next cycle, and only if it is well.
    clock.clearTimeout(this.watchdog);
    this.watchdog = clock.setTimeout(
      () => {
        this.onPoseLost();
        if (!this.isDueInLog("no pose")) return;
        log("warning", `The driver has sent no pose for pose_timeout (${pose_timeout} s).`);
      },
      milliseconds(pose_timeout) + 1,
    );
  }

  private takeCloud(driver: Driver, message: DriverCloud, now: number): void {
    const { topic, points } = message;
    if (!this.points.spend(Math.max(LEAST_CLOUD, points.length / POINT_BYTES), now)) {
      const limits = `${POINTS_PER_SECOND} points or ${POINTS_PER_SECOND / LEAST_CLOUD} clouds`;
      return this.drop("driver_flood", `clouds beyond ${limits} a second`);
    }
    const cloud = driver.input.place(message, now);
    if (Result.isFailure(cloud)) {
      const { cause, what } = cloud.failure;
      if (!this.heard.has(topic)) this.lostCloud = { topic, what, time: now };
      return this.drop(cause, what);
    }
    this.heard.add(topic);
    reportCloud(this.context, topic, message.stamp, cloud.success);
  }

  private send(command: DriverCommand): void {
    const { driver } = this;
    if (!driver) return;
    const isStop = isStandstill(command);
    driver.input.tracker.command = command;
    void this.line.send(driver.peer, command).then((isSent) => {
      const { clock } = this.context;
      clock.clearTimeout(this.stopRetry);
      if (isSent) return;
      if (!isStop) {
        this.drop("unsent_command", "a command, since the driver is gone or is not reading");
      } else if (this.line.listener === this) {
        this.stopRetry = clock.setTimeout(() => this.stop(), milliseconds(STOP_RETRY_PERIOD));
      }
    });
  }

  drop(cause: string, what: string): void {
    const count = (this.dropped[cause] = (this.dropped[cause] ?? 0) + 1);
    // Sending each fix several times is a common habit, and harmless.
    if (cause === "repeated_pose" || !this.isDueInLog(cause)) return;
    this.context.log("warning", `The robot link dropped ${what} (${cause}: ${count} so far).`);
  }

  private isDueInLog(subject: string): boolean {
    const now = this.context.clock.now();
    if (now - (this.loggedAt.get(subject) ?? -Infinity) < LOG_PERIOD) return false;
    this.loggedAt.set(subject, now);
    return true;
  }
}
