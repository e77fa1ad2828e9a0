// The simulated robot's parameters.
import * as Schema from "effect/Schema";
import type { Kinematics } from "../core/control/kinematics.js";
import type { Vec3 } from "../core/geometry/vec3.js";
import type { RobotLimits } from "../core/limits/robot-limits.js";
import { coordinates, expecting, FiniteNumber, numberIn, numberParam } from "../core/plugin.js";
import { Text, wholeNumberIn, withDefault } from "../core/plugin.js";
import type { SimulationSettings } from "../core/simulation/robot.js";
import { MAX_BOX_SIDE, MAX_BOXES } from "../protocol/boxes.js";
import type { MapperSettings } from "./mapper.js";
import type { ParameterReader } from "./reader.js";
import type { CloudTopic } from "./robot-link.js";

const Time = Schema.optionalKey(numberIn(0, Infinity));
const SIZE = `three sizes [x, y, z], over 0 and at most ${MAX_BOX_SIDE}`;

const Box = Schema.Struct({
  position: coordinates<Vec3>(3, "a point [x, y, z]"),
  size: coordinates<Vec3>(3, SIZE).check(
    Schema.makeFilter((sides) => sides.every((side) => side > 0 && side <= MAX_BOX_SIDE), {
      message: `expected ${SIZE}`,
    }),
  ),
  yaw: Schema.optionalKey(FiniteNumber),
  velocity: Schema.optionalKey(coordinates<Vec3>(3, "a velocity [x, y, z]")),
  appear_at: Time,
  stop_at: Time,
  vanish_at: Time,
});

export const SimulationParams = Schema.Struct({
  latency: numberParam(0.05, 0, 2),
  inertia: numberParam(0.1, 0, 5),
  position_noise: numberParam(0, 0, 1),
  heading_noise: numberParam(0, 0, 1),
  odometry_drift: numberParam(0, 0, 0.5),
  seed: withDefault(wholeNumberIn(0, 2 ** 32 - 1), 1),
  body_radius: Schema.optionalKey(numberIn(0.01, 10)),
  tip_angle: numberParam(0.8, 0.01, 1.5),
  boxes: withDefault(
    expecting(
      Schema.Array(expecting(Box, "a box with a position and a size")),
      `a list of at most ${MAX_BOXES} boxes`,
      ({ length }) => length <= MAX_BOXES,
      { maxItems: MAX_BOXES },
    ),
    [],
  ),
  lidar: Schema.optionalKey(expecting(Schema.Boolean, "true or false")),
  lidar_topic: Schema.optionalKey(Text),
  lidar_rate: numberParam(5, 0.1, 100),
  lidar_range: numberParam(8, 0.1, 200),
  lidar_rings: withDefault(wholeNumberIn(1, 128), 16),
  lidar_columns: withDefault(wholeNumberIn(1, 2048), 180),
  lidar_noise: numberParam(0, 0, 1),
});

/** The simulated body is this much slimmer than `robot.radius`, which includes a safety margin. */
const BODY_MARGIN = 0.1;
/** As a share of the body's height. */
const LIDAR_HEIGHT = 0.6;

export function readSimulation(
  reader: ParameterReader,
  robot: RobotLimits,
  kinematics: Kinematics,
  topics: readonly CloudTopic[],
  mapper: MapperSettings | undefined,
): SimulationSettings {
  const params = reader.read("simulation.", SimulationParams);
  // A limit of 0 switches a check off; the simulated robot has a body all the same.
  const slimmed = Math.max(robot.radius - BODY_MARGIN, robot.radius / 2) || BODY_MARGIN;
  const height = robot.height || 0.3;
  // It stands in for every required sensor, so that a real robot's parameters can be tried out.
  const required = topics.filter((each) => each.required).map(({ topic }) => topic);
  const own = params.lidar_topic ?? mapper?.topic ?? topics[0]?.topic ?? "points";
  // The default is for obstacles. Walls to localise by are further off.
  const isRangeSet = reader.entries.get("simulation.lidar_range") !== undefined;
  const range = mapper && !isRangeSet ? mapper.maxRange : params.lidar_range;
  reader.effective.set("simulation.lidar_range", range);
  return {
    body: {
      radius: params.body_radius ?? slimmed,
      height,
      step: robot.max_step,
      tipAngle: params.tip_angle,
    },
    kinematics,
    latency: params.latency,
    inertia: params.inertia,
    positionNoise: params.position_noise,
    headingNoise: params.heading_noise,
    odometryDrift: params.odometry_drift,
    seed: params.seed,
    boxes: params.boxes,
    lidar: {
      isOn: params.lidar ?? (required.length > 0 || mapper !== undefined || undefined),
      topics: [...new Set([own, ...required])],
      rate: params.lidar_rate,
      height: LIDAR_HEIGHT * height,
      range,
      noise: params.lidar_noise,
      rings: params.lidar_rings,
      columns: params.lidar_columns,
    },
  };
}
