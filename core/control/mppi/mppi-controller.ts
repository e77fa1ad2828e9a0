import * as Result from "effect/Result";
import { headingOf, turnTo, wrapAngle, type Pose } from "../../geometry/pose.js";
import { clamp, distance, formatNumber, formatPoint, type Vec3 } from "../../geometry/vec3.js";
import { clearanceAt } from "../../limits/clearance.js";
import { explainClearance } from "../../limits/explain.js";
import { locate } from "../../mesh/locate.js";
import type { SurfacePoint } from "../../mesh/mesh.js";
import { explainLethal, vertexUnder, type NavigationMap } from "../../navigation-map.js";
import { GoalMissed, InCollision, NoValidCommand, PathBlocked } from "../controller.js";
import { PathMissed, RobotOffMap, RobotStuck } from "../controller.js";
import type { ControlError, Controller, RobotState, Route } from "../controller.js";
import type { Tolerances, Velocity } from "../controller.js";
import { AT_REST, isAtRest, twist } from "../twist.js";
import { PLANNED_SHARE } from "../braking.js";
import { along } from "./arcs.js";
import { Course, pointsIn } from "./course.js";
import { Optimizer } from "./optimizer.js";
import type { Params } from "./params.js";
import { Pilot } from "./pilot.js";
import { ProgressCheck } from "./progress-check.js";
import { Rollout, type Start } from "./rollout.js";
import { Stretch } from "./stretch.js";
import { nextSpeed, rolloutStep, turnRate, type Vehicle } from "./vehicle.js";
import { Walker } from "./walker.js";

/** The robot aims to stop this near to the goal, and this well aligned, if the goal is laxer. */
const AIM = { distance: 0.03, angle: 0.03 };
const LEAST_TURN_RATE = 0.03;
/** A robot that has been held up within the goal's tolerance for this long settles there. */
const HELD_SECONDS = 1;
/** How often a car may drive up to one goal. */
const MAX_APPROACHES = 4;
/** While the robot waits for a detour, the time counts by this share towards being stuck. */
const WAITING_SHARE = 0.25;

type Step = Result.Result<Velocity | "arrived", ControlError>;

export class MppiController implements Controller {
  private route: Route | undefined;
  private tolerances!: Tolerances;
  /** Made at the first step on a route, when the robot's place is known. */
  private pilot: Pilot | undefined;
  private phase: "driving" | "turning" | "stopping" = "driving";
  private approaches = 0;
  private heldSeconds = 0;
  /** A twist does not tell the steering angle of a car that stands. */
  private steer = 0;
  /** The commands that have yet to take effect, oldest first. */
  private underway: Velocity[] = [];
  private readonly walker: Walker;
  private readonly stretch: Stretch;
  private readonly optimizer: Optimizer;
  private readonly progress: ProgressCheck;

  constructor(
    private readonly map: NavigationMap,
    private readonly params: Params,
    private readonly period: number,
    private readonly vehicle: Vehicle,
  ) {
    const { topSpeed, braking } = vehicle;
    const reach = topSpeed * params["optimizer.prediction_steps"] * rolloutStep(period);
    const needed = reach + topSpeed ** 2 / (2 * PLANNED_SHARE * braking);
    this.walker = new Walker(map, params.map_cost_limit);
    this.stretch = new Stretch(
      pointsIn(Math.max(params["cost.lookahead_distance"], needed)),
      vehicle,
    );
    const rollout = new Rollout(this.walker, this.stretch, vehicle, params, period);
    this.optimizer = new Optimizer(rollout, params, period);
    this.progress = new ProgressCheck(params);
  }

  setRoute(route: Route, tolerances: Tolerances): void {
    const isSameGoal =
      this.route && distance(this.route.goal.position, route.goal.position) < AIM.distance;
    if (!isSameGoal) {
      this.progress.restart();
      this.approaches = 0;
    }
    this.route = route;
    this.tolerances = tolerances;
    this.pilot = undefined;
    this.phase = "driving";
  }

  step(robot: RobotState, last: Velocity): Step {
    const { map, params, vehicle } = this;
    const { position } = robot.pose;
    const ground = locate(map.mesh, position, params.max_search_distance);
    if (!ground) {
      const message = `The robot at ${formatPoint(position)} is off the map: there is no ground within max_search_distance (${params.max_search_distance} m).`;
      return Result.fail(new RobotOffMap({ message }));
    }
    if (!this.walker.startAt(ground)) return Result.fail(this.collisionAt(ground));
    const start = this.predict(robot.pose, last);

    this.pilot ??= new Pilot(
      new Course(this.route!, vehicle.topSpeed, ground.position),
      this.route!.goal,
      this.stretch,
      this.walker,
      vehicle,
      params["cost.lookahead_distance"],
      this.period,
    );
    const stands = last.linear[0] === 0 && last.angular[2] === 0 && isAtRest(robot.velocity);
    if (
      this.phase === "driving" &&
      this.isTimeToStop(this.pilot, robot.pose, ground.position, start)
    ) {
      this.phase = vehicle.wheelbase > 0 ? "stopping" : "turning";
      this.progress.restart();
    }
    return this.phase === "driving"
      ? this.drive(this.pilot, ground.position, start)
      : this.settle(this.pilot, robot.pose, ground.position, start, stands);
  }

  /** Moves the walker on by the commands that are under way, as far as the ground allows. */
  private predict(pose: Pose, last: Velocity): Start {
    const { walker, period } = this;
    const { wheelbase, maxSteer } = this.vehicle;
    const [speed, turn] = [last.linear[0], last.angular[2]];
    const delay = this.params.response_time;
    const count = Math.ceil(delay / period - 1e-6);
    const known = [...this.underway, last];
    this.underway = Array.from({ length: count }, (_, i) => known.at(i - count) ?? last);

    let heading = headingOf(pose.orientation);
    let { foothold } = walker;
    let isStopped = false;
    for (const [i, { linear, angular }] of this.underway.entries()) {
      const seconds = i === 0 ? delay - (count - 1) * period : period;
      const arc = { pivot: (angular[2] * seconds) / 2, curvature: 0, length: linear[0] * seconds };
      const { x, y } = along({ x: foothold.x, y: foothold.y, heading }, arc, 1);
      heading += angular[2] * seconds;
      isStopped ||= !walker.stepTo(x, y);
      if (!isStopped) foothold = walker.foothold;
    }
    if (wheelbase === 0) this.steer = turn;
    else if (speed !== 0)
      this.steer = clamp(Math.atan((wheelbase * turn) / speed), -maxSteer, maxSteer);
    return { foothold, heading, speed, steer: this.steer };
  }

  private isTimeToStop(pilot: Pilot, pose: Pose, position: Vec3, start: Start): boolean {
    const { tolerances } = this;
    const { goal } = this.route!;
    const { at, last } = pilot.course;
    const aim = Math.min(AIM.distance, tolerances.distance / 2);
    const isWithin =
      at >= last - pointsIn(2 * tolerances.distance) - 1 &&
      distance(position, goal.position) < 0.8 * tolerances.distance;
    const isHeld = isWithin && Math.abs(start.speed) < AT_REST;
    this.heldSeconds = isHeld ? this.heldSeconds + this.period : 0;
    if (this.vehicle.wheelbase === 0) {
      const away = Math.hypot(
        goal.position[0] - start.foothold.x,
        goal.position[1] - start.foothold.y,
      );
      return isWithin && (away < aim || this.heldSeconds > HELD_SECONDS);
    }
    // A car that would have to manoeuvre to get nearer is better left where it is.
    if (isHeld && Math.abs(turnTo(pose, goal)) < 0.8 * tolerances.angle) return true;
    return !pilot.isApproachingAgain && pilot.distanceTo(last, start) < aim / 2;
  }

  private drive(pilot: Pilot, position: Vec3, start: Start): Step {
    const { params, stretch, optimizer } = this;
    const { course } = pilot;
    course.advance([start.foothold.x, start.foothold.y, 0]);
    const deviation = distance(position, course.points[course.at]!.position);
    if (deviation > params.max_path_deviation + Math.abs(start.speed) * params.response_time) {
      const message = `The robot is ${formatNumber(deviation)} m from the path; max_path_deviation is ${params.max_path_deviation} m.`;
      return Result.fail(new PathMissed({ message }));
    }
    const { gear } = stretch;
    pilot.prepare(start);
    if (stretch.gear !== gear) this.progress.noteGearChange();

    const isCornered = pilot.blockedAt !== undefined && pilot.isAtLoss && stretch.left[0]! < 0.2;
    if (isCornered && start.speed === 0) return Result.fail(this.blockage(pilot));
    if (pilot.isApproachingAgain && pilot.isAtLoss) {
      const message = `The robot at ${formatPoint(position)} has no room to manoeuvre into the goal's pose.`;
      return Result.fail(new GoalMissed({ message }));
    }
    const seconds = this.period * (pilot.isWaiting ? WAITING_SHARE : 1);
    const stuck = this.progress.check(
      position,
      this.toDo(course, start),
      stretch.speed[0]!,
      seconds,
    );
    if (stuck && pilot.blockedAt !== undefined) return Result.fail(this.blockage(pilot));
    if (stuck && pilot.isAtLoss) {
      const gears =
        this.vehicle.topReverseSpeed > 0
          ? ""
          : " without reversing, which kinematics.linear_velocity_min forbids";
      return Result.fail(
        new RobotStuck({ message: `${stuck.message} It has no room to manoeuvre${gears}.` }),
      );
    }
    if (stuck) return Result.fail(stuck);
    // Rollouts still choose the steering, since braking straight ahead may lead into something.
    if (isCornered || pilot.isWaiting) stretch.speed.fill(0);

    if (optimizer.improve(start))
      return this.command(start, optimizer.plan[0]!, optimizer.plan[1]!);
    const message = `The robot at ${formatPoint(position)} has no safe motion: every one that was tried, braking too, meets a hazard, a lethal vertex or a cost of map_cost_limit (${params.map_cost_limit}).`;
    return Result.fail(new NoValidCommand({ message }));
  }

  /** Turns to the goal's heading if it can, and has arrived once at rest within both tolerances. */
  private settle(pilot: Pilot, pose: Pose, position: Vec3, start: Start, stands: boolean): Step {
    const { tolerances, vehicle } = this;
    const { goal } = this.route!;
    const isCar = vehicle.wheelbase > 0;
    const angle = goal.orientation ? wrapAngle(headingOf(goal.orientation) - start.heading) : 0;
    const size = Math.abs(angle);
    if (size <= Math.min(AIM.angle, tolerances.angle / 2)) this.phase = "stopping";
    const stuck = this.progress.check(position, size, vehicle.topSpeed, this.period);
    if (this.phase === "turning") {
      if (stuck) return Result.fail(stuck);
      const brakable = Math.sqrt(PLANNED_SHARE * vehicle.maxSteerChange * size);
      const rate = Math.max(LEAST_TURN_RATE, Math.min(3 * size, brakable));
      return this.command(start, 0, Math.sign(angle) * rate);
    }
    if (stands) {
      const [away, askew] = [distance(position, goal.position), Math.abs(turnTo(pose, goal))];
      if (away < tolerances.distance && askew < tolerances.angle) return Result.succeed("arrived");
      if (isCar && ++this.approaches >= MAX_APPROACHES) {
        const message = `After ${MAX_APPROACHES} approaches, the robot is still ${formatNumber(away)} m and ${formatNumber(askew)} rad from the goal.`;
        return Result.fail(new GoalMissed({ message }));
      }
      if (isCar) pilot.approachAgain();
      this.phase = isCar || away >= tolerances.distance ? "driving" : "turning";
      this.progress.restart();
    }
    return this.command(start, 0, isCar ? start.steer : 0);
  }

  /** The turn and the way to a point just ahead; they shrink as the robot lines up, and at the end. */
  private toDo({ points, at, last }: Course, { heading, foothold }: Start): number {
    const [x, y] = points[Math.min(last, at + pointsIn(0.3))]!.position;
    const bearing = wrapAngle(Math.atan2(y - foothold.y, x - foothold.x) - heading);
    return Math.abs(bearing) + Math.hypot(x - foothold.x, y - foothold.y);
  }

  /** As near to these controls as the limits allow within one period. */
  private command(start: Start, wantedSpeed: number, wantedSteer: number): Step {
    const { vehicle, period } = this;
    const speed = nextSpeed(vehicle, start.speed, wantedSpeed, period);
    const change = vehicle.maxSteerChange * period;
    const wanted = clamp(wantedSteer, -vehicle.maxSteer, vehicle.maxSteer);
    this.steer = clamp(wanted, start.steer - change, start.steer + change);
    return Result.succeed(twist(speed, 0, turnRate(vehicle, speed, this.steer)));
  }

  private collisionAt(ground: SurfacePoint): InCollision {
    const { mesh, hazards } = this.map;
    const where =
      explainLethal(this.map, vertexUnder(mesh, ground)) ??
      explainClearance(clearanceAt(mesh, hazards, ground), hazards.limits);
    return new InCollision({
      message: `The robot at ${formatPoint(ground.position)} is ${where}.`,
    });
  }

  private blockage({ course, blockedAt }: Pilot): PathBlocked {
    const place = formatPoint(course.points[blockedAt!]!.position);
    const message = `The path is blocked at ${place} by a hazard, a lethal vertex or a cost of map_cost_limit (${this.params.map_cost_limit}), and no way round was found.`;
    return new PathBlocked({ message });
  }
}
