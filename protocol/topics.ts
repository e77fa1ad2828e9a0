// Every message that passes between actors: its schema, and who receives it.
import * as Schema from "effect/Schema";
import { Boxes } from "./boxes.js";
import { Changes, CheckOrder } from "./checks.js";
import { Field, MapPose, optional, Pose, RobotPose, Vector, Velocity } from "./geometry.js";
import { Feedback, Progress } from "./requests.js";
import { Route, RouteFindings, RouteNews, RouteOrder } from "./routes.js";
import { SceneNotice } from "./scene.js";

/** Those that every server has. */
export const ACTORS = ["navigator", "map", "planner", "controller", "hardware"] as const;
export const ACTORS_WITH_MAPPER = [...ACTORS, "mapper"] as const;
export type ActorName = (typeof ACTORS_WITH_MAPPER)[number];

/** Seconds between heartbeats, and how many may be missed before the sender counts as gone. */
export const HEARTBEAT_PERIOD = 0.25;
export const MAX_MISSED_HEARTBEATS = 6;

const Actor = Schema.Literals(ACTORS_WITH_MAPPER);
const Names = Schema.Array(Schema.String);
/** A job is one action that the navigator has handed to an actor. */
const job = Schema.String;
const verdict = { outcome: Schema.Int, message: Schema.String };

/** `revision` counts the changes that obstacles have made to the map of that key. */
const mapVersion = { key: Schema.String, revision: Schema.Int };

const cloud = { topic: Schema.String, sensor: Vector, points: Schema.Uint8Array };

export const Transition = Schema.Struct({
  actor: Actor,
  machine: Schema.String,
  state: Schema.String,
});

export const CmdVel = Schema.Struct({
  ...Velocity.fields,
  valid_for: Schema.Finite,
  /** The stamp of the newest pose behind this command; nil if there has been none. */
  pose_stamp: Schema.NullOr(Schema.Finite),
});

/** One control cycle along a path. Times are in seconds. */
export const ControlFigures = Schema.Struct({
  cycle_time: Schema.Finite,
  /** How long after its time the cycle began. */
  lateness: Schema.Finite,
  dist_to_path: Schema.NullOr(Schema.Finite),
  /** The corners of the ground that the collision avoider wants free, in the map's frame. */
  box: Schema.NullOr(Schema.Array(Vector)),
});

export const Incident = Schema.Struct({
  kind: Schema.Literals(["fall", "tip_over", "collision"]),
  position: Vector,
  message: Schema.String,
  /** For a collision with one of the simulator's boxes. */
  box: Schema.optionalKey(Schema.Literals(["moving", "standing"])),
});

const topic = <S extends Schema.Top>(
  to: readonly ActorName[],
  schema: S,
): { readonly to: readonly ActorName[]; readonly schema: S } => ({ to, schema });

export const TOPICS = {
  heartbeat: topic(
    ["navigator"],
    Schema.Struct({
      actor: Actor,
      state: Schema.String,
      ready: Schema.Boolean,
      /** Its work in the background is done too. */
      prepared: Schema.Boolean,
      jobs: Names,
      warnings: Names,
      /** How many inputs it has refused or dropped, by cause. */
      dropped: Schema.Record(Schema.String, Schema.Int),
      /** Seconds since each topic's last cloud. */
      clouds: Schema.optionalKey(
        Schema.Array(Schema.Struct({ topic: Schema.String, age: Schema.NullOr(Schema.Finite) })),
      ),
      /** A digest of the sender's parameters. */
      config: Schema.String,
      last_plugin_call: Schema.NullOr(Schema.Finite),
    }),
  ),
  /** The navigator's heartbeat. A job that it stops naming is cancelled. */
  wanted_jobs: topic(["planner", "controller"], Schema.Struct({ jobs: Names })),
  /** From the crashed actor's process, which is about to restart it. */
  actor_crashed: topic(["navigator"], Schema.Struct({ actor: Actor, message: Schema.String })),
  /** For the watchdog. The controller answers once its worker has. */
  ping: topic(["controller"], Schema.Struct({})),
  pong: topic(["controller"], Schema.Struct({})),
  /** How many more a process has turned away for their keys, by cause. */
  refusals: topic(["navigator"], Schema.Record(Schema.String, Schema.Int)),
  transition: topic(["navigator"], Transition),

  map_ready: topic(["planner", "controller", "hardware", "mapper"], Schema.Struct(mapVersion)),
  /** Only from an actor in another process than the map's. */
  map_request: topic(["map"], Schema.Struct({ actor: Actor })),
  /** Sent to the one actor that asked. */
  map_data: topic([], Schema.Struct({ ...mapVersion, map: Schema.Unknown })),
  /** The default layer at the vertices that obstacles have changed: uint32, float32 and uint8. */
  costs_changed: topic(
    ["planner", "controller"],
    Schema.Struct({
      ...mapVersion,
      /** These are all that differ from the static layer, and not just the last change. */
      isAll: Schema.Boolean,
      vertices: Schema.Uint8Array,
      costs: Schema.Uint8Array,
      lethal: Schema.Uint8Array,
    }),
  ),
  /** From an actor that has missed a change. */
  costs_request: topic(["map"], Schema.Struct({ actor: Actor })),
  check_costs: topic(["map"], Schema.Struct({ job, order: CheckOrder })),
  clear_mesh: topic(["map"], Schema.Struct({ job })),
  change_map: topic(["map"], Schema.Struct({ job, changes: Changes })),
  /** All that has been set at run time. */
  parameters: topic(
    ["map", "planner", "controller", "hardware", "mapper"],
    Schema.Struct({ changes: Changes }),
  ),

  get_path: topic(
    ["planner"],
    Schema.Struct({
      job,
      planner: Schema.String,
      /** For a route planner: the escort that is to track the route. */
      journey: Schema.optionalKey(Schema.String),
      /** Nil: from wherever the robot is. */
      start: Schema.NullOr(Vector),
      goal: MapPose,
      tolerance: Schema.Finite,
      withField: Schema.optionalKey(Schema.Boolean),
      fieldSpacing: Schema.optionalKey(Schema.Finite),
    }),
  ),
  exe_path: topic(
    ["controller"],
    Schema.Struct({
      job,
      controller: Schema.String,
      collision_avoider: Schema.optionalKey(Schema.String),
      path: Schema.Array(MapPose),
      dist_tolerance: Schema.Finite,
      angle_tolerance: Schema.Finite,
    }),
  ),
  save_map: topic(["map"], Schema.Struct({ job })),
  set_boxes: topic(["hardware"], Schema.Struct({ job, boxes: Boxes })),
  recovery: topic(["controller"], Schema.Struct({ job, behavior: Schema.String })),
  /** `stop` is for shutting down: the job ends as STOPPED, not CANCELED. */
  end_job: topic(
    ["planner", "controller"],
    Schema.Struct({ job, how: Schema.Literals(["cancel", "stop"]) }),
  ),
  route_job: topic(["planner"], Schema.Struct({ job, order: RouteOrder })),
  route_news: topic(["navigator"], Schema.Struct({ job, news: RouteNews })),
  feedback: topic(
    ["navigator"],
    Schema.Struct({ job, feedback: Feedback, control: optional(ControlFigures) }),
  ),
  job_result: topic(
    ["navigator"],
    Schema.Struct({
      job,
      ...verdict,
      /** Asking again cannot help: the map itself stands in the way. */
      permanent: Schema.optionalKey(Schema.Boolean),
      plan: Schema.optionalKey(
        Schema.Struct({
          path: Schema.Array(MapPose),
          cost: Schema.Finite,
          route: Schema.optionalKey(Route),
          field: Schema.optionalKey(Field),
        }),
      ),
      /** Obstacles stand in the way: asking again at once cannot help, but it may later. */
      obstructed: Schema.optionalKey(Schema.Boolean),
      /** For the client's result, as they are. */
      fields: Schema.optionalKey(Schema.Record(Schema.String, Schema.Unknown)),
      progress: Schema.optionalKey(Progress),
      findings: Schema.optionalKey(RouteFindings),
    }),
  ),

  pose: topic(
    ["controller", "planner", "navigator"],
    Schema.Struct({
      stamp: Schema.Finite,
      pose: RobotPose,
      velocity: Velocity,
      /** Where a simulated robot really is. */
      truth: Schema.optionalKey(RobotPose),
    }),
  ),
  /** `points` is little-endian float32: finite x, y, z from `sensor`, along the map's axes. */
  cloud: topic(["map", "controller"], Schema.Struct(cloud)),
  /** The obstacle layers forget what they have seen. */
  clear_obstacles: topic(["map"], Schema.Struct({})),
  /** Repeated with each of the navigator's heartbeats. While engaged, the motors obey nothing. */
  emergency_stop: topic(["hardware"], Schema.Struct({ engaged: Schema.Boolean })),
  cmd_vel: topic(["hardware", "navigator"], Schema.Struct({ ...CmdVel.fields, seq: Schema.Int })),
  /** A `move_base` from the robot's side, as from RViz. */
  robot_goal: topic(["navigator"], Schema.Struct({ target_pose: Pose })),
  /** The path to show there, if `ros.path_topic` is set. Empty once its goal has ended. */
  robot_path: topic(["hardware"], Schema.Struct({ path: Schema.Array(MapPose) })),
  incident: topic(["controller", "navigator"], Incident),

  /** For the navigator to publish, unless it has done so already. */
  scene: topic(["navigator"], SceneNotice),
  get_map: topic(["map"], Schema.Struct({ job })),
  get_map_array: topic(["map"], Schema.Struct({ job, id: Schema.String, offset: Schema.Int })),
  get_route_graph: topic(["planner"], Schema.Struct({ job, first_edge: Schema.Int })),
  place_robot: topic(["hardware"], Schema.Struct({ job, pose: MapPose })),

  /** With a mapper, the hardware sends these three in place of `pose` and `cloud`. */
  odometry: topic(
    ["mapper"],
    Schema.Struct({ stamp: Schema.Finite, pose: RobotPose, velocity: Velocity }),
  ),
  /** A cloud in the robot's frame. */
  scan: topic(["mapper"], Schema.Struct({ ...cloud, stamp: Schema.Finite })),
  truth: topic(["navigator"], Schema.Struct({ pose: RobotPose })),
  /** Why the mapper gives no pose. The last one no longer holds. */
  pose_withheld: topic(
    ["controller", "planner", "navigator"],
    Schema.Struct({ message: Schema.String }),
  ),
  set_pose: topic(["mapper"], Schema.Struct({ job, pose: RobotPose })),
  /** The map actor has time for another mesh. `survey` is that of the one that it serves. */
  mesh_request: topic(["mapper"], Schema.Struct({ survey: Schema.NullOr(Schema.String) })),
  /** Float64, uint32 and float32. The meshes of one `survey` share their frame. */
  mesh: topic(
    ["map"],
    Schema.Struct({
      survey: Schema.String,
      positions: Schema.Uint8Array,
      faces: Schema.Uint8Array,
      variance: Schema.Uint8Array,
    }),
  ),
} as const;

export type Topic = keyof typeof TOPICS;
export type Message<T extends Topic> = (typeof TOPICS)[T]["schema"]["Type"];
export type JobResult = Omit<Message<"job_result">, "job">;
