// Takes the hardware's scans to the worker, and passes them on as clouds in the map's frame.
import { bytesOf, toCloud } from "../../core/geometry/cloud.js";
import { fromLocal, type Pose } from "../../core/geometry/pose.js";
import type { Finding, Trust } from "../../core/localisation/localiser.js";
import { placeCloud } from "../../core/localisation/place-cloud.js";
import type { Reckoning } from "../../core/localisation/reckoning.js";
import type { Message } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import type { MapperThread } from "./mapper-thread.js";

export interface ScanListener {
  /** Nothing while there is no pose to start from. */
  trust(): Trust | undefined;
  isTracking(): boolean;
  onFinding(finding: Finding): void;
}

export class Scans {
  readonly dropped: Record<string, number> = {};
  /** The one that the robot is located by. */
  topic: string | undefined;
  /** The newest of each topic, so that a slow worker skips scans and never falls behind. */
  private readonly waiting = new Map<string, Message<"scan">>();
  private isBusy = false;

  constructor(
    private readonly context: ActorContext,
    private readonly thread: MapperThread,
    private readonly reckoning: Reckoning,
    private readonly listener: ScanListener,
  ) {
    this.topic = context.config.mapper!.topic;
  }

  async take(scan: Message<"scan">): Promise<void> {
    const topic = (this.topic ??= scan.topic);
    if (this.waiting.has(scan.topic)) this.drop("overtaken_scan");
    this.waiting.set(scan.topic, scan);
    if (this.isBusy) return;
    this.isBusy = true;
    while (this.waiting.size > 0) {
      const own = this.waiting.get(topic);
      this.waiting.delete(topic);
      if (own) await this.locate(own);
      // After that, since a cloud that is placed with an old tilt shows the ground as an obstacle.
      for (const other of this.waiting.values()) {
        if (other.topic === topic) continue;
        this.waiting.delete(other.topic);
        const odometry = this.odometryOf(other);
        if (odometry) this.passOn(other, this.reckoning.inMap(odometry));
      }
    }
    this.isBusy = false;
  }

  private async locate(scan: Message<"scan">): Promise<void> {
    const { reckoning, listener } = this;
    const { epoch } = reckoning;
    const trust = listener.trust();
    const odometry = trust && this.odometryOf(scan);
    if (!odometry) return;
    const guess = reckoning.inMap(odometry);
    const finding = await this.thread.ask("scan", { scan: toCloud(scan), guess, trust });
    if (epoch !== reckoning.epoch) return;
    if (finding.kind === "fit") reckoning.correct(odometry, finding.pose);
    else this.drop(`${finding.kind}_scan`);
    listener.onFinding(finding);
    // Also one that does not fit: something that the map lacks may be right in front.
    this.passOn(scan, reckoning.inMap(odometry));
  }

  private odometryOf({ stamp }: Message<"scan">): Pose | undefined {
    const { server, mapper } = this.context.config;
    const lag = (this.reckoning.newest?.stamp ?? stamp) - stamp;
    const isLate = lag > mapper!.timeout;
    const odometry = isLate ? undefined : this.reckoning.odometryAt(stamp, server.pose_timeout);
    if (!odometry) this.drop(isLate ? "late_scan" : "cloud_without_pose");
    return odometry;
  }

  private passOn({ topic, sensor: mount, points }: Message<"scan">, robot: Pose): void {
    if (!this.listener.isTracking()) return;
    const sensor = fromLocal(robot, { position: mount }).position;
    const cloud = placeCloud(points, mount, robot, sensor);
    this.context.bus.publish("cloud", { topic, sensor, points: bytesOf(cloud) });
  }

  private drop(cause: string): void {
    this.dropped[cause] = (this.dropped[cause] ?? 0) + 1;
  }
}
