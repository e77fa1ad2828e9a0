import { maxCurvature, type Kinematics } from "../kinematics.js";
import type { BicycleParams, DiffDriveParams, Params } from "./params.js";

/**
 * The robot as the rollouts know it. It has two controls: speed, and steer, which is the angle of
 * the front wheels if it has a wheelbase, and else the rate of turn.
 */
export interface Vehicle {
  readonly topSpeed: number;
  /** These three are sizes, so never negative. */
  readonly topReverseSpeed: number;
  readonly acceleration: number;
  readonly braking: number;
  readonly maxSteer: number;
  /** Per second. */
  readonly maxSteerChange: number;
  /** Both are 0 for a robot that turns on the spot. */
  readonly wheelbase: number;
  readonly turningRadius: number;
  /** From the rear axle forward to the point whose pose is reported. */
  readonly overhang: number;
}

/** Rollouts take no shorter steps, so that a high control rate does not shrink their horizon. */
export const rolloutStep = (period: number): number => Math.max(period, 0.05);

export const turnRate = ({ wheelbase }: Vehicle, speed: number, steer: number): number =>
  wheelbase > 0 ? (speed * Math.tan(steer)) / wheelbase : steer;

/** The speed nearest to `wanted` that can be had `seconds` from now. */
export function nextSpeed(
  vehicle: Vehicle,
  speed: number,
  wanted: number,
  seconds: number,
): number {
  const gain = vehicle.acceleration * seconds;
  const loss = vehicle.braking * seconds;
  const lowest = speed > 0 ? Math.max(speed - loss, -gain) : speed - gain;
  const highest = speed < 0 ? Math.min(speed + loss, gain) : speed + gain;
  return Math.max(lowest, Math.min(highest, wanted));
}

function drivetrain(
  params: Params,
  period: number,
): Pick<Vehicle, "topSpeed" | "topReverseSpeed" | "acceleration" | "braking"> {
  const braking = Math.abs(params["kinematics.linear_acceleration_min"]);
  // Any faster, and a rollout would end too soon to show whether the robot can still stop.
  const foreseen = braking * rolloutStep(period) * params["optimizer.prediction_steps"];
  return {
    topSpeed: Math.min(params["kinematics.linear_velocity_max"], foreseen),
    topReverseSpeed: Math.min(Math.abs(params["kinematics.linear_velocity_min"]), foreseen),
    acceleration: params["kinematics.linear_acceleration_max"],
    braking,
  };
}

/** In radians per second, where no parameter says. */
const USUAL_STEERING_RATE = 1;

/** An Ackermann robot is driven as the car that it is: it would ignore a turn on the spot. */
export function diffDrive(params: DiffDriveParams, period: number, robot: Kinematics): Vehicle {
  const isCar = robot.kind === "ackermann";
  return {
    ...drivetrain(params, period),
    maxSteer: isCar ? robot.maxSteeringAngle : params["kinematics.angular_velocity_max"],
    maxSteerChange: isCar ? USUAL_STEERING_RATE : params["kinematics.angular_acceleration_max"],
    wheelbase: isCar ? robot.wheelbase : 0,
    turningRadius: 1 / maxCurvature(robot),
    overhang: 0,
  };
}

export function bicycle(params: BicycleParams, period: number, robot: Kinematics): Vehicle {
  const wheelbase = params["kinematics.wheelbase"] ?? robot.wheelbase;
  // Commands are twists, so what the robot's own steering limits is their curvature.
  const lock = Math.atan((wheelbase * Math.tan(robot.maxSteeringAngle)) / robot.wheelbase);
  const wanted = params["kinematics.steering_angle_max"] ?? robot.maxSteeringAngle;
  const maxSteer = robot.kind === "ackermann" ? Math.min(wanted, lock) : wanted;
  return {
    ...drivetrain(params, period),
    maxSteer,
    maxSteerChange: params["kinematics.steering_joint_velocity_max"],
    wheelbase,
    turningRadius: wheelbase / Math.tan(maxSteer),
    overhang: params["kinematics.rear_axle_distance"],
  };
}
