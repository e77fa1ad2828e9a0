import { velocity, type RobotState, type Velocity } from "../control/controller.js";
import type { Kinematics } from "../control/kinematics.js";
import { fromYaw, multiply, rotate, type Pose } from "../geometry/pose.js";
import { add, formatPoint, scale, type Vec3 } from "../geometry/vec3.js";
import type { Mesh } from "../mesh/mesh.js";
import { boxesAt, levelGap, type Box, type PlacedBox } from "./boxes.js";
import { boxesFrom } from "./boxes-from.js";
import { moveTo, setDown, type Body, type Mishap, type Stance } from "./contact.js";
import { Drivetrain } from "./drivetrain.js";
import type { LidarSettings } from "./lidar.js";
import { Odometer } from "./odometer.js";
import { gaussian, seededRandom } from "./random.js";

export interface SimulationSettings {
  readonly body: Body;
  readonly kinematics: Kinematics;
  /** Seconds from a command to the motors. */
  readonly latency: number;
  /** The time constant, in seconds, with which speed follows the motors. */
  readonly inertia: number;
  /** Standard deviations of the reported pose, in metres and radians. */
  readonly positionNoise: number;
  readonly headingNoise: number;
  /** See Odometer. */
  readonly odometryDrift: number;
  readonly seed: number;
  readonly lidar: LidarSettings;
  readonly boxes: readonly Box[];
}

export interface Incident {
  readonly kind: Mishap;
  readonly position: Vec3;
  readonly message: string;
  /** For a collision with a box. */
  readonly box?: "moving" | "standing";
}

const MAX_TIME_STEP = 0.025;
/** No step moves further than this, so that no wall is jumped. In metres. */
const MAX_STRIDE = 0.025;

const STORIES: Readonly<Record<Mishap, string>> = {
  fall: "fell off the ground",
  tip_over: "tipped over",
  collision: "hit something",
};

/** A robot on a mesh, and the boxes around it. */
export class SimulatedRobot {
  private stance: Stance;
  private readonly drivetrain = new Drivetrain();
  private scene: { readonly boxes: readonly Box[]; readonly since: number };
  private touching: readonly Box[] = [];
  private motors = velocity(0, 0);
  private readonly underway: { readonly due: number; readonly command: Velocity }[] = [];
  private readonly random: () => number;
  private readonly odometer: Odometer;

  constructor(
    readonly mesh: Mesh,
    private settings: SimulationSettings,
    ground: Vec3,
    private heading: number,
    private time: number,
  ) {
    this.stance = setDown(mesh, settings.body, ground, heading);
    this.random = seededRandom(settings.seed);
    this.odometer = new Odometer(this.truePose, settings.odometryDrift, settings.seed);
    this.scene = { boxes: settings.boxes, since: time };
  }

  get truePose(): Pose {
    return this.stance.pose;
  }

  get boxes(): PlacedBox[] {
    return boxesAt(this.scene.boxes, this.time - this.scene.since);
  }

  get boxesFromNow(): Box[] {
    return boxesFrom(this.scene.boxes, this.time - this.scene.since);
  }

  /** Counts those that have yet to appear, and those that have gone. */
  get hasBoxes(): boolean {
    return this.scene.boxes.length > 0;
  }

  /** Takes up parameters that were set at run time. The seed stays. */
  configure(settings: SimulationSettings): void {
    if (settings === this.settings) return;
    if (JSON.stringify(settings.boxes) !== JSON.stringify(this.settings.boxes)) {
      this.setBoxes(settings.boxes, this.time);
    }
    this.settings = settings;
  }

  /** Replaces all the boxes. Their times count from `time`. */
  setBoxes(boxes: readonly Box[], time: number): void {
    this.scene = { boxes, since: time };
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
      velocity: this.velocity,
    };
  }

  /** What its wheels alone say. Call it regularly. */
  odometry(): RobotState {
    return { pose: this.odometer.follow(this.truePose), velocity: this.velocity };
  }

  /** Runs until `time`. An incident stops the robot dead, at its last sound place. */
  advanceTo(time: number): Incident | undefined {
    while (time - this.time > 1e-6) {
      while ((this.underway[0]?.due ?? Infinity) <= this.time + 1e-6) {
        this.motors = this.underway.shift()!.command;
      }
      const until = Math.min(time, this.underway[0]?.due ?? Infinity);
      const speed = Math.hypot(this.drivetrain.forward, this.drivetrain.sideways);
      const dt = Math.min(until - this.time, MAX_TIME_STEP, MAX_STRIDE / speed);
      this.time += dt;
      const incident = this.step(dt);
      if (incident) {
        this.stopDead();
        return incident;
      }
    }
    return undefined;
  }

  /** Picks the robot up and sets it down, at rest. */
  place(ground: Vec3, heading: number = this.heading): void {
    this.stopDead();
    this.heading = heading;
    this.stance = setDown(this.mesh, this.settings.body, ground, heading);
    this.odometer.carryTo(this.truePose);
  }

  private get velocity(): Velocity {
    const { forward, sideways, turn } = this.drivetrain;
    return { linear: [forward, sideways, 0], angular: [0, 0, turn] };
  }

  private stopDead(): void {
    this.drivetrain.stopDead();
    this.underway.length = 0;
    this.motors = velocity(0, 0);
  }

  private step(dt: number): Incident | undefined {
    const { body, kinematics, inertia } = this.settings;
    this.drivetrain.follow(this.motors, kinematics, inertia, dt);
    const { forward, sideways, turn } = this.drivetrain;
    const { position, orientation } = this.stance.pose;
    if (forward === 0 && sideways === 0 && turn === 0) return this.meetBoxes(position);

    const halfTurned = multiply(orientation, fromYaw((turn * dt) / 2));
    const middle = add(position, rotate(halfTurned, [forward * dt, sideways * dt, 0]));
    const heading = this.heading + turn * dt;
    const next = moveTo(this.mesh, body, this.stance, middle, heading);
    if (typeof next === "string") return this.incident(next, STORIES[next]);
    const collision = this.meetBoxes(next.pose.position);
    if (collision) return collision;
    this.stance = next;
    this.heading = heading;
    return undefined;
  }

  /** A box that stays in touch is one collision, and the robot may back away from it. */
  private meetBoxes(next: Vec3): Incident | undefined {
    const { radius, height, step } = this.settings.body;
    const { position } = this.stance.pose;
    const met = this.boxes.filter((box) => {
      const underside = box.position[2] - next[2];
      const isInTheWay = underside < height && underside + box.source.size[2] > step;
      return isInTheWay && levelGap(box, next) < radius;
    });
    const hit = met.find(
      (box) =>
        !this.touching.includes(box.source) || levelGap(box, next) < levelGap(box, position) - 1e-9,
    );
    this.touching = met.map(({ source }) => source);
    if (!hit) return undefined;
    const story = hit.isMoving ? "collided with a moving box" : "collided with a standing box";
    return { ...this.incident("collision", story), box: hit.isMoving ? "moving" : "standing" };
  }

  private incident(kind: Mishap, story: string): Incident {
    const { position } = this.stance.pose;
    return { kind, position, message: `The simulated robot ${story} at ${formatPoint(position)}.` };
  }
}
