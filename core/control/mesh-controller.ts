// Follows a route with a differential drive: pure pursuit (Coulter, 1992) for steering, at the
// highest speed from which every bend, hazard and the goal ahead can still be braked for.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import { headingOf, toLocal, turnTo, type Pose } from "../geometry/pose.js";
import { add, clamp, distance, formatNumber, formatPoint, scale } from "../geometry/vec3.js";
import type { Vec3 } from "../geometry/vec3.js";
import { locate } from "../mesh/locate.js";
import type { SurfacePoint } from "../mesh/mesh.js";
import type { NavigationMap } from "../navigation-map.js";
import { numberParam } from "../plugin.js";
import { PathBlocked, PathMissed, RobotOffMap, velocity } from "./controller.js";
import type { ControlError, Controller, ControllerPlugin, RobotState } from "./controller.js";
import type { Route, Tolerances, Velocity } from "./controller.js";
import { GroundProbe, PROBE_SPACING } from "./ground-probe.js";
import { Track } from "./track.js";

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

/** Bends and braking are planned with this share of the limits; the rest corrects errors. */
const PLANNED_SHARE = 0.7;
const LEAST_LOOKAHEAD = 0.12;
/** Bends and the last stretch are taken no slower than this, in metres per second. */
const CREEP_SPEED = 0.05;
const LEAST_TURN_RATE = 0.03;
/** The robot aims to stop this near to the goal, and this well aligned, if the goal is laxer. */
const AIM_DISTANCE = 0.03;
const AIM_ANGLE = 0.03;
/** Measured speeds under this count as standing still. */
const AT_REST = 0.02;
/** How far the robot may stray inside its radius before it brakes. In metres. */
const CLEARANCE_SLACK = 0.05;

type Wanted = readonly [forward: number, turn: number];

class MeshController implements Controller {
  private route!: Route;
  private tolerances!: Tolerances;
  private track!: Track;
  /** How far along the track the robot is; unknown until the first step on a new route. */
  private progress: number | undefined;
  private phase: "driving" | "turning" | "stopping" = "driving";
  /** From a command to its effect, in seconds. */
  private readonly delay: number;

  constructor(
    private readonly map: NavigationMap,
    private readonly params: Params,
    private readonly period: number,
  ) {
    this.delay = params.response_time + period;
  }

  setRoute(route: Route, tolerances: Tolerances): void {
    this.route = route;
    this.tolerances = tolerances;
    this.track = new Track(route, this.params.max_lin_velocity);
    this.progress = undefined;
    this.phase = "driving";
  }

  step(robot: RobotState, last: Velocity): Result.Result<Velocity | "arrived", ControlError> {
    const { pose } = robot;
    const { params, period } = this;
    const ground = locate(this.map.mesh, pose.position, params.max_search_distance);
    if (!ground) {
      const message = `The robot at ${formatPoint(pose.position)} is off the map: there is no ground within max_search_distance (${params.max_search_distance} m).`;
      return Result.fail(new RobotOffMap({ message }));
    }
    const progress = this.advance(ground.position, last.linear[0]);
    const deviation = distance(ground.position, this.track.pointAt(progress));
    if (deviation > params.max_path_deviation) {
      const message = `The robot is ${formatNumber(deviation)} m from the path; max_path_deviation is ${params.max_path_deviation} m.`;
      return Result.fail(new PathMissed({ message }));
    }
    if (this.updatePhase(robot, ground.position, progress, last)) return Result.succeed("arrived");

    const wanted: Result.Result<Wanted, PathBlocked> =
      this.phase === "driving"
        ? this.pursue({ ...pose, position: ground.position }, ground, progress, last.linear[0])
        : Result.succeed([0, this.phase === "turning" ? this.finalTurn(pose) : 0]);
    return Result.map(wanted, ([forward, turn]) =>
      velocity(
        approach(last.linear[0], forward, params.max_lin_acceleration * period),
        approach(last.angular[2], turn, params.max_ang_acceleration * period),
      ),
    );
  }

  /** Progress only grows, and only in small steps, so a path may cross itself or double back. */
  private advance(position: Vec3, speed: number): number {
    const { track, params } = this;
    if (this.progress === undefined) {
      // Join at the first stretch that passes near: the end of a round trip is near too.
      let from = 0;
      const isFar = (): boolean =>
        distance(track.pointAt(from), position) > params.max_path_deviation;
      while (from < track.length && isFar()) from += PROBE_SPACING;
      this.progress = isFar()
        ? track.nearest(position, 0, track.length)
        : Math.min(from, track.length);
      // Slide on while that brings the track nearer.
      for (let before = -1; before !== this.progress;) {
        before = this.progress;
        this.progress = track.nearest(position, before, before + LEAST_LOOKAHEAD);
      }
    }
    const window = this.lookahead(speed);
    return (this.progress = track.nearest(position, this.progress, this.progress + window));
  }

  /** Returns whether the robot has arrived: at rest, and within both tolerances. */
  private updatePhase(
    robot: RobotState,
    position: Vec3,
    progress: number,
    last: Velocity,
  ): boolean {
    const { tolerances, route } = this;
    const away = distance(position, route.goal.position);
    const misaligned = Math.abs(turnTo(robot.pose, route.goal));
    const left = this.track.length - progress;
    const aim = Math.min(AIM_DISTANCE, tolerances.distance / 2);
    if (this.phase === "driving" && left <= aim && away < tolerances.distance * 0.8) {
      this.phase = "turning";
    }
    if (this.phase === "turning" && misaligned <= Math.min(AIM_ANGLE, tolerances.angle / 2)) {
      this.phase = "stopping";
    }
    const isAtRest =
      last.linear[0] === 0 &&
      last.angular[2] === 0 &&
      Math.abs(robot.velocity.linear[0]) < AT_REST &&
      Math.abs(robot.velocity.angular[2]) < AT_REST;
    if (this.phase !== "stopping" || !isAtRest) return false;
    if (away >= tolerances.distance) this.phase = "driving";
    else if (misaligned >= tolerances.angle) this.phase = "turning";
    return this.phase === "stopping";
  }

  private pursue(
    pose: Pose,
    ground: SurfacePoint,
    progress: number,
    speed: number,
  ): Result.Result<Wanted, PathBlocked> {
    const { params, track } = this;
    const lookahead = this.lookahead(speed);
    const [x, y] = toLocal(pose, track.pointAt(progress + lookahead));
    const bearing = Math.atan2(y, x);
    const alignment = Math.max(0, 1 - Math.abs(bearing) / ((params.max_angle * Math.PI) / 180));
    const left = Math.max(
      track.length - progress,
      distance(pose.position, this.route.goal.position),
    );
    const unhindered = Math.min(
      params.max_lin_velocity * Math.min(1, params.lin_vel_factor * alignment),
      this.speedForTrack(progress),
      this.speedForArrival(left),
    );

    const { room, trouble } = this.roomAhead(pose, ground, Math.max(speed, unhindered));
    if (room === 0 && speed === 0 && Math.abs(bearing) < AIM_ANGLE) {
      const message = `The way ahead of ${formatPoint(pose.position)} is blocked: it is ${trouble}.`;
      return Result.fail(new PathBlocked({ message }));
    }
    const forward = Math.min(unhindered, this.brakingSpeed(room, 0));
    const pursuit = (2 * speed * Math.sin(bearing)) / Math.max(lookahead, Math.hypot(x, y));
    const turn = Math.max(Math.abs(pursuit), this.turnRate(bearing));
    return Result.succeed([forward, Math.sign(bearing) * Math.min(turn, params.max_ang_velocity)]);
  }

  /** Any shorter, and the delay would make the robot weave. */
  private lookahead(speed: number): number {
    return Math.max(LEAST_LOOKAHEAD, 3 * this.delay * speed);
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

  /** The speed from which the robot slows to `finalSpeed` within `room`, the delay included. */
  private brakingSpeed(room: number, finalSpeed: number): number {
    const braking = PLANNED_SHARE * this.params.max_lin_acceleration;
    const lag = braking * this.delay;
    return Math.max(finalSpeed, Math.sqrt(lag ** 2 + finalSpeed ** 2 + 2 * braking * room) - lag);
  }

  private brakingDistance(speed: number): number {
    return speed * this.delay + speed ** 2 / (2 * PLANNED_SHARE * this.params.max_lin_acceleration);
  }

  /** For the bends and speed limits ahead. */
  private speedForTrack(progress: number): number {
    const { max_lin_velocity, max_ang_velocity } = this.params;
    let speed = max_lin_velocity;
    for (let ahead = 0; ahead <= this.brakingDistance(speed); ahead += PROBE_SPACING) {
      const inBend = (PLANNED_SHARE * max_ang_velocity) / this.track.curvatureAt(progress + ahead);
      const there = Math.min(
        Math.max(CREEP_SPEED, inBend),
        this.track.speedLimitAt(progress + ahead),
      );
      speed = Math.min(speed, this.brakingSpeed(ahead, there));
    }
    return speed;
  }

  private speedForArrival(left: number): number {
    const { max_lin_velocity, arrival_fading } = this.params;
    const faded = left < arrival_fading ? (max_lin_velocity * left) / arrival_fading : Infinity;
    const creep = Math.min(CREEP_SPEED, this.tolerances.distance / (2 * this.delay));
    return Math.max(creep, Math.min(faded, this.brakingSpeed(left, 0)));
  }

  /** How far the robot could go straight on, if that is less than it needs to stop from `speed`. */
  private roomAhead(
    pose: Pose,
    ground: SurfacePoint,
    speed: number,
  ): { room: number; trouble?: string } {
    const heading = headingOf(pose.orientation);
    const ahead: Vec3 = [Math.cos(heading), Math.sin(heading), 0];
    const probe = new GroundProbe(this.map, ground, CLEARANCE_SLACK);
    for (let room = 0; room <= this.brakingDistance(speed); room += PROBE_SPACING) {
      const trouble = probe.stepTo(add(ground.position, scale(ahead, room + PROBE_SPACING)));
      if (trouble) return { room, trouble };
    }
    return { room: Infinity };
  }
}

const approach = (from: number, to: number, maxChange: number): number =>
  clamp(to, from - maxChange, from + maxChange);

export const meshController: ControllerPlugin<Params> = {
  type: "mesh_controller/MeshController",
  params: Params,
  ignored: ["max_search_radius"],
  create: (map, params, period) => new MeshController(map, params, period),
  limits: (params) => ({
    linearVelocity: params.max_lin_velocity,
    angularVelocity: params.max_ang_velocity,
    linearAcceleration: params.max_lin_acceleration,
    angularAcceleration: params.max_ang_acceleration,
  }),
};

export const controllerPlugins: readonly ControllerPlugin[] = [meshController];
