import type { ControllerPlugin, MotionLimits } from "../controller.js";
import { MppiController } from "./mppi-controller.js";
import { BicycleParams, DiffDriveParams, type Params } from "./params.js";
import { bicycle, diffDrive } from "./vehicle.js";

const linearLimits = (params: Params): Omit<MotionLimits, `angular${string}`> => ({
  responseTime: params.response_time,
  linearVelocity: Math.max(
    params["kinematics.linear_velocity_max"],
    -params["kinematics.linear_velocity_min"],
  ),
  linearAcceleration: Math.max(
    params["kinematics.linear_acceleration_max"],
    Math.abs(params["kinematics.linear_acceleration_min"]),
  ),
});

export const diffDriveMpc: ControllerPlugin<DiffDriveParams> = {
  type: "mesh_mppi/DiffDriveMPC",
  params: DiffDriveParams,
  create: (map, params, period, kinematics) =>
    new MppiController(map, params, period, diffDrive(params, period, kinematics)),
  limits: (params) => ({
    ...linearLimits(params),
    angularVelocity: params["kinematics.angular_velocity_max"],
    angularAcceleration: params["kinematics.angular_acceleration_max"],
  }),
};

export const bicycleMpc: ControllerPlugin<BicycleParams> = {
  type: "mesh_mppi/BicycleMPC",
  params: BicycleParams,
  ignored: [
    "kinematics.steering_joint_velocity_gain",
    "kinematics.left_steer_joint",
    "kinematics.right_steer_joint",
  ],
  create: (map, params, period, kinematics) =>
    new MppiController(map, params, period, bicycle(params, period, kinematics)),
  // Its rate of turn follows from its speed and steering, which have limits of their own.
  limits: (params) => ({ ...linearLimits(params), angularVelocity: 20, angularAcceleration: 100 }),
};
