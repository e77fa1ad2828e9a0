// Velocity from poses alone. Arrival needs a true zero at rest, and so does noticing a robot that
// ignores its commands, so a trend counts only where the poses' own noise cannot explain it.
import type { Velocity } from "../control/controller.js";
import { headingOf, inverse, rotate, wrapAngle, type Pose } from "../geometry/pose.js";
import { add, distance, length, lerp, scale, subtract, type Vec3 } from "../geometry/vec3.js";

interface Sample {
  readonly stamp: number;
  readonly position: Vec3;
  /** The heading in z, counted on through whole turns. */
  readonly turned: Vec3;
}
type Quantity = "position" | "turned";

const ZERO: Vec3 = [0, 0, 0];
/** In seconds. The short one follows quickly; the long one finds slow motion in noisy poses. */
const SHORT_WINDOW = 0.4;
const LONG_WINDOW = 2;
const LEAST_SPACING = 0.02;
const MAX_SAMPLES = LONG_WINDOW / LEAST_SPACING;
/** A trend must be this many times its standard error. */
const SIGNIFICANCE = 4;
/** Anything slower is the drift of a localiser. In metres or radians per second. */
const LEAST_SPEED = 0.005;

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1] ?? 0;

export class Speedometer {
  /** No two in a row are equal: many drivers send each fix several times. */
  private readonly samples: Sample[] = [];

  /** Stamps must not decrease. The result is in the robot's frame. */
  update(stamp: number, { position, orientation }: Pose): Velocity {
    const { samples } = this;
    const last = samples.at(-1);
    const before = last?.turned[2] ?? 0;
    const turn = wrapAngle(headingOf(orientation) - before);
    const isRepeated = last && Math.abs(turn) < 1e-9 && distance(position, last.position) === 0;
    if (!last || (!isRepeated && stamp - last.stamp >= LEAST_SPACING)) {
      samples.push({ stamp, position, turned: [0, 0, before + turn] });
      if (samples.length > MAX_SAMPLES) samples.shift();
    }
    if (samples.length < 3 || (isRepeated && stamp - last.stamp > 1.5 * this.usualSpacing())) {
      return { linear: ZERO, angular: ZERO };
    }
    return {
      linear: rotate(inverse(orientation), this.rateOf("position")),
      angular: this.rateOf("turned"),
    };
  }

  private usualSpacing(): number {
    const recent = this.samples.slice(-10);
    return median(recent.slice(1).map(({ stamp }, i) => stamp - recent[i]!.stamp));
  }

  private rateOf(quantity: Quantity): Vec3 {
    const noise = SIGNIFICANCE * this.noiseOf(quantity);
    const short = this.trendOf(quantity, SHORT_WINDOW);
    const doubt = noise * short.errorPerNoise;
    if (length(short.rate) > doubt) return length(short.rate) > LEAST_SPEED ? short.rate : ZERO;
    const long = this.trendOf(quantity, LONG_WINDOW);
    const isClear = length(long.rate) > Math.max(LEAST_SPEED, noise * long.errorPerNoise);
    return isClear && distance(long.rate, short.rate) < doubt ? long.rate : ZERO;
  }

  /** From how far each sample lies off the line between its neighbours, which is about 1.2 of it. */
  private noiseOf(quantity: Quantity): number {
    const { samples } = this;
    const offsets = samples.slice(1, -1).map((sample, i) => {
      const [before, after] = [samples[i]!, samples[i + 2]!];
      const share = (sample.stamp - before.stamp) / (after.stamp - before.stamp);
      return distance(sample[quantity], lerp(before[quantity], after[quantity], share));
    });
    // The median of a normal variable's size is 0.67 of its deviation.
    return median(offsets) / (1.2 * 0.67);
  }

  /** The least-squares line through the newest samples: those in the window, and at least two. */
  private trendOf(quantity: Quantity, window: number): { rate: Vec3; errorPerNoise: number } {
    const newest = this.samples.at(-1)!;
    const recent = this.samples.filter(
      ({ stamp }, i) => newest.stamp - stamp <= window || i === this.samples.length - 2,
    );
    const meanAge =
      recent.reduce((sum, { stamp }) => sum + (newest.stamp - stamp), 0) / recent.length;
    let spread = 0;
    let moment = ZERO;
    for (const sample of recent) {
      const time = meanAge - (newest.stamp - sample.stamp);
      spread += time * time;
      moment = add(moment, scale(subtract(sample[quantity], newest[quantity]), time));
    }
    return { rate: scale(moment, 1 / spread), errorPerNoise: 1 / Math.sqrt(spread) };
  }
}
