import * as Schema from "effect/Schema";
import { expecting, numberIn, numberParam, wholeNumberIn, withDefault } from "../../plugin.js";

const Deviations = expecting(
  Schema.Array(numberIn(0.001, 100)),
  "a list of two numbers",
  ({ length }) => length === 2,
  { minItems: 2, maxItems: 2 },
);

const common = {
  map_cost_limit: numberParam(1, 0.001, Infinity),
  max_search_distance: numberParam(0.4, 0.01, 100),
  max_path_deviation: numberParam(2, 0.05, 100),
  response_time: numberParam(0.15, 0, 2),
  "optimizer.prediction_steps": withDefault(wholeNumberIn(10, 100), 30),
  "optimizer.prediction_samples": withDefault(wholeNumberIn(1, 100_000), 1000),
  "optimizer.temperature": numberParam(4, 0, 1000),
  "optimizer.gamma": numberParam(0.015, 0, 10),
  "cost.xte_weight": numberParam(5, 0, 10),
  "cost.map_weight": numberParam(5, 0, 10),
  "cost.goal_weight": numberParam(10, 0, 10),
  "cost.lookahead_distance": numberParam(4, 2, 50),
  "progress_check.translation_threshold": numberParam(0.25, 0, 100),
  "progress_check.cost_reduction_threshold": numberParam(0.25, 0, 1),
  "progress_check.timeframe": numberParam(5, 0.1, Infinity),
  "kinematics.linear_velocity_max": numberParam(0.5, 0.01, 20),
  "kinematics.linear_velocity_min": numberParam(0, -20, 0),
};

/** Only its size counts: upstream's default for the bicycle has the wrong sign. */
const Braking = expecting(
  Schema.Number,
  "a number from -100 to -0.05",
  (value) => Math.abs(value) >= 0.05 && Math.abs(value) <= 100,
  { minimum: -100, maximum: 100 },
);

export const DiffDriveParams = Schema.Struct({
  ...common,
  "optimizer.stddev": withDefault(Deviations, [0.2, 0.4]),
  "kinematics.linear_acceleration_max": numberParam(0.5, 0.05, 100),
  "kinematics.linear_acceleration_min": withDefault(Braking, -1),
  "kinematics.angular_velocity_max": numberParam(Math.PI, 0.01, 20),
  "kinematics.angular_acceleration_max": numberParam(Math.PI, 0.05, 100),
});
export type DiffDriveParams = typeof DiffDriveParams.Type;

export const BicycleParams = Schema.Struct({
  ...common,
  "optimizer.stddev": withDefault(Deviations, [0.2, 0.2]),
  "kinematics.linear_acceleration_max": numberParam(3, 0.05, 100),
  "kinematics.linear_acceleration_min": withDefault(Braking, -3),
  "kinematics.steering_angle_max": Schema.optionalKey(numberIn(0.01, 1.5)),
  "kinematics.steering_joint_velocity_max": numberParam(1, 0.05, 100),
  "kinematics.wheelbase": Schema.optionalKey(numberIn(0.01, 20)),
  "kinematics.rear_axle_distance": numberParam(0, 0, 20),
});
export type BicycleParams = typeof BicycleParams.Type;

export type Params = DiffDriveParams | BicycleParams;
