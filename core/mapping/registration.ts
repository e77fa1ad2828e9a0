// Finds the pose at which points lie on a surface, by robust Gauss-Newton steps on their distances
// to its planes. How a point finds its plane is the surface's business.
import { multiply, seenFrom, unitQuaternion, type Pose } from "../geometry/pose.js";
import { add, length, subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import { eigen3, factorize, solve } from "./linear.js";
import { angleOf, fromRotationVector, toMatrix, toRotationVector } from "./rigid.js";

/** The piece of a surface that is nearest to a point. */
export class Match {
  /** The unit normal, either way round. */
  nx = 0.5;
  ny = 0.5;
  nz = 0.5;
  /** How far the point is from the plane, along the normal. */
  distance = 0.5;
  /** From 1 for a true plane down to 0 for something that has no normal, such as a bush. */
  weight = 0.5;
}

export interface Surface {
  /** Fills in `match`, or returns false if nothing is within `reach`. All is in the map's frame. */
  match(x: number, y: number, z: number, reach: number, sensor: Vec3, match: Match): boolean;
}

/** A motion that the scan cannot tell. Along it, the pose stays as it was guessed. */
export interface WeakDirection {
  readonly kind: "translation" | "rotation";
  /** A unit vector in the map's frame. */
  readonly axis: Vec3;
}

export interface Registration {
  readonly pose: Pose;
  /**
   * The share of the points that lie on the surface, from 0 to 1. Level ground fits from almost
   * anywhere, so the points on it are left out of the count, unless there are few others.
   */
  readonly fitness: number;
  /**
   * As `fitness`, but only of the points that have a plane nearby. It stays high where new places come
   * into view, and falls only if the scan contradicts the surface.
   */
  readonly agreement: number;
  readonly weak: readonly WeakDirection[];
}

/** Metres: the narrowest robust kernel, and how near a point must be to count as fitting. */
const FINEST_SCALE = 0.06;
const FITTING = 0.15;
/** Metres of range at which a point counts half, so that a few far ones cannot tilt the pose. */
const FAR = 10;
const LEAST_REACH = 0.5;
const MOST_REACH = 2;
/** While the kernel is wide, this many points are enough. */
const COARSE_POINTS = 800;
/** And this many tell a good guess from a bad one. */
const ROUGH_POINTS = 500;
const MOST_ROUNDS = 30;
const STEPS_PER_ROUND = 3;
/** A direction is weak with less than the weight of this share of the points facing along it. */
const LEAST_SUPPORT = 0.002;
/** Support is weighed by a kernel at least this wide, or a bad guess would pass for weak geometry. */
const SUPPORT_SCALE = 0.3;
/** A plane faces along a motion from this cosine on. Below it, noise in normals would add up. */
const FACING = 0.35;

/** Per match: the turned point, the normal, the plane's distance from the first guess, a weight. */
const STRIDE = 8;
const OFFSET = 6;
const WEIGHT = 7;

/** Per point: where it was when it last sought its plane, how far it looked, and that plane. */
const SOUGHT_STRIDE = 9;
const REACH = 3;
const PLANE = 4;
/** Its weight, for a point that found none. */
const NO_PLANE = -1;
/** Seeking is most of the work, so a point keeps its plane until it has moved this many scales. */
const LOYALTY = 0.5;

/**
 * `points` are x, y, z in the sensor's frame, in an order of which any start covers the scan.
 * `error` is how far, in metres, the guess may have put them from their places. With more `caution`,
 * a direction needs that many times the support not to be weak.
 */
export function register(
  points: Float32Array,
  surface: Surface,
  guess: Pose,
  error: number,
  caution = 1,
): Registration {
  return narrowDown(new Problem(points, surface, guess, caution), error, FINEST_SCALE);
}

function narrowDown(problem: Problem, error: number, finest: number): Registration {
  let scale = Math.max(finest, error);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const isCoarse = scale > 2 * FINEST_SCALE;
    const reach = Math.min(MOST_REACH, Math.max(LEAST_REACH, 3 * scale));
    const before = problem.pose;
    problem.pair(isCoarse ? COARSE_POINTS : Infinity, reach, LOYALTY * scale);
    for (let step = 0; step < STEPS_PER_ROUND; step++) problem.step(scale, step === 0);
    const moved = displacement(before, problem.pose, problem.range);
    if (scale === finest && moved < 0.1 * finest) break;
    if (moved < 0.25 * scale || round > MOST_ROUNDS / 2) scale = Math.max(finest, scale / 2);
  }
  return { pose: problem.pose, ...problem.fit(), weak: problem.weak };
}

/** About how far points at `range` lie apart when placed by the two poses. */
function displacement(a: Pose, b: Pose, range: number): number {
  const change = seenFrom(a, b);
  return length(change.position) + range * angleOf(change);
}

/** Geman and McClure's. */
function robustWeight(residual: number, scale: number): number {
  const damping = 1 + (residual * residual) / (scale * scale);
  return 1 / (damping * damping);
}

function meanRange(points: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < points.length; at += 3)
    sum += Math.sqrt(points[at]! ** 2 + points[at + 1]! ** 2 + points[at + 2]! ** 2);
  return points.length > 0 ? (3 * sum) / points.length : 1;
}

/** Learns how wrong guesses tend to be, as KISS-ICP does, but forgets old ones. */
export class AdaptiveThreshold {
  private variance = 0.5 ** 2;

  /** The `error` to give to `register`. */
  get error(): number {
    return 2 * Math.sqrt(this.variance);
  }

  learn(guess: Pose, found: Pose, points: Float32Array): void {
    this.variance += 0.1 * (displacement(guess, found, meanRange(points)) ** 2 - this.variance);
  }
}

class Problem {
  pose: Pose;
  weak: WeakDirection[] = [];
  readonly range: number;
  private readonly matches: Float64Array;
  private readonly sought: Float64Array;
  private readonly match = new Match();
  private tried = 0;
  private count = 0;
  /** Translation first, then rotation about the sensor, along the map's axes. */
  private readonly hessian = new Float64Array(36);
  private readonly gradient = new Float64Array(6);
  private readonly row = new Float64Array(6);

  constructor(
    private readonly points: Float32Array,
    private readonly surface: Surface,
    private readonly guess: Pose,
    private readonly caution = 1,
  ) {
    this.pose = guess;
    this.range = meanRange(points);
    this.matches = new Float64Array((STRIDE * points.length) / 3);
    this.sought = new Float64Array((SOUGHT_STRIDE * points.length) / 3);
  }

  /** A point that has moved less than `slack` keeps the plane that it had. */
  pair(most: number, reach: number, slack: number): void {
    const { points, matches, sought, match, surface } = this;
    const m = toMatrix(this.pose);
    const sensor = this.pose.position;
    const [tx, ty, tz] = subtract(sensor, this.guess.position);
    this.tried = Math.min(most, points.length / 3);
    this.count = 0;
    for (let from = 0; from < 3 * this.tried; from += 3) {
      const x = m[0]! * points[from]! + m[1]! * points[from + 1]! + m[2]! * points[from + 2]!;
      const y = m[4]! * points[from]! + m[5]! * points[from + 1]! + m[6]! * points[from + 2]!;
      const z = m[8]! * points[from]! + m[9]! * points[from + 1]! + m[10]! * points[from + 2]!;
      const own = (SOUGHT_STRIDE * from) / 3;
      const moved =
        (x + tx - sought[own]!) ** 2 +
        (y + ty - sought[own + 1]!) ** 2 +
        (z + tz - sought[own + 2]!) ** 2;
      const hadNone = sought[own + PLANE + 4] === NO_PLANE;
      if (moved > slack * slack || (sought[own + REACH] !== reach && !hadNone)) {
        const isFound = surface.match(x + m[3]!, y + m[7]!, z + m[11]!, reach, sensor, match);
        sought[own] = x + tx;
        sought[own + 1] = y + ty;
        sought[own + 2] = z + tz;
        sought[own + REACH] = reach;
        sought[own + PLANE] = match.nx;
        sought[own + PLANE + 1] = match.ny;
        sought[own + PLANE + 2] = match.nz;
        sought[own + PLANE + 3] =
          match.nx * (x + tx) + match.ny * (y + ty) + match.nz * (z + tz) - match.distance;
        sought[own + PLANE + 4] = isFound ? match.weight : NO_PLANE;
      }
      if (sought[own + PLANE + 4] === NO_PLANE) continue;
      const at = STRIDE * this.count++;
      matches[at] = x;
      matches[at + 1] = y;
      matches[at + 2] = z;
      for (let i = 0; i < 5; i++) matches[at + 3 + i] = sought[own + PLANE + i]!;
    }
  }

  step(scale: number, judgesDirections: boolean): void {
    const { hessian, gradient, pose, guess } = this;
    this.accumulate(scale);
    if (judgesDirections)
      this.weak = [...this.weakOf("translation", scale), ...this.weakOf("rotation", scale)];
    const [x, y, z, w] = guess.orientation;
    const strayed = {
      translation: subtract(pose.position, guess.position),
      rotation: toRotationVector(multiply(pose.orientation, [-x, -y, -z, w])),
    };
    for (const { kind, axis } of this.weak) {
      const first = kind === "translation" ? 0 : 3;
      const stiffness = 1e6 * (kind === "translation" ? 1 : this.range ** 2);
      for (let i = 0; i < 3; i++) {
        for (let j = 0; j < 3; j++) {
          const entry = stiffness * axis[i]! * axis[j]!;
          hessian[6 * (first + i) + first + j]! += entry;
          gradient[first + i]! -= entry * strayed[kind][j]!;
        }
      }
    }
    // Damping, for a weak motion that is part translation and part rotation.
    for (let i = 0; i < 6; i++) hessian[7 * i]! += 0.1 * (i < 3 ? 1 : this.range ** 2);
    factorize(hessian, 6);
    solve(hessian, 6, gradient);
    const turn = {
      position: [0, 0, 0],
      orientation: fromRotationVector(vec3At(gradient, 1)),
    } as const;
    this.pose = {
      position: add(pose.position, vec3At(gradient, 0)),
      orientation: unitQuaternion(multiply(turn.orientation, pose.orientation)),
    };
    this.turnMatches(toMatrix(turn));
  }

  fit(): Pick<Registration, "fitness" | "agreement"> {
    const { matches, tried } = this;
    const shift = subtract(this.pose.position, this.guess.position);
    let [level, other, agreeing, differing] = [0, 0, 0, 0];
    for (let at = 0; at < STRIDE * this.count; at += STRIDE) {
      const weight = matches[at + WEIGHT]!;
      if (Math.abs(this.residual(at, shift)) > FITTING) differing += weight;
      else if (Math.abs(matches[at + 5]!) > 0.9) level++;
      else {
        other++;
        agreeing += weight;
      }
    }
    const counted = Math.max(tried - level, 0.1 * tried, 1);
    return {
      fitness: Math.max(0, 1 - (tried - level - other) / counted) * Math.sign(this.count),
      agreement: agreeing / (agreeing + differing + this.leastSupport),
    };
  }

  private get leastSupport(): number {
    return this.caution * Math.max(1, LEAST_SUPPORT * this.tried);
  }

  private residual(at: number, shift: Vec3): number {
    const { matches } = this;
    return (
      matches[at + 3]! * (matches[at]! + shift[0]) +
      matches[at + 4]! * (matches[at + 1]! + shift[1]) +
      matches[at + 5]! * (matches[at + 2]! + shift[2]) -
      matches[at + OFFSET]!
    );
  }

  /** How the match's residual changes with each of the six motions. */
  private fillRow(at: number): void {
    const { matches, row } = this;
    const nx = (row[0] = matches[at + 3]!);
    const ny = (row[1] = matches[at + 4]!);
    const nz = (row[2] = matches[at + 5]!);
    row[3] = matches[at + 1]! * nz - matches[at + 2]! * ny;
    row[4] = matches[at + 2]! * nx - matches[at]! * nz;
    row[5] = matches[at]! * ny - matches[at + 1]! * nx;
  }

  /** The lower triangle of the normal equations. */
  private accumulate(scale: number): void {
    const { matches, hessian, gradient, row } = this;
    const shift = subtract(this.pose.position, this.guess.position);
    hessian.fill(0);
    gradient.fill(0);
    for (let at = 0; at < STRIDE * this.count; at += STRIDE) {
      const residual = this.residual(at, shift);
      const squaredRange = matches[at]! ** 2 + matches[at + 1]! ** 2 + matches[at + 2]! ** 2;
      const weight =
        (matches[at + WEIGHT]! * robustWeight(residual, scale)) / (1 + squaredRange / FAR ** 2);
      if (weight === 0) continue;
      this.fillRow(at);
      for (let i = 0; i < 6; i++) {
        const weighted = weight * row[i]!;
        gradient[i]! -= weighted * residual;
        for (let j = 0; j <= i; j++) hessian[6 * i + j]! += weighted * row[j]!;
      }
    }
  }

  private weakOf(kind: WeakDirection["kind"], scale: number): WeakDirection[] {
    const { matches, hessian, row } = this;
    const first = kind === "translation" ? 0 : 3;
    const block = new Float64Array(9).map((_, i) => {
      const [a, b] = [first + Math.floor(i / 3), first + (i % 3)];
      return hessian[6 * Math.max(a, b) + Math.min(a, b)]!;
    });
    const axes = new Float64Array(9);
    eigen3(block, new Float64Array(3), axes);
    const shift = subtract(this.pose.position, this.guess.position);
    const isWeak = ([x, y, z]: Vec3): boolean => {
      let support = 0;
      for (let at = 0; at < STRIDE * this.count && support < this.leastSupport; at += STRIDE) {
        this.fillRow(at);
        const effect = (row[first]! * x + row[first + 1]! * y + row[first + 2]! * z) ** 2;
        const px = matches[at]!;
        const py = matches[at + 1]!;
        const pz = matches[at + 2]!;
        const lever =
          first === 0 ? 1 : px * px + py * py + pz * pz - (px * x + py * y + pz * z) ** 2;
        if (effect <= FACING ** 2 * lever) continue;
        const weight = robustWeight(this.residual(at, shift), Math.max(scale, SUPPORT_SCALE));
        support += (matches[at + WEIGHT]! * weight * effect) / lever;
      }
      return support < this.leastSupport;
    };
    return [0, 1, 2]
      .map((i) => vec3At(axes, i))
      .filter(isWeak)
      .map((axis) => ({ kind, axis }));
  }

  private turnMatches(m: Float64Array): void {
    const { matches } = this;
    for (let at = 0; at < STRIDE * this.count; at += STRIDE) {
      const x = matches[at]!;
      const y = matches[at + 1]!;
      const z = matches[at + 2]!;
      matches[at] = m[0]! * x + m[1]! * y + m[2]! * z;
      matches[at + 1] = m[4]! * x + m[5]! * y + m[6]! * z;
      matches[at + 2] = m[8]! * x + m[9]! * y + m[10]! * z;
    }
  }
}

/** Of the registrations from several guesses, the first that fits about as well as any. */
export function registerFromBest(
  points: Float32Array,
  surface: Surface,
  guesses: readonly Pose[],
  error: number,
): Registration {
  const few = points.subarray(0, 3 * ROUGH_POINTS);
  const rough = guesses.map((guess) =>
    narrowDown(new Problem(few, surface, guess), error, FITTING),
  );
  const most = Math.max(...rough.map(({ fitness }) => fitness));
  const best = rough.find(({ fitness }) => fitness >= 0.95 * most)!;
  return register(points, surface, best.pose, 2 * FINEST_SCALE);
}
