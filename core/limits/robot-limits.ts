/** What the robot can physically do. These hold whatever the layers say. */
export interface RobotLimits {
  /** Radians. Steeper ground is a hazard once it rises or falls by more than `max_step`. */
  readonly max_slope: number;
  readonly max_step: number;
  /** The distance kept from hazards, as seen from above. */
  readonly radius: number;
  readonly height: number;
}

/** The most height that allowed ground gains per metre. */
export const maxGradient = ({ max_slope }: RobotLimits): number =>
  Math.tan(Math.min(max_slope, Math.PI / 2));

/** The least z of the unit normal of a face that is within `max_slope`. */
export const leastUpward = ({ max_slope }: RobotLimits): number =>
  Math.cos(Math.min(max_slope, Math.PI)) - 1e-6;

/** The same for code that looks at ground from above, and so cannot take a wall for ground. */
export const leastGroundUpward = (limits: RobotLimits): number =>
  Math.max(0.5, leastUpward(limits));

/** Keeps a kerb of exactly `max_step`, stored in single precision, drivable. In metres. */
export const HEIGHT_SLACK = 1e-4;
