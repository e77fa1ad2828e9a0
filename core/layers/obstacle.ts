import * as Schema from "effect/Schema";
import { flagParam, Text } from "../plugin.js";
import { defineLayer, freeValues } from "./layer.js";

export const ANY_TOPIC = "*";

const Params = Schema.Struct({ topic: Text, required: flagParam(false) });
export type ObstacleParams = typeof Params.Type;

/** Free everywhere: no source of point clouds exists yet, and the loader warns of that. */
export const obstacleLayer = defineLayer({
  type: "mesh_layers/ObstacleLayer",
  inputs: "none",
  params: Params,
  ignored: ["robot_height", "max_obstacle_dist", "down_axis", "axis_frame", "tf_tolerance", "qos"],
  compute: ({ mesh }) => freeValues(mesh),
});
