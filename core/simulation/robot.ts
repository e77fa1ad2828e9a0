import { velocity, type RobotState, type Velocity } from "../control/controller.js";
import { fromYaw, multiply, rotate, type Pose } from "../geometry/pose.js";
import { add, clamp, formatPoint, scale, type Vec3 } from "../geometry/vec3.js";
import type { Mesh } from "../mesh/mesh.js";
import { moveTo, setDown, type Body, type Mishap, type Stance } from "./contact.js";
import { gaussian, seededRandom } from "./random.js";

export interface SimulationSettings {
  readonly body: Body;
  /** Seconds from a command to the motors. */
  readonly latency: number;
  /** The time constant, in seconds, with which speed follows the motors. */
  readonly inertia: number;
  /** Standard deviations of the reported pose, in metres and radians. */
  readonly positionNoise: number;
  readonly headingNoise: number;
  readonly seed: number;
}

export interface Incident {
  readonly kind: Mishap;
  readonly position: Vec3;
  readonly message: string;
}

const MAX_TIME_STEP = 0.025;
/** No step moves further than this, so that no wall is jumped. In metres. */
const MAX_STRIDE = 0.025;
/** What the tyres can pass on, in metres and radians per second squared. */
const GRIP = { linear: 4, angular: 12 };
/** Friction stops a coasting robot below this speed. */
const STICTION = 0.002;

const STORIES: Readonly<Record<Mishap, string>> = {
  fall: "fell off the ground",
  tip_over: "tipped over",
  collision: "hit something",
};

/** A differential-drive robot on a mesh. */
export class SimulatedRobot {
  private stance: Stance;
  private forward = 0;
  private turn = 0;
  private motors = velocity(0, 0);
  private readonly underway: { readonly due: number; readonly command: Velocity }[] = [];
  private readonly random: () => number;

  constructor(
    private readonly mesh: Mesh,
    private readonly settings: SimulationSettings,
    ground: Vec3,
    private heading: number,
    private time: number,
  ) {
    this.stance = setDown(mesh, settings.body, ground, heading);
    this.random = seededRandom(settings.seed);
  }

  get truePose(): Pose {
    return this.stance.pose;
  }

  /** Commands must be given in the order of their times. */
  command(command: Velocity, time: number): void {
    this.underway.push({ due: time + this.settings.latency, command });
  }

  /** What the robot's own sensors say. */
  sense(): RobotState {
    const { positionNoise, headingNoise } = this.settings;
    const { position, orientation } = this.stance.pose;
    const error = scale([gaussian(this.random), gaussian(this.random), 0], positionNoise);
    const twist = fromYaw(headingNoise * gaussian(this.random));
    return {
      pose: { position: add(position, error), orientation: multiply(twist, orientation) },
      velocity: velocity(this.forward, this.turn),
    };
  }

  /** Runs until `time`. An incident stops the robot dead, at its last sound place. */
  advanceTo(time: number): Incident | undefined {
    while (time - this.time > 1e-6) {
      while ((this.underway[0]?.due ?? Infinity) <= this.time + 1e-6) {
        this.motors = this.underway.shift()!.command;
      }
      const until = Math.min(time, this.underway[0]?.due ?? Infinity);
      const dt = Math.min(until - this.time, MAX_TIME_STEP, MAX_STRIDE / Math.abs(this.forward));
      this.time += dt;
      const mishap = this.step(dt);
      if (mishap) {
        this.forward = this.turn = this.underway.length = 0;
        this.motors = velocity(0, 0);
        const { position } = this.stance.pose;
        const message = `The simulated robot ${STORIES[mishap]} at ${formatPoint(position)}.`;
        return { kind: mishap, position, message };
      }
    }
    return undefined;
  }

  private step(dt: number): Mishap | undefined {
    const { body, inertia } = this.settings;
    const follow = (speed: number, wanted: number, grip: number): number => {
      const change = (wanted - speed) * (1 - Math.exp(-dt / inertia));
      const next = speed + clamp(change, -grip * dt, grip * dt);
      return wanted === 0 && Math.abs(next) < STICTION ? 0 : next;
    };
    this.forward = follow(this.forward, this.motors.linear[0], GRIP.linear);
    this.turn = follow(this.turn, this.motors.angular[2], GRIP.angular);
    if (this.forward === 0 && this.turn === 0) return undefined;

    const { position, orientation } = this.stance.pose;
    const halfTurned = multiply(orientation, fromYaw((this.turn * dt) / 2));
    const middle = add(position, rotate(halfTurned, [this.forward * dt, 0, 0]));
    const heading = this.heading + this.turn * dt;
    const next = moveTo(this.mesh, body, this.stance, middle, heading);
    if (typeof next === "string") return next;
    this.stance = next;
    this.heading = heading;
    return undefined;
  }
}
