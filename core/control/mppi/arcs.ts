/** As seen from above. */
export interface PlanPose {
  readonly x: number;
  readonly y: number;
  readonly heading: number;
}

/** Without a heading, any will do. */
export type PlanTarget = Omit<PlanPose, "heading"> & { readonly heading: number | undefined };

export interface Arc {
  /** Radians turned on the spot first. */
  readonly pivot: number;
  /** Radians to the left per metre forward. */
  readonly curvature: number;
  /** Negative in reverse. */
  readonly length: number;
}

export const straight = (length: number, pivot = 0): Arc => ({ pivot, curvature: 0, length });

export const lengthOf = (arcs: readonly Arc[]): number =>
  arcs.reduce((sum, { length }) => sum + Math.abs(length), 0);

/** The pose after `share` of an arc. */
export function along({ x, y, heading }: PlanPose, arc: Arc, share: number): PlanPose {
  const half = (share * arc.length * arc.curvature) / 2;
  const chord = share * arc.length * (half === 0 ? 1 : Math.sin(half) / half);
  const middle = heading + arc.pivot + half;
  return {
    x: x + chord * Math.cos(middle),
    y: y + chord * Math.sin(middle),
    heading: middle + half,
  };
}

/** Between 0 and a full turn, which rounding must not make of none. */
const sweep = (angle: number): number =>
  Math.max(0, angle - 2 * Math.PI * Math.floor((angle + 1e-6) / (2 * Math.PI)));

/** The ways that turn, go straight and turn again (Dubins, 1957). `gear` is 1, or -1 in reverse. */
export function turnsBetween(
  from: PlanPose,
  to: PlanTarget,
  radius: number,
  gear: number,
): Arc[][] {
  const flip = gear < 0 ? Math.PI : 0;
  const [start, end] = [from.heading + flip, (to.heading ?? 0) + flip];
  const turn = (side: number, angle: number): Arc => ({
    pivot: 0,
    curvature: (gear * side) / radius,
    length: gear * radius * sweep(side * angle),
  });
  const ways: Arc[][] = [];
  for (const first of [1, -1]) {
    for (const last of to.heading === undefined ? [0] : [1, -1]) {
      // From the centre of the first turn to that of the last.
      const east = to.x - from.x - radius * (last * Math.sin(end) - first * Math.sin(start));
      const north = to.y - from.y + radius * (last * Math.cos(end) - first * Math.cos(start));
      const offset = (first - last) * radius;
      const tangent = Math.sqrt(east * east + north * north - offset * offset);
      if (Number.isNaN(tangent)) continue;
      const course = Math.atan2(north, east) + Math.atan2(offset, tangent);
      ways.push([turn(first, course - start), straight(gear * tangent), turn(last, end - course)]);
    }
  }
  return ways;
}
