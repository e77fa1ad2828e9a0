// Questions about the cost of places, and run-time parameters. docs/obstacles.md explains the first.
import * as Schema from "effect/Schema";
import { MapPose, optional, PathPose, Pose, StartPose, Vector } from "./geometry.js";

const between = (minimum: number, maximum: number): Schema.Finite =>
  Schema.Finite.check(Schema.isBetween({ minimum, maximum }));
const Flag = optional(Schema.Boolean);
const Factor = optional(between(0, 1e6));
const NoArgs = Schema.Record(Schema.String, Schema.Never);

/** `costmap` and `use_padded_fp` are accepted and mean nothing: there is one map and one radius. */
const footprint = {
  costmap: optional(Schema.Int),
  use_padded_fp: Flag,
  safety_dist: optional(between(0, 5)),
};
const factors = { lethal_cost_mult: Factor, inscrib_cost_mult: Factor, unknown_cost_mult: Factor };
const poseOrRobot = { pose: optional(StartPose), current_pose: Flag };
const hasPose = Schema.makeFilter(
  (args: { pose?: unknown; current_pose?: unknown }) =>
    args.pose != null || args.current_pose === true,
  {
    expected: "a pose, or current_pose: true",
  },
);

export const MAP_ARGS = {
  check_point_cost: Schema.Struct({
    point: Schema.Union([Vector, Pose]),
    costmap: footprint.costmap,
  }),
  check_pose_cost: Schema.Struct({ ...poseOrRobot, ...footprint, ...factors }).check(hasPose),
  check_path_cost: Schema.Struct({
    path: Schema.Array(PathPose),
    return_on: optional(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 4 }))),
    skip_poses: optional(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
    path_cells_only: Flag,
    ...footprint,
    ...factors,
  }),
  find_valid_pose: Schema.Struct({
    ...poseOrRobot,
    ...footprint,
    dist_tolerance: optional(between(0, 10)),
    angle_tolerance: optional(Schema.Finite),
  }).check(hasPose),
  clear_mesh: NoArgs,
  get_params: Schema.Struct({
    keys: optional(Schema.Array(Schema.String).check(Schema.isMaxLength(1000))),
  }),
  set_params: Schema.Struct({ params: Schema.Record(Schema.String, Schema.Unknown) }),
} as const;

export type MapOp = keyof typeof MAP_ARGS;

const verdict = { outcome: Schema.Int, name: Schema.String, message: Schema.String };
const finding = { state: Schema.Int, cost: Schema.Finite };

export const MAP_RESULTS = {
  check_point_cost: Schema.Struct({ ...verdict, ...finding, reason: Schema.NullOr(Schema.String) }),
  check_pose_cost: Schema.Struct({ ...verdict, ...finding }),
  check_path_cost: Schema.Struct({ ...verdict, ...finding, last_checked: Schema.Int }),
  find_valid_pose: Schema.Struct({ ...verdict, ...finding, pose: Schema.NullOr(MapPose) }),
  clear_mesh: Schema.Struct(verdict),
  get_params: Schema.Struct({ ...verdict, params: Schema.Record(Schema.String, Schema.Unknown) }),
  set_params: Schema.Struct({ ...verdict, recomputed: Schema.Array(Schema.String) }),
} as const;

/** A check that failed must not look like one that found free ground. */
const UNKNOWN = { state: 3, cost: 0 };

export const EMPTY_MAP_RESULTS: Readonly<Record<MapOp, object>> = {
  check_point_cost: { ...UNKNOWN, reason: null },
  check_pose_cost: UNKNOWN,
  check_path_cost: { ...UNKNOWN, last_checked: 0 },
  find_valid_pose: { ...UNKNOWN, pose: null },
  clear_mesh: {},
  get_params: { params: {} },
  set_params: { recomputed: [] },
};

/** Any of the four checks, in the map's frame. All but that of a path have one pose. */
export const CheckOrder = Schema.Struct({
  kind: Schema.Literals(["point", "pose", "nearest"]),
  poses: Schema.Array(MapPose),
  stride: Schema.Int,
  stopAt: Schema.Int,
  safetyDistance: Schema.Finite,
  factors: Vector,
  tolerance: Schema.Finite,
});
export type CheckOrder = typeof CheckOrder.Type;

/** What has been set at run time, by dotted key. */
export const Changes = Schema.Array(Schema.Tuple([Schema.String, Schema.Unknown]));
export type Changes = typeof Changes.Type;
