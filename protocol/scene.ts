// What it takes to draw the robot's world: the map in binary, the route graph and the simulator's
// boxes. docs/scene.md explains them. All binary fields are little-endian.
import * as Schema from "effect/Schema";
import { Boxes } from "./boxes.js";
import { Name, optional, Pose, Vector } from "./geometry.js";

const NoArgs = Schema.Record(Schema.String, Schema.Never);
const Count = Schema.Int.check(Schema.isGreaterThanOrEqualTo(0));

/** The id is a digest of the content, so a client need never fetch an array twice. */
export const ArrayRef = Schema.Struct({ id: Schema.String, bytes: Schema.Int });
export type ArrayRef = typeof ArrayRef.Type;

export const MapOutline = Schema.Struct({
  map_id: Schema.String,
  origin: Vector,
  /** float32 x, y, z per vertex, from `origin`. */
  positions: ArrayRef,
  /** uint32, three vertices per face. */
  faces: ArrayRef,
  /** uint8 per face: 1 if it is too steep, 2 if it lacks headroom, else 0. */
  hazards: ArrayRef,
  /** float32 per vertex: metres to the nearest hazard. Infinite beyond the faces within `robot_radius`. */
  clearance: ArrayRef,
  /** Without obstacles. Per vertex, a float32 cost and a uint8 that is 1 if it is lethal. */
  layers: Schema.Array(Schema.Struct({ name: Schema.String, costs: ArrayRef, lethal: ArrayRef })),
  default_layer: Schema.String,
  robot_radius: Schema.Finite,
  robot_height: Schema.Finite,
});
export type MapOutline = typeof MapOutline.Type;

export const SCENE_ARGS = {
  get_map: NoArgs,
  get_map_array: Schema.Struct({ id: Name, offset: optional(Count) }),
  get_latest_events: Schema.Struct({ topics: Schema.Array(Name).check(Schema.isMaxLength(64)) }),
  place_robot: Schema.Struct({ pose: Pose }),
} as const;

export type SceneOp = keyof typeof SCENE_ARGS;

const verdict = { outcome: Schema.Int, name: Schema.String, message: Schema.String };

export const SCENE_RESULTS = {
  get_map: Schema.Struct({ ...verdict, map: Schema.NullOr(MapOutline) }),
  get_map_array: Schema.Struct({ ...verdict, data: Schema.Uint8Array }),
  get_latest_events: Schema.Struct({
    ...verdict,
    events: Schema.Array(Schema.Record(Schema.String, Schema.Unknown)),
  }),
  place_robot: Schema.Struct(verdict),
} as const;

export const EMPTY_SCENE_RESULTS: Readonly<Record<SceneOp, object>> = {
  get_map: { map: null },
  get_map_array: { data: new Uint8Array() },
  get_latest_events: { events: [] },
  place_robot: {},
};

/** Each of these holds a whole state, so only the newest of a topic matters. */
export const SCENE_EVENTS = {
  map: Schema.Struct({ map_id: Schema.String }),
  /** Wherever a layer differs from that of `get_map`: uint32, float32 and uint8. */
  obstacles: Schema.Struct({
    map_id: Schema.String,
    layers: Schema.Array(
      Schema.Struct({
        name: Schema.String,
        vertices: Schema.Uint8Array,
        costs: Schema.Uint8Array,
        lethal: Schema.Uint8Array,
      }),
    ),
  }),
  route_graph: Schema.Struct({ graph_id: Schema.String }),
  /** As they are now, with their times counted from now. */
  boxes: Schema.Struct({ boxes: Boxes }),
} as const;
