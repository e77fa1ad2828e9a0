/** How the robot can move. Its pose is that of the point about which it turns: mid rear axle if it steers. */
export interface Kinematics {
  readonly kind: "differential" | "ackermann" | "omnidirectional";
  /** These two are for `ackermann`. Metres and radians. */
  readonly wheelbase: number;
  readonly maxSteeringAngle: number;
}

/** Radians of turn per metre; infinite for a robot that turns on the spot. */
export const maxCurvature = ({ kind, wheelbase, maxSteeringAngle }: Kinematics): number =>
  kind === "ackermann" ? Math.tan(maxSteeringAngle) / wheelbase : Infinity;
