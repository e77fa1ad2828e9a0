import { join } from "node:path";
import type { ConfigSources } from "../../config/load.js";
import type { Vec3 } from "../../core/geometry/vec3.js";

export interface Site {
  readonly map: string;
  /** On open ground that is joined to much more of it. */
  readonly start: Vec3;
  /** Default: no parameter file. */
  readonly params?: string;
  readonly up?: "y";
}

const TUTORIAL = "ros2_tutorial.yaml";

export const SITES: readonly Site[] = [
  { map: "tray.ply", start: [0, 0, 0], params: TUTORIAL },
  { map: "office.dae", start: [6.7, 3.5, 0] },
  { map: "floor_is_lava.ply", start: [0, 0, -0.12], params: TUTORIAL },
  { map: "inspection_world.dae", start: [-20, -10, 3.88] },
  { map: "parking_garage.ply", start: [0, 0, 0], params: TUTORIAL },
  { map: "botanical_garden_gazebo.ply", start: [-2, 0, -1.3] },
  { map: "floor_is_lava.dae", start: [0, 0, -0.12] },
  { map: "nav_test.obj", start: [41, 6, -1.01], up: "y" },
  { map: "parking_garage.dae", start: [20, 0, 18] },
];

export const sourcesOf = ({ map, params, up }: Site, data: string): ConfigSources => ({
  map: join(data, "maps", map),
  config: params ? [join(data, "params", params)] : [],
  ...(up && { up }),
});
