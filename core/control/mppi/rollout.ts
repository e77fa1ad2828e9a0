import { PLANNED_SHARE } from "../braking.js";
import type { Params } from "./params.js";
import type { Stretch } from "./stretch.js";
import { nextSpeed, rolloutStep, type Vehicle } from "./vehicle.js";
import type { Foothold, Walker } from "./walker.js";

/** The distance from the path, in metres, at which `xte_weight` is charged in full. */
const XTE_UNIT = { pivoting: 0.3, car: 0.15 };
/** The terms that have no parameter. */
const WEIGHT = { intrusion: 10, steerChange: 0.3, facing: 2, carFacing: 30 };
/** A robot that pivots aims this many points ahead; a rollout can skip as many at a corner. */
const AIM = 6;
/** Pursuit turns on the spot at this bearing, and closes a smaller one at this rate per second. */
const PURSUIT = { pivotAngle: 0.7, gain: 3 };
/** The last stretch is driven at this speed, plus this much for each metre that is left. */
const APPROACH = { creep: 0.02, gain: 2, end: 0.005 };
/** On the side of a kerb, a step would otherwise get nowhere as seen from above. */
const LEAST_LEVEL_SHARE = 0.7;

/** Where the robot will be when the next command takes effect, and the controls before that one. */
export interface Start {
  readonly foothold: Foothold;
  readonly heading: number;
  readonly speed: number;
  readonly steer: number;
}

/** Drives a sequence of controls over the surface, and scores it. Allocates nothing. */
export class Rollout {
  /** Of the last run; infinite if it was refused. */
  score = Infinity;
  readonly steps: number;
  readonly dt: number;
  private readonly xteWeight: number;
  private readonly mapWeight: number;
  private readonly goalWeight: number;

  constructor(
    private readonly walker: Walker,
    private readonly stretch: Stretch,
    private readonly vehicle: Vehicle,
    params: Params,
    period: number,
  ) {
    this.steps = params["optimizer.prediction_steps"];
    this.dt = rolloutStep(period);
    const unit = vehicle.wheelbase > 0 ? XTE_UNIT.car : XTE_UNIT.pivoting;
    this.xteWeight = params["cost.xte_weight"] / unit ** 2;
    this.mapWeight = params["cost.map_weight"];
    // Standing still costs `goal_weight` more than driving at top speed.
    this.goalWeight = (2 * params["cost.goal_weight"]) / (vehicle.topSpeed * this.steps * this.dt);
  }

  /**
   * `controls` holds speed and steer for each step, from `offset` on, and is left as the limits
   * allow it. With `pursues`, it is filled by a plain path follower instead of being read.
   */
  run(start: Start, controls: Float64Array, offset: number, pursues = false): void {
    const { walker, stretch, vehicle, steps, dt } = this;
    const { x: pathX, y: pathY, east, north, last, gear } = stretch;
    const { wheelbase, maxSteer } = vehicle;
    const { faceNormals } = walker.map.mesh;
    const isCar = wheelbase > 0;
    const steerChange = vehicle.maxSteerChange * dt;
    const braking = 2 * PLANNED_SHARE * vehicle.braking;
    let { speed, steer } = start;
    let cos = Math.cos(start.heading);
    let sin = Math.sin(start.heading);
    let point = 0;
    let sum = 0;
    this.score = Infinity;
    walker.resume(start.foothold);
    for (let step = 0; ; step++) {
      const { x, y } = walker;
      let squared = (x - pathX[point]!) ** 2 + (y - pathY[point]!) ** 2;
      while (point < last) {
        let next = point + 1;
        let other = (x - pathX[next]!) ** 2 + (y - pathY[next]!) ** 2;
        if (other > squared && squared > 0.003 && point + AIM <= last) {
          next = point + AIM;
          other = (x - pathX[next]!) ** 2 + (y - pathY[next]!) ** 2;
        }
        if (other > squared) break;
        point = next;
        squared = other;
      }
      const ahead = (x - pathX[point]!) * east[point]! + (y - pathY[point]!) * north[point]!;
      const aside = (y - pathY[point]!) * east[point]! - (x - pathX[point]!) * north[point]!;
      const left = stretch.left[point]! - ahead;
      const away = Math.sqrt(left * left + aside * aside);

      // A car should face along the path, and a robot that pivots towards a point on it.
      const aim = Math.min(last, point + AIM);
      let aimX = isCar ? gear * east[point]! : pathX[aim]! - x;
      let aimY = isCar ? gear * north[point]! : pathY[aim]! - y;
      const aimDistance = Math.sqrt(aimX * aimX + aimY * aimY) + 1e-9;
      aimX /= aimDistance;
      aimY /= aimDistance;
      const aimCos = cos * aimX + sin * aimY;
      const aimSin = cos * aimY - sin * aimX;

      if (step > 0) {
        // Against the path's own cost, so that it never pays to wait in front of costly ground.
        const cost = (walker.cost - stretch.cost[point]!) * (away < 1 ? away : 1);
        const intrusion = walker.intrusion - stretch.intrusion[point]!;
        const facing = isCar ? WEIGHT.carFacing : WEIGHT.facing * Math.min(1, 4 * aimDistance);
        sum +=
          this.xteWeight * Math.max(aside * aside, squared - 0.001) +
          this.mapWeight * cost +
          this.goalWeight * away +
          WEIGHT.intrusion * (intrusion > 0 ? intrusion : 0) +
          facing * (1 - aimCos);
      }
      if (step === steps) break;

      const room = isCar ? left : away;
      const arrival = Math.min(Math.sqrt(braking * room), APPROACH.creep + APPROACH.gain * room);
      const allowed = room > APPROACH.end ? Math.min(stretch.speed[point]!, arrival) : 0;
      const at = offset + 2 * step;
      let wantedSpeed = controls[at]!;
      let wantedSteer = controls[at + 1]!;
      if (pursues && isCar) {
        const settling = Math.max(0.25, (0.7 * Math.abs(speed)) / vehicle.maxSteerChange);
        const correction =
          (2 * Math.atan2(aimSin, aimCos) - Math.atan(aside / settling)) / settling;
        wantedSteer = Math.atan(gear * wheelbase * (stretch.curvature[point]! + correction));
        wantedSteer = Math.max(-maxSteer, Math.min(maxSteer, wantedSteer));
        // It creeps while its wheels come round, since a twist without speed cannot steer them.
        wantedSpeed = gear * allowed * Math.max(0.05, 1 - 3 * Math.abs(wantedSteer - steer));
      } else if (pursues) {
        const bearing = Math.atan2(aimSin, aimCos);
        const size = Math.abs(bearing);
        const brakable = Math.sqrt(PLANNED_SHARE * vehicle.maxSteerChange * size);
        wantedSteer =
          allowed > 0 ? Math.sign(bearing) * Math.min(PURSUIT.gain * size, brakable) : 0;
        const inBend = (maxSteer * aimDistance) / (2 * Math.abs(aimSin) + 1e-9);
        wantedSpeed = Math.min(inBend, allowed * Math.max(0, 1 - size / PURSUIT.pivotAngle));
      }
      const highest = gear > 0 ? allowed : 0;
      const lowest = isCar && gear > 0 ? 0 : -Math.min(allowed, vehicle.topReverseSpeed);
      speed = nextSpeed(vehicle, speed, Math.max(lowest, Math.min(highest, wantedSpeed)), dt);
      wantedSteer = Math.max(-maxSteer, Math.min(maxSteer, wantedSteer));
      const change = Math.max(-steerChange, Math.min(steerChange, wantedSteer - steer));
      steer += change;
      sum += WEIGHT.steerChange * (change / steerChange) ** 2;
      controls[at] = speed;
      controls[at + 1] = steer;

      // Two half turns, each by a rational rotation: exact to the third order, and no drift in length.
      const turn = (isCar ? (speed * Math.tan(steer)) / wheelbase : steer) * dt;
      const slope = turn / 4 + (turn * turn * turn) / 192;
      const halfSin = (2 * slope) / (1 + slope * slope);
      const halfCos = 1 - slope * halfSin;
      const midCos = cos * halfCos - sin * halfSin;
      const midSin = sin * halfCos + cos * halfSin;
      cos = midCos * halfCos - midSin * halfSin;
      sin = midSin * halfCos + midCos * halfSin;

      const upward = faceNormals[3 * walker.face + 2]!;
      const rise =
        faceNormals[3 * walker.face]! * midCos + faceNormals[3 * walker.face + 1]! * midSin;
      const level = upward / Math.sqrt(upward * upward + rise * rise);
      const forward = speed * dt * (level > LEAST_LEVEL_SHARE ? level : LEAST_LEVEL_SHARE);
      const sideways = turn * vehicle.overhang;
      walker.toX = x + forward * midCos - sideways * midSin;
      walker.toY = y + forward * midSin + sideways * midCos;
      if ((step === 0 || speed !== 0) && !walker.step()) return;
    }
    this.score = sum / steps;
  }
}
