// Makes what a driver would send out of ROS's messages, with the help of TF.
import * as Result from "effect/Result";
import type { Config } from "../../../config/load.js";
import { bytesOf } from "../../../core/geometry/cloud.js";
import { compose, fromLocal, inverse, rotate, type Pose } from "../../../core/geometry/pose.js";
import { add, cross } from "../../../core/geometry/vec3.js";
import { placeCloud } from "../../../core/localisation/place-cloud.js";
import { isSameFrame } from "../../../protocol/geometry.js";
import type { ActorContext } from "../../runtime/actor.js";
import type { Reading, Refusal } from "../driver-line.js";
import { Odometry, PointCloud2, PoseStamped, PoseWithCovarianceStamped } from "./messages.js";
import { parse, poseOf, secondsOf, TFMessage, TransformStamped, vectorOf } from "./messages.js";
import type { Header } from "./messages.js";
import { pointsOf } from "./point-cloud.js";
import { follow, MAX_FRAMES, movingJoints, Transforms } from "./transforms.js";
import type { Joint, Way } from "./transforms.js";

type Checked<T> = Result.Result<T, Refusal>;

const unplaced = (kind: string, why: string): Checked<never> =>
  Result.fail({ cause: "unknown_frame", what: `${kind} from ROS: ${why}` });

export class Translator {
  /** Whether a way between two frames has been missed since this was last cleared. */
  hasMissedFrame = false;
  /** ROS's time, as far as the robot's poses and odometry tell. */
  newestStamp: number | undefined;
  private readonly transforms = new Transforms();
  private lastTfStamp: number | undefined;

  constructor(private readonly context: Pick<ActorContext, "config" | "clock">) {}

  /** Why TF gives no pose of the robot, if that is so. */
  get tfProblem(): string | undefined {
    return Result.getOrUndefined(Result.flip(this.robotInTf()));
  }

  /** Gives the faults. */
  addTransforms(message: unknown, isStatic: boolean): Refusal[] {
    const list = parse(TFMessage, message, "transform");
    if (Result.isFailure(list)) return [list.failure];
    return list.success.transforms.flatMap((each) => {
      const parsed = parse(TransformStamped, each, "transform");
      if (Result.isFailure(parsed)) return [parsed.failure];
      const { header, child_frame_id: child, transform } = parsed.success;
      const pose = poseOf({ position: transform.translation, orientation: transform.rotation });
      const joint = { parent: header.frame_id, child, stamp: secondsOf(header), pose };
      if (this.transforms.add(joint, isStatic, this.context.clock.now())) return [];
      const what = `a transform of yet another frame; the limit is ${MAX_FRAMES}`;
      return [{ cause: "bad_transform", what }];
    });
  }

  /** The robot's pose, if TF has a new one. */
  poseFromTf(): Reading {
    const fix = Result.getOrUndefined(this.robotInTf());
    if (!fix || fix.stamp === this.lastTfStamp) return Result.succeed(undefined);
    this.newestStamp = this.lastTfStamp = fix.stamp;
    return Result.succeed({ type: "pose", ...fix });
  }

  pose(message: unknown): Reading {
    return Result.flatMap(this.stampedPose(message), ({ header, pose }) =>
      Result.map(this.intoMap("a pose", header.frame_id, pose), (inMap) => {
        this.newestStamp = secondsOf(header);
        return { type: "pose", stamp: this.newestStamp, pose: inMap } as const;
      }),
    );
  }

  odometry(message: unknown): Reading {
    return Result.gen(this, function* () {
      const { header, child_frame_id, pose, twist } = yield* parse(Odometry, message, "odom");
      const robot = yield* this.robotIn(child_frame_id, "odometry");
      const [linear, angular] = [vectorOf(twist.twist.linear), vectorOf(twist.twist.angular)];
      const turn = inverse(robot.orientation);
      this.newestStamp = secondsOf(header);
      return {
        type: "odom",
        stamp: this.newestStamp,
        pose: compose(poseOf(pose.pose), robot),
        linear: rotate(turn, add(linear, cross(angular, robot.position))),
        angular: rotate(turn, angular),
      } as const;
    });
  }

  cloud(topic: string, message: unknown): Reading {
    return Result.gen(this, function* () {
      const { server, robotLink } = this.context.config;
      const given = yield* parse(PointCloud2, message, "cloud");
      const [frame, stamp] = [given.header.frame_id, secondsOf(given.header)];
      const cloud = { type: "cloud", stamp, topic, frame, ...(yield* pointsOf(given)) } as const;
      if ([server.global_frame, server.robot_frame].some((each) => isSameFrame(each, frame))) {
        return cloud;
      }
      const way = this.transforms.way(server.robot_frame, frame);
      if (!way && robotLink.sensors.some((sensor) => isSameFrame(sensor.frame, frame)))
        return cloud;
      if (!way) return yield* unplaced("a cloud", this.miss(server.robot_frame, frame));

      if (way.down.length === 0 && movingJoints(way).length > 0) {
        // The robot moves in this frame, as in the odometry's, so the rays did not begin at its origin.
        const placed = yield* this.frameInMap("a cloud", frame);
        const origin = fromLocal(placed, { position: cloud.origin }).position;
        const points = bytesOf(placeCloud(cloud.points, cloud.origin, placed, origin));
        return { ...cloud, frame: server.global_frame, points, origin };
      }
      const at = ({ history }: Joint): Pose | undefined => history?.at(stamp, server.pose_timeout);
      const unknown = movingJoints(way).find((joint) => !at(joint));
      if (unknown) return yield* unplaced("a cloud", `TF has no ${nameOf(unknown)} at its stamp`);
      return { ...cloud, mount: follow(way, (joint) => at(joint) ?? joint.pose) };
    });
  }

  /** No frame means the map's. */
  intoMap(kind: string, frame: string, pose: Pose): Checked<Pose> {
    const placed = this.frameInMap(kind, frame || this.context.config.server.global_frame);
    return Result.map(placed, (origin) => compose(origin, pose));
  }

  private stampedPose(message: unknown): Checked<{ header: Header; pose: Pose }> {
    switch (this.context.config.ros.pose_type) {
      case "PoseStamped":
        return Result.map(parse(PoseStamped, message, "pose"), ({ header, pose }) => ({
          header,
          pose: poseOf(pose),
        }));
      case "PoseWithCovarianceStamped":
        return Result.map(
          parse(PoseWithCovarianceStamped, message, "pose"),
          ({ header, pose }) => ({
            header,
            pose: poseOf(pose.pose),
          }),
        );
      case "Odometry":
        return Result.flatMap(
          parse(Odometry, message, "pose"),
          ({ header, pose, child_frame_id }) =>
            Result.map(this.robotIn(child_frame_id, "a pose"), (robot) => ({
              header,
              pose: compose(poseOf(pose.pose), robot),
            })),
        );
    }
  }

  /** For a frame on the robot. No frame means the robot's own. */
  private robotIn(frame: string, kind: string): Checked<Pose> {
    const { robot_frame } = this.context.config.server;
    const way = this.transforms.way(frame || robot_frame, robot_frame);
    return way ? Result.succeed(follow(way)) : unplaced(kind, this.miss(frame, robot_frame));
  }

  private frameInMap(kind: string, frame: string): Checked<Pose> {
    const { global_frame } = this.context.config.server;
    const way = this.transforms.way(global_frame, frame);
    if (!way) return unplaced(kind, this.miss(global_frame, frame));
    const problem = this.staleness(movingJoints(way), correctionTimeout(this.context.config));
    return problem ? unplaced(kind, problem) : Result.succeed(follow(way));
  }

  /**
   * The joints below `odom_frame` give the stamp. A localiser's correction above it comes slowly, and
   * is often dated ahead, so its newest value serves for as long as a fix would.
   */
  private robotInTf(): Result.Result<{ stamp: number; pose: Pose }, string> {
    const { config } = this.context;
    const { global_frame, robot_frame, pose_timeout } = config.server;
    const way = this.transforms.way(global_frame, robot_frame);
    if (!way) return Result.fail(this.miss(global_frame, robot_frame));
    const motion = this.motionOn(way);
    if (motion.length === 0) {
      return Result.fail(`every transform from ${global_frame} to ${robot_frame} is static`);
    }
    const oldest = motion.reduce((a, b) => (b.stamp < a.stamp ? b : a));
    const problem =
      this.staleness([oldest], pose_timeout) ??
      this.staleness(movingJoints(way), correctionTimeout(config));
    if (problem) return Result.fail(problem);
    const { stamp } = oldest;
    const at = (joint: Joint): Pose =>
      (motion.includes(joint) && joint.history!.at(stamp, Infinity)) || joint.pose;
    return Result.succeed({ stamp, pose: follow(way, at) });
  }

  private motionOn(way: Way): Joint[] {
    const { ros, server } = this.context.config;
    const moving = movingJoints(way);
    const below = this.transforms.way(ros.odom_frame, server.robot_frame);
    const odometry = moving.filter((joint) => below?.up.length === 0 && below.down.includes(joint));
    return odometry.length > 0 ? odometry : moving;
  }

  private staleness(joints: readonly Joint[], timeout: number): string | undefined {
    const stale = joints.find(({ cameAt }) => this.context.clock.now() - cameAt > timeout);
    return stale && `TF has had no new ${nameOf(stale)} for over ${timeout} s`;
  }

  private miss(from: string, to: string): string {
    this.hasMissedFrame = true;
    return `TF has no way from ${JSON.stringify(from)} to ${JSON.stringify(to)}`;
  }
}

const nameOf = ({ parent, child }: Joint): string =>
  `transform from ${JSON.stringify(parent)} to ${JSON.stringify(child)}`;

const correctionTimeout = ({ server, robotLink }: Config): number =>
  Math.max(server.pose_timeout, robotLink.odometryTimeout);
