// Follows a route: pure pursuit (Coulter, 1992) for steering, at the highest speed from which every
// bend, hazard and the goal ahead can still be braked for.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { headingOf, toLocal, turnTo, type Pose, type Waypoint } from "../geometry/pose.js";
import { clamp, distance, formatNumber, formatPoint } from "../geometry/vec3.js";
import type { Vec3 } from "../geometry/vec3.js";
import { locate } from "../mesh/locate.js";
import type { SurfacePoint } from "../mesh/mesh.js";
import type { NavigationMap } from "../navigation-map.js";
import { numberParam } from "../plugin.js";
import { brakingOf, PLANNED_SHARE, type Braking } from "./braking.js";
import { PathBlocked, PathMissed, RobotOffMap, velocity } from "./controller.js";
import type { ControlError, Controller, ControllerPlugin, RobotState } from "./controller.js";
import type { MotionLimits, Route, Tolerances, Velocity } from "./controller.js";
import { GroundProbe, PROBE_SPACING } from "./ground-probe.js";
import { maxCurvature, type Kinematics } from "./kinematics.js";
import { LineUp, type Line } from "./line-up.js";
import { CLEARANCE_SLACK, roomOnGround, sweep, type Room } from "./sweep.js";
import { bicycleMpc, diffDriveMpc } from "./mppi/plugins.js";
import { Track } from "./track.js";
import { accelerate, feasible, isAtRest, speedOf, twist } from "./twist.js";

const Params = Schema.Struct({
  max_lin_velocity: numberParam(1, 0.01, 20),
  max_ang_velocity: numberParam(0.5, 0.01, 20),
  max_lin_acceleration: numberParam(1, 0.05, 100),
  max_ang_acceleration: numberParam(2, 0.05, 100),
  lin_vel_factor: numberParam(1, 0.1, 100),
  ang_vel_factor: numberParam(7, 0.1, 100),
  max_angle: numberParam(20, 1, 180),
  arrival_fading: numberParam(0.5, 0, 100),
  max_search_distance: numberParam(0.4, 0.01, 100),
  max_path_deviation: numberParam(1, 0.05, 100),
  response_time: numberParam(0.15, 0, 2),
});
type Params = typeof Params.Type;

const LEAST_LOOKAHEAD = 0.12;
/** Bends and the last stretch are taken no slower than this, in metres per second. */
const CREEP_SPEED = 0.05;
const LEAST_TURN_RATE = 0.03;
/** The robot aims to stop this near to the goal, and this well aligned, if the goal is laxer. */
const AIM_DISTANCE = 0.03;
const AIM_ANGLE = 0.03;
/** The share of its top speed at which an omnidirectional robot goes where it does not face. */
const SIDEWAYS_SHARE = 0.4;
/** Such a robot turns to the goal's heading over this last stretch. In metres. */
const FINAL_APPROACH = 1;
/** A robot that steers manoeuvres where its path leaves at more than this angle. */
const SHARP_BEND = 1;

const limitsOf = (params: Params): MotionLimits => ({
  linearVelocity: params.max_lin_velocity,
  angularVelocity: params.max_ang_velocity,
  linearAcceleration: params.max_lin_acceleration,
  angularAcceleration: params.max_ang_acceleration,
  responseTime: params.response_time,
});

const isSamePlace = (a: Waypoint, b: Waypoint): boolean =>
  distance(a.position, b.position) < 1e-3 && a.orientation?.join() === b.orientation?.join();

type Wanted = Result.Result<Velocity, PathBlocked>;

/** The robot in one cycle; `pose` is laid on the ground. */
interface Stance {
  readonly pose: Pose;
  readonly ground: SurfacePoint;
  readonly progress: number;
  readonly last: Velocity;
}

class MeshController implements Controller {
  private route!: Route;
  private tolerances!: Tolerances;
  private track!: Track;
  /** How far along the track the robot is; unknown until the first step on a new route. */
  private progress: number | undefined;
  private phase: "driving" | "turning" | "stopping" = "driving";
  /** Of a robot that steers, in place of a turn on the spot. */
  private manoeuvre: LineUp | undefined;
  private readonly limits: MotionLimits;
  private readonly braking: Braking;
  /** From a command to its effect, in seconds. */
  private readonly delay: number;

  constructor(
    private readonly map: NavigationMap,
    private readonly params: Params,
    private readonly period: number,
    private readonly kinematics: Kinematics,
  ) {
    this.limits = limitsOf(params);
    this.braking = brakingOf(this.limits, period);
    this.delay = this.braking.delay;
  }

  setRoute(route: Route, tolerances: Tolerances): void {
    // A manoeuvre that began again with each replanning would never end.
    const goesOn = this.manoeuvre && isSamePlace(route.goal, this.route.goal);
    this.route = route;
    this.tolerances = tolerances;
    this.track = new Track(route, this.params.max_lin_velocity);
    this.progress = undefined;
    if (goesOn) return;
    this.manoeuvre = undefined;
    this.phase = "driving";
  }

  step(
    robot: RobotState,
    last: Velocity,
    obstacles: readonly Vec3[] = [],
  ): Result.Result<Velocity | "arrived", ControlError> {
    const { params } = this;
    const ground = locate(this.map.mesh, robot.pose.position, params.max_search_distance);
    if (!ground) {
      const message = `The robot at ${formatPoint(robot.pose.position)} is off the map: there is no ground within max_search_distance (${params.max_search_distance} m).`;
      return Result.fail(new RobotOffMap({ message }));
    }
    const pose = { ...robot.pose, position: ground.position };
    const manoeuvring = this.manoeuvre && this.continueManoeuvre(pose, last, obstacles);
    if (manoeuvring) return this.command(manoeuvring, last);

    const progress = this.advance(ground.position, speedOf(last));
    const deviation = distance(ground.position, this.track.pointAt(progress));
    if (deviation > params.max_path_deviation) {
      const message = `The robot is ${formatNumber(deviation)} m from the path; max_path_deviation is ${params.max_path_deviation} m.`;
      return Result.fail(new PathMissed({ message }));
    }
    if (this.updatePhase(robot, ground.position, progress, last)) return Result.succeed("arrived");
    const wanted =
      this.phase === "driving"
        ? this.pursue({ pose, ground, progress, last })
        : Result.succeed(this.finish(pose));
    return this.command(wanted, last);
  }

  private command(wanted: Wanted, last: Velocity): Wanted {
    const { limits, period, kinematics } = this;
    return Result.map(wanted, (each) =>
      feasible(accelerate(last, each, limits, period), kinematics),
    );
  }

  /** Progress only grows, and only in small steps, so a path may cross itself or double back. */
  private advance(position: Vec3, speed: number): number {
    const from = this.progress ?? this.track.join(position, this.params.max_path_deviation);
    return (this.progress = this.track.nearest(position, from, from + this.lookahead(speed)));
  }

  /** Returns whether the robot has arrived: at rest, and within both tolerances. */
  private updatePhase(
    robot: RobotState,
    position: Vec3,
    progress: number,
    last: Velocity,
  ): boolean {
    const { tolerances, route } = this;
    const steers = this.kinematics.kind === "ackermann";
    const away = distance(position, route.goal.position);
    const misaligned = Math.abs(turnTo(robot.pose, route.goal));
    const left = this.track.length - progress;
    const isNear = away < tolerances.distance * 0.8;
    if (this.phase === "driving" && left <= this.aimDistance && (isNear || steers)) {
      this.phase = "turning";
    }
    const isAligned = steers
      ? isNear && misaligned < tolerances.angle * 0.8
      : misaligned <= Math.min(AIM_ANGLE, tolerances.angle / 2);
    if (this.phase === "turning" && isAligned) this.phase = "stopping";
    const hasStopped = speedOf(last) === 0 && last.angular[2] === 0 && isAtRest(robot.velocity);
    if (this.phase !== "stopping" || !hasStopped) return false;
    if (away >= tolerances.distance) this.phase = "driving";
    else if (misaligned >= tolerances.angle) this.phase = "turning";
    return this.phase === "stopping";
  }

  private get aimDistance(): number {
    return Math.min(AIM_DISTANCE, this.tolerances.distance / 2);
  }

  private finish(pose: Pose): Velocity {
    if (this.phase === "stopping") return velocity(0, 0);
    if (this.kinematics.kind !== "ackermann") return velocity(0, this.finalTurn(pose));
    const { goal } = this.route;
    return this.beginManoeuvre({
      through: goal.position,
      heading: headingOf(goal.orientation ?? pose.orientation),
      offset: Math.min(0.05, this.tolerances.distance / 2),
      angle: goal.orientation ? Math.min(0.1, this.tolerances.angle / 2) : Math.PI,
      stopWithin: this.aimDistance,
    });
  }

  private beginManoeuvre(line: Line, direction: 1 | -1 = 1): Velocity {
    const { map, kinematics, limits, period } = this;
    const linearVelocity = Math.min(limits.linearVelocity, this.track.speedLimitAt(this.progress!));
    const slower = { ...limits, linearVelocity };
    this.manoeuvre = new LineUp(map, kinematics, slower, period, line, direction);
    return velocity(0, 0);
  }

  /** Undefined once it is done. */
  private continueManoeuvre(
    pose: Pose,
    last: Velocity,
    obstacles: readonly Vec3[],
  ): Wanted | undefined {
    const step = this.manoeuvre!.step({ pose, obstacles, costLimit: Infinity }, last);
    if (step !== "done" && "linear" in step) return Result.succeed(step);
    this.manoeuvre = undefined;
    if (step !== "done") {
      const message = `There is no room to manoeuvre at ${formatPoint(pose.position)}: the way is ${step.trouble}.`;
      return Result.fail(new PathBlocked({ message }));
    }
    if (this.phase === "turning") this.phase = "stopping";
    return undefined;
  }

  private pursue(stance: Stance): Wanted {
    const { pose, progress, last } = stance;
    const { params, track } = this;
    const speed = speedOf(last);
    const lookahead = this.lookahead(speed);
    const [x, y] = toLocal(pose, track.pointAt(progress + lookahead));
    const bearing = Math.atan2(y, x);
    const alignment = Math.max(0, 1 - Math.abs(bearing) / ((params.max_angle * Math.PI) / 180));
    const share = Math.min(1, params.lin_vel_factor * alignment);
    const left = Math.max(
      track.length - progress,
      distance(pose.position, this.route.goal.position),
    );
    const top = Math.min(this.speedForTrack(progress), this.speedForArrival(left));
    const bend = (2 * Math.sin(bearing)) / Math.max(lookahead, Math.hypot(x, y));
    if (this.kinematics.kind === "ackermann") return this.steer(stance, bearing, bend, top);

    const slides = this.kinematics.kind === "omnidirectional";
    const [course, least] = slides ? [bearing, SIDEWAYS_SHARE] : [0, 0];
    const unhindered = Math.min(top, params.max_lin_velocity * Math.max(least, share));
    const [cos, sin] = [Math.cos(course), Math.sin(course)];
    const { room, trouble } = this.roomFor(stance, twist(cos, sin, 0), unhindered);
    if (room === 0 && speed === 0 && Math.abs(bearing - course) < AIM_ANGLE) {
      const message = `The way ahead of ${formatPoint(pose.position)} is blocked: it is ${trouble}.`;
      return Result.fail(new PathBlocked({ message }));
    }
    const forward = Math.min(unhindered, this.braking.speedFor(room));
    const angle = slides && left < FINAL_APPROACH ? turnTo(pose, this.route.goal) : bearing;
    const rate = Math.max(slides ? 0 : Math.abs(speed * bend), this.turnRate(angle));
    const turn = Math.sign(angle) * Math.min(rate, params.max_ang_velocity);
    return Result.succeed(twist(forward * cos, forward * sin, turn));
  }

  /** For a robot that turns only while it rolls. */
  private steer(stance: Stance, bearing: number, wantedBend: number, top: number): Wanted {
    const { pose, progress, last } = stance;
    const { params, track } = this;
    const most = maxCurvature(this.kinematics);
    const bend = clamp(wantedBend, -most, most);
    const { room } = this.roomFor(stance, velocity(1, bend), top);
    const isStuck = room === 0 && speedOf(last) === 0;
    const isAstray =
      distance(pose.position, track.pointAt(progress)) > params.max_path_deviation / 2;
    const isTooSharp = Math.abs(bearing) > SHARP_BEND || (isAstray && bend !== wantedBend);
    if (isStuck || isTooSharp) {
      const place = Math.min(track.length, progress + this.lookahead(0));
      if (place === track.length) {
        this.phase = "turning";
        this.progress = place;
        return Result.succeed(this.finish(pose));
      }
      const line = { through: track.pointAt(place), heading: track.headingAt(place) };
      const command = this.beginManoeuvre({ ...line, offset: 0.05, angle: 0.15 }, isStuck ? -1 : 1);
      this.progress = place;
      return Result.succeed(command);
    }
    const inBend = params.max_ang_velocity / Math.abs(bend);
    const forward = Math.min(top, inBend, this.braking.speedFor(room));
    const next = accelerate(last, velocity(forward, 0), this.limits, this.period).linear[0];
    const turn = clamp(next * bend, -params.max_ang_velocity, params.max_ang_velocity);
    return Result.succeed(velocity(forward, turn));
  }

  /** Any shorter, and the delay would make the robot weave. */
  private lookahead(speed: number): number {
    // A robot that steers must begin a bend before it gets there.
    const lead = Math.min(0.5 / maxCurvature(this.kinematics), this.params.max_path_deviation / 2);
    return Math.max(LEAST_LOOKAHEAD, lead, 3 * this.delay * speed);
  }

  private finalTurn(pose: Pose): number {
    const angle = turnTo(pose, this.route.goal);
    const rate = Math.max(LEAST_TURN_RATE, this.turnRate(angle));
    return Math.sign(angle) * Math.min(rate, this.params.max_ang_velocity);
  }

  /** Upstream's proportional law, held to what can be braked and what the delay leaves stable. */
  private turnRate(angle: number): number {
    const { ang_vel_factor, max_ang_velocity, max_ang_acceleration } = this.params;
    const gain = Math.min((ang_vel_factor * max_ang_velocity) / Math.PI, 0.5 / this.delay);
    const size = Math.abs(angle);
    return Math.min(gain * size, Math.sqrt(PLANNED_SHARE * max_ang_acceleration * size));
  }

  /** For the bends and speed limits ahead. */
  private speedForTrack(progress: number): number {
    const { max_lin_velocity, max_ang_velocity } = this.params;
    let speed = max_lin_velocity;
    for (let ahead = 0; ahead <= this.braking.distanceFrom(speed); ahead += PROBE_SPACING) {
      const inBend = (PLANNED_SHARE * max_ang_velocity) / this.track.curvatureAt(progress + ahead);
      const there = Math.min(
        Math.max(CREEP_SPEED, inBend),
        this.track.speedLimitAt(progress + ahead),
      );
      speed = Math.min(speed, this.braking.speedFor(ahead, there));
    }
    return speed;
  }

  private speedForArrival(left: number): number {
    const { max_lin_velocity, arrival_fading } = this.params;
    const faded = left < arrival_fading ? (max_lin_velocity * left) / arrival_fading : Infinity;
    const creep = Math.min(CREEP_SPEED, this.tolerances.distance / (2 * this.delay));
    return Math.max(creep, Math.min(faded, this.braking.speedFor(left)));
  }

  /** How far the robot could go along an arc, if that is less than it needs to stop. */
  private roomFor({ pose, ground, last }: Stance, arc: Velocity, wantedSpeed: number): Room {
    const length = this.braking.distanceFrom(Math.max(speedOf(last), wantedSpeed, 1e-3));
    const probe = new GroundProbe(this.map, ground, CLEARANCE_SLACK);
    return roomOnGround(sweep(probe, pose, arc, length));
  }
}

export const meshController: ControllerPlugin<Params> = {
  type: "mesh_controller/MeshController",
  params: Params,
  ignored: ["max_search_radius"],
  create: (map, params, period, kinematics) => new MeshController(map, params, period, kinematics),
  limits: limitsOf,
};

export const controllerPlugins: readonly ControllerPlugin[] = [
  meshController,
  diffDriveMpc,
  bicycleMpc,
];
