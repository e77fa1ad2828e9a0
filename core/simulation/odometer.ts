import { compose, fromYaw, headingOf, seenFrom, type Pose } from "../geometry/pose.js";
import { gaussian, seededRandom } from "./random.js";

/**
 * Wheel odometry: it stays in the plane on which it began, and knows nothing of slopes. With a
 * `drift` of 0.02, distances and turns are each 2 % too long or too short, it veers by 0.01 rad a
 * metre, and a random walk adds 2 cm and 0.01 rad over the first metre. The seed picks the signs.
 */
export class Odometer {
  private pose: Pose;
  private readonly random: () => number;
  private readonly bias: { readonly stretch: number; readonly turn: number; readonly veer: number };

  constructor(
    private truth: Pose,
    private readonly drift: number,
    seed: number,
  ) {
    this.pose = truth;
    this.random = seededRandom(seed ^ 0x2545f491);
    const signed = (): number => (this.random() < 0.5 ? -drift : drift);
    this.bias = { stretch: 1 + signed(), turn: 1 + signed(), veer: signed() / 2 };
  }

  /** The robot has driven to `truth`, a short way from where it was. */
  follow(truth: Pose): Pose {
    if (truth === this.truth) return this.pose;
    const { position, orientation } = seenFrom(this.truth, truth);
    const [x, y] = position;
    const { stretch, turn, veer } = this.bias;
    const spread = this.drift * Math.sqrt(Math.hypot(x, y));
    const slip = (): number => spread * gaussian(this.random);
    this.truth = truth;
    return (this.pose = compose(this.pose, {
      position: [stretch * x + slip(), stretch * y, 0],
      orientation: fromYaw(turn * headingOf(orientation) + veer * x + slip() / 2),
    }));
  }

  /** The wheels do not notice. */
  carryTo(truth: Pose): void {
    this.truth = truth;
  }
}
