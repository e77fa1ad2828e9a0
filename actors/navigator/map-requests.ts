// The requests that the map actor answers, and the parameters.
import * as Result from "effect/Result";
import { toChanges, withChanges } from "../../config/changes.js";
import type { Config } from "../../config/load.js";
import { ConfigError } from "../../config/source.js";
import {
  MAP_ARGS,
  MAP_RESULTS,
  type Changes,
  type CheckOrder,
  type MapOp,
} from "../../protocol/checks.js";
import type { MapPose, Pose } from "../../protocol/geometry.js";
import {
  GetPathOutcome,
  RequestOutcome,
  succeeded,
  verdictOf,
  type Verdict,
} from "../../protocol/outcomes.js";
import type { Args, Request } from "../../protocol/requests.js";
import type { JobResult } from "../../protocol/topics.js";
import type { ActorContext } from "../runtime/actor.js";
import type { Jobs } from "./jobs.js";
import type { Call } from "./rpc-server.js";

type MapRequest = Extract<Request, { op: MapOp }>;
type CheckRequest = Exclude<MapRequest, { op: "clear_mesh" | "get_params" | "set_params" }>;

export const isMapRequest = (request: Request): request is MapRequest =>
  Object.hasOwn(MAP_ARGS, request.op);

export class MapRequests {
  private isSetting = false;

  /** `place` puts a pose into the map's frame. */
  constructor(
    private readonly context: ActorContext,
    private readonly jobs: Jobs,
    private readonly place: (pose: Pose, outcome: number) => Result.Result<MapPose, Verdict>,
  ) {}

  take(call: Call, request: MapRequest): void {
    const onResult = ({ outcome, message, fields = {} }: JobResult): void => {
      const wanted = Object.entries(fields).filter(
        ([key]) => key in MAP_RESULTS[request.op].fields,
      );
      call.finish({ outcome, message, ...Object.fromEntries(wanted) });
    };
    if (request.op === "get_params") return this.getParams(call, request.args);
    if (request.op === "set_params") return this.setParams(request.args, onResult);
    if (request.op === "clear_mesh") return void this.jobs.start("clear_mesh", {}, { onResult });
    const order = this.toOrder(request);
    if (Result.isFailure(order)) return onResult(order.failure);
    this.jobs.start("check_costs", { order: order.success }, { onResult });
  }

  /** Call once each heartbeat period: an actor that restarts knows only its files. */
  repeatChanges(): void {
    const { changes } = this.context.parameters;
    if (changes.length > 0) this.context.bus.publish("parameters", { changes });
  }

  private toOrder(request: CheckRequest): Result.Result<CheckOrder, Verdict> {
    const args: Partial<
      Args<"check_path_cost"> & Args<"find_valid_pose"> & Args<"check_point_cost">
    > = request.args;
    const { point, pose, path } = args;
    const robot: Pose = {
      position: [0, 0, 0],
      orientation: [0, 0, 0, 1],
      frame: this.context.config.server.robot_frame,
    };
    // An unfilled ROS message has zeros for its orientation.
    const given = pose && {
      ...pose,
      orientation: pose.orientation?.some(Boolean) ? pose.orientation : null,
    };
    const single = point
      ? "position" in point
        ? point
        : { position: point }
      : args.current_pose
        ? robot
        : given!;
    const poses = Result.all(
      (path ?? [single]).map((each) => this.place(each, GetPathOutcome.TF_ERROR)),
    );
    const isPoint = request.op === "check_point_cost" || args.path_cells_only;
    return Result.map(poses, (placed) => ({
      kind: request.op === "find_valid_pose" ? "nearest" : isPoint ? "point" : "pose",
      poses: placed,
      stride: 1 + Math.min(placed.length, args.skip_poses ?? 0),
      stopAt: args.return_on ?? 0,
      safetyDistance: args.safety_dist ?? 0,
      factors: [1, args.inscrib_cost_mult || 1, args.lethal_cost_mult || 1],
      tolerance: args.dist_tolerance ?? 0,
    }));
  }

  private getParams(call: Call, { keys }: Args<"get_params">): void {
    const all = [...this.context.config.parameters];
    const isIn = (key: string, section: string): boolean =>
      key === section || key.startsWith(`${section}.`);
    const unknown = keys?.find((section) => !all.some(([key]) => isIn(key, section)));
    if (unknown !== undefined) {
      const message = `There is no parameter ${JSON.stringify(unknown.slice(0, 200))}.`;
      return call.finish({ outcome: RequestOutcome.BAD_REQUEST, message });
    }
    const chosen = all.filter(
      ([key]) => !keys?.length || keys.some((section) => isIn(key, section)),
    );
    call.finish({
      outcome: RequestOutcome.SUCCESS,
      message: `${chosen.length} parameters.`,
      params: Object.fromEntries(chosen),
    });
  }

  /** The map actor goes first, since only it can find out that the new layers do not suit the map. */
  private setParams({ params }: Args<"set_params">, finish: (result: JobResult) => void): void {
    if (this.isSetting)
      return finish({ outcome: RequestOutcome.BUSY, message: "Another set_params is under way." });
    let changes: Changes;
    let changed: Config;
    try {
      changes = toChanges(params);
      changed = withChanges(this.context.config, changes);
    } catch (error) {
      if (error instanceof ConfigError) return finish(verdictOf(error));
      throw error;
    }
    this.isSetting = true;
    const onResult = (result: JobResult): void => {
      this.isSetting = false;
      if (succeeded(result.outcome)) {
        const { parameters } = this.context;
        const all = [...new Map([...parameters.changes, ...changes])];
        // Without the keys of a layer that has gone, which would now be refused as unknown.
        parameters.set(all.filter(([key]) => changed.parameters.has(key)));
        this.repeatChanges();
      }
      finish(result);
    };
    this.jobs.start("change_map", { changes }, { onResult });
  }
}
