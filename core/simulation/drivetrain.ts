import type { Velocity } from "../control/controller.js";
import { maxCurvature, type Kinematics } from "../control/kinematics.js";
import { clamp } from "../geometry/vec3.js";

/** What the tyres can pass on, in metres and radians per second squared. */
const GRIP = { linear: 4, angular: 12 };
/** Friction stops a coasting robot below this speed. */
const STICTION = 0.002;

/** How the robot's speeds follow its motors. What its kinematics cannot do is left undone. */
export class Drivetrain {
  forward = 0;
  sideways = 0;
  turn = 0;
  /** Of an Ackermann robot's steering, in radians per metre. */
  private curvature = 0;

  /** `inertia` is the time constant, in seconds. */
  follow({ linear, angular }: Velocity, kinematics: Kinematics, inertia: number, dt: number): void {
    const share = 1 - Math.exp(-dt / inertia);
    const approach = (speed: number, wanted: number, grip: number): number => {
      const next = speed + clamp((wanted - speed) * share, -grip * dt, grip * dt);
      return wanted === 0 && Math.abs(next) < STICTION ? 0 : next;
    };
    const sideways = kinematics.kind === "omnidirectional" ? linear[1] : 0;
    this.forward = approach(this.forward, linear[0], GRIP.linear);
    this.sideways = approach(this.sideways, sideways, GRIP.linear);
    if (kinematics.kind !== "ackermann") {
      this.turn = approach(this.turn, angular[2], GRIP.angular);
      return;
    }
    // A twist without speed names no steering angle, so the wheels stay as they are.
    if (linear[0] !== 0) {
      const limit = maxCurvature(kinematics);
      this.curvature += (clamp(angular[2] / linear[0], -limit, limit) - this.curvature) * share;
    }
    this.turn = this.forward * this.curvature || 0;
  }

  stopDead(): void {
    this.forward = this.sideways = this.turn = 0;
  }
}
