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
  /** The first planner's: ground that costs this much in the default layer is blocked. */
  cost_limit: Schema.Number,
  robot_radius: Schema.Finite,
  robot_height: Schema.Finite,
});
export type MapOutline = typeof MapOutline.Type;

export const SCENE_ARGS = {
  get_map: NoArgs,
  get_map_array: Schema.Struct({ id: Name, offset: optional(Count) }),
  get_route_graph: Schema.Struct({ first_edge: optional(Count) }),
  get_latest_events: Schema.Struct({ topics: Schema.Array(Name).check(Schema.isMaxLength(64)) }),
  place_robot: Schema.Struct({ pose: Pose }),
} as const;

export type SceneOp = keyof typeof SCENE_ARGS;

export const isSceneOp = (op: string): op is SceneOp => Object.hasOwn(SCENE_ARGS, op);

/** Their results are large and they change nothing, so they are run again and not remembered. */
export const readsScene = (op: string): boolean => isSceneOp(op) && op !== "place_robot";

/** No result holds more of an array or a graph, so that none holds up the control loop. */
export const PIECE_BYTES = 256 << 10;

const verdict = { outcome: Schema.Int, name: Schema.String, message: Schema.String };

export const SCENE_RESULTS = {
  get_map: Schema.Struct({ ...verdict, map: Schema.NullOr(MapOutline) }),
  get_map_array: Schema.Struct({ ...verdict, data: Schema.Uint8Array }),
  get_route_graph: Schema.Struct({
    ...verdict,
    graph_id: Schema.String,
    edge_count: Schema.Int,
    origin: Vector,
    /** From `first_edge` on: float32 x, y, z of each edge's start and end, from `origin`. */
    edges: Schema.Uint8Array,
    /** uint8 for each of those. */
    closed: Schema.Uint8Array,
  }),
  get_latest_events: Schema.Struct({
    ...verdict,
    events: Schema.Array(Schema.Record(Schema.String, Schema.Unknown)),
  }),
  place_robot: Schema.Struct(verdict),
} as const;

const NO_BYTES = new Uint8Array();

export const EMPTY_SCENE_RESULTS: Readonly<Record<SceneOp, object>> = {
  get_map: { map: null },
  get_map_array: { data: NO_BYTES },
  get_route_graph: {
    graph_id: "",
    edge_count: 0,
    origin: [0, 0, 0],
    edges: NO_BYTES,
    closed: NO_BYTES,
  },
  get_latest_events: { events: [] },
  place_robot: {},
};

/** Each of these holds a whole state, so only the newest of a topic matters. */
export const SCENE_EVENTS = {
  map: Schema.Struct({ map_id: Schema.String, cost_limit: Schema.Number }),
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

export type SceneTopic = keyof typeof SCENE_EVENTS;
export type SceneFields<T extends SceneTopic> = (typeof SCENE_EVENTS)[T]["Type"];

/** Passes only between actors. */
export const SceneNotice = Schema.Union([
  Schema.Struct({ topic: Schema.Literal("map"), fields: SCENE_EVENTS.map }),
  Schema.Struct({ topic: Schema.Literal("obstacles"), fields: SCENE_EVENTS.obstacles }),
  Schema.Struct({ topic: Schema.Literal("route_graph"), fields: SCENE_EVENTS.route_graph }),
  Schema.Struct({ topic: Schema.Literal("boxes"), fields: SCENE_EVENTS.boxes }),
]);
