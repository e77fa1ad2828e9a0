// The mapper's parameters. docs/localisation.md explains them.
import * as Schema from "effect/Schema";
import { fromYaw, type Pose } from "../core/geometry/pose.js";
import type { LocaliserSettings } from "../core/localisation/localiser.js";
import { choiceParam, coordinates, expecting, numberParam } from "../core/plugin.js";
import { Text, withDefault } from "../core/plugin.js";
import type { ParameterReader } from "./reader.js";
import type { Sensor } from "./robot-link.js";

type Place = readonly [x: number, y: number, z: number, yaw: number];

export const MapperParams = Schema.Struct({
  mode: choiceParam("off", "localise", "map"),
  initial_pose: Schema.optionalKey(coordinates<Place>(4, "a pose [x, y, z, yaw]")),
  topic: Schema.optionalKey(Text),
  min_range: numberParam(0.5, 0, 100),
  max_range: numberParam(60, 1, 200),
  min_fitness: numberParam(0.5, 0.05, 0.95),
  timeout: numberParam(1, 0.05, 60),
  max_weak_distance: numberParam(10, 0, Infinity),
  mesh_period: numberParam(2, 0.5, 3600),
  map_file: withDefault(
    expecting(Schema.String, "a file name that ends in .ply or .h5", (name) =>
      /^$|\.(ply|h5)$/i.test(name),
    ),
    "",
  ),
});

export interface MapperSettings extends LocaliserSettings {
  readonly initialPose: Pose | undefined;
  /** None: the first that is heard. */
  readonly topic: string | undefined;
  readonly timeout: number;
  readonly meshPeriod: number;
  readonly mapFile: string | undefined;
}

/** Nothing if it is off. */
export function readMapper(
  reader: ParameterReader,
  sensors: readonly Sensor[],
): MapperSettings | undefined {
  const { mode, initial_pose: place, ...params } = reader.read("mapper.", MapperParams);
  const mapFile = reader.path("mapper.map_file", params.map_file);
  if (mode === "off") return undefined;
  if (params.min_range >= params.max_range) {
    reader.report("mapper.min_range", `expected less than max_range (${params.max_range})`);
  }
  if (params.topic === undefined && sensors.length > 1) {
    reader.report("mapper.topic", "name the LiDAR's, as there are several sensors", "mapper.mode");
  }
  return {
    mode,
    initialPose: place && {
      position: [place[0], place[1], place[2]],
      orientation: fromYaw(place[3]),
    },
    topic: params.topic ?? sensors[0]?.topic,
    minRange: params.min_range,
    maxRange: params.max_range,
    minFitness: params.min_fitness,
    maxWeakDistance: params.max_weak_distance,
    timeout: params.timeout,
    meshPeriod: params.mesh_period,
    mapFile,
  };
}
