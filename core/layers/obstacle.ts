import * as Schema from "effect/Schema";
import { flagParam, numberIn, numberParam, Text } from "../plugin.js";
import { defineLayer, freeValues } from "./layer.js";

export const ANY_TOPIC = "*";

const Params = Schema.Struct({
  topic: Text,
  required: flagParam(false),
  robot_height: Schema.optionalKey(numberIn(0, Infinity)),
  min_height: Schema.optionalKey(numberIn(0, 10)),
  max_obstacle_dist: numberParam(Infinity, 0, Infinity),
  lifetime: numberParam(10, 0.01, Infinity),
});
export type ObstacleParams = typeof Params.Type;

/** Free everywhere until clouds come; core/obstacles then changes it in place. */
export const obstacleLayer = defineLayer({
  type: "mesh_layers/ObstacleLayer",
  inputs: "none",
  params: Params,
  ignored: ["down_axis", "axis_frame", "tf_tolerance", "qos"],
  compute: ({ mesh }) => freeValues(mesh),
});
