// A ROS robot as the robot link's driver. docs/ros.md is the contract.
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { crashOf, repeat, type ActorContext } from "../../runtime/actor.js";
import type { DriverCommand, DriverLine, Listener, Reading } from "../driver-line.js";
import type { Hardware } from "../motors.js";
import { robotLink } from "../robot-link.js";
import { Connection, TICK, type Subscription, type TopicOptions } from "./connection.js";
import { typeName, type MessageType } from "./messages.js";
import { Rviz } from "./rviz.js";
import { Translator } from "./translator.js";
import { Twists } from "./twists.js";

/** The same over all connections, so that a pose which is sent again is known to be old. */
const PEER = Buffer.from("rosbridge");
const MAX_CONTROL_BYTES = 4 << 20;
const MAX_BULK_BYTES = 64 << 20;
/** In seconds. */
const STATIC_RETRY_PERIOD = 5;
const LOG_PERIOD = 60;

/** The bridge sends a message at most every so many milliseconds, and keeps only the newest. */
const newestEvery = (throttle_rate: number): Partial<TopicOptions> => ({
  throttle_rate,
  queue_length: 1,
});

export const rosbridge =
  (url: string): Hardware =>
  (context) =>
    Effect.gen(function* () {
      // Before the link, so that it closes after the link's last zero.
      const line = yield* Effect.acquireRelease(
        Effect.sync(() => new RosLine(context, url)),
        (opened) => Effect.promise(() => opened.close()),
      );
      yield* robotLink(line)(context);
      context.bus.listen("hardware", { robot_path: ({ path }) => line.rviz.showPath(path) });
      line.tick();
      yield* repeat(context.clock, TICK, () => line.tick());
      yield* repeat(context.clock, STATIC_RETRY_PERIOD, () => line.askForMissedFrames());
    });

class RosLine implements DriverLine {
  listener: Listener | undefined;
  readonly rviz: Rviz;
  private readonly translator: Translator;
  private readonly twists: Twists;
  private readonly control: Connection;
  /** Clouds and paths have their own, so that no pose or command waits behind one. Goals too. */
  private readonly bulk: Connection;
  private readonly isBulkUsed: boolean;
  private readonly staticTransforms: Subscription;
  private lossLoggedAt = -Infinity;
  private isLoggedAsConnected = false;

  constructor(
    private readonly context: ActorContext,
    private readonly url: string,
  ) {
    const { ros } = context.config;
    const listener: Pick<Listener, "drop" | "crash"> = {
      drop: (cause, what) => this.listener?.drop(cause, what),
      crash: (error) => context.fail(crashOf(error)),
    };
    this.translator = new Translator(context);
    this.staticTransforms = {
      ...this.topic(`${ros.tf_topic}_static`, "TFMessage"),
      isTimeless: true,
      receive: (message) => this.takeTransforms(message, true),
    };
    this.control = new Connection({
      url,
      listener,
      subscriptions: [this.staticTransforms, ...this.controlSubscriptions()],
      publication: { ...this.topic(ros.cmd_vel_topic, ros.cmd_vel_type), queue_size: 1 },
      maxMessageBytes: MAX_CONTROL_BYTES,
      patience: () => context.config.server.pose_timeout,
      onOpen: () => {
        // It may have been rolling when the last connection, or the last server, went away.
        this.twists.stop();
        this.logOpening();
      },
      onLoss: (why) => this.logLoss(why),
    });
    const subscriptions = this.bulkSubscriptions();
    this.isBulkUsed = subscriptions.length > 0 || ros.path_topic !== "";
    this.bulk = new Connection({
      url,
      listener,
      subscriptions,
      publication: ros.path_topic
        ? { ...this.topic(ros.path_topic, "Path"), queue_size: 1, latch: true }
        : undefined,
      maxMessageBytes: MAX_BULK_BYTES,
      patience: () => context.config.server.sensor_timeout,
      onOpen: () => this.rviz.begin(),
      onLoss: (why) => this.logLoss(why),
    });
    this.twists = new Twists(context, this.control);
    this.rviz = new Rviz(context, this.bulk, this.translator);
  }

  warnings(isDriverHeard: boolean): string[] {
    const problem = this.control.problem ?? (this.isBulkUsed ? this.bulk.problem : undefined);
    if (problem) return [this.describeLoss(problem)];
    const { mapper, ros } = this.context.config;
    const { pose_topic, pose_type, odom_topic } = ros;
    if (mapper) {
      const topic = odom_topic || "ros.odom_topic, which is empty";
      return isDriverHeard ? [] : [`The mapper needs Odometry, but none is coming on ${topic}.`];
    }
    if (pose_topic) return isDriverHeard ? [] : [`No ${pose_type} is coming on ${pose_topic}.`];
    const { tfProblem } = this.translator;
    return tfProblem ? [`The robot's pose is not known: ${tfProblem}.`] : [];
  }

  send(_peer: Buffer, command: DriverCommand): Promise<boolean> {
    return Promise.resolve(this.twists.send(command));
  }

  tick(): void {
    this.control.tick();
    this.twists.tick();
    if (this.isBulkUsed) this.bulk.tick();
    this.rviz.tick();
  }

  /** On ROS 2, the bridge can miss a latched message whose publisher started after it subscribed. */
  askForMissedFrames(): void {
    if (this.translator.hasMissedFrame) this.control.renew(this.staticTransforms);
    this.translator.hasMissedFrame = false;
  }

  async close(): Promise<void> {
    await Promise.all([this.bulk.close(), this.twists.close().then(() => this.control.close())]);
  }

  private controlSubscriptions(): Subscription[] {
    const { translator } = this;
    const { mapper, ros } = this.context.config;
    const { tf_topic, pose_topic, pose_type, odom_topic } = ros;
    return [
      // Many nodes share this topic, so keeping only its newest message would starve some.
      ...this.subscription(tf_topic, "TFMessage", {}, (message) => {
        this.takeTransforms(message, false);
        return mapper || pose_topic ? Result.succeed(undefined) : translator.poseFromTf();
      }),
      ...this.subscription(mapper ? "" : pose_topic, pose_type, newestEvery(10), (message) =>
        translator.pose(message),
      ),
      ...this.subscription(odom_topic, "Odometry", newestEvery(10), (message) =>
        translator.odometry(message),
      ),
    ];
  }

  private bulkSubscriptions(): Subscription[] {
    const { topics, ros } = this.context.config;
    const asCbor = { ...newestEvery(50), compression: "cbor" };
    return [
      ...topics.flatMap(({ topic }) =>
        this.subscription(topic, "PointCloud2", asCbor, (message) =>
          this.translator.cloud(topic, message),
        ),
      ),
      ...this.subscription(ros.goal_topic, "PoseStamped", newestEvery(200), (message) =>
        this.rviz.takeGoal(message),
      ),
    ];
  }

  /** None for an empty name. */
  private subscription(
    name: string,
    type: MessageType,
    options: Partial<TopicOptions>,
    read: (message: unknown) => Reading,
  ): Subscription[] {
    const receive = (message: unknown): void => this.listener?.receive(PEER, () => read(message));
    return name ? [{ ...options, ...this.topic(name, type), receive }] : [];
  }

  private topic(name: string, type: MessageType): TopicOptions {
    const messageType = typeName(type, this.context.config.ros.version);
    return { name: name.replace(/^\/?/, "/"), messageType };
  }

  private takeTransforms(message: unknown, isStatic: boolean): void {
    for (const { cause, what } of this.translator.addTransforms(message, isStatic)) {
      this.listener?.drop(cause, what);
    }
  }

  private describeLoss(why: string): string {
    return `There is no working connection to rosbridge at ${this.url}: ${why}.`;
  }

  private logOpening(): void {
    if (!this.isLoggedAsConnected) this.context.log("info", "Connected to rosbridge.");
    this.isLoggedAsConnected = true;
  }

  private logLoss(why: string): void {
    const now = this.context.clock.now();
    if (now - this.lossLoggedAt < LOG_PERIOD) return;
    this.lossLoggedAt = now;
    this.isLoggedAsConnected = false;
    this.context.log("warning", this.describeLoss(why));
  }
}
