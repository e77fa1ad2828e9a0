// What the navigator publishes for anyone to watch.
import * as Schema from "effect/Schema";
import { MapPose, Pose, RobotPose, Velocity } from "./geometry.js";
import { Route, RouteEvent, RouteProgress } from "./routes.js";
import { SCENE_EVENTS } from "./scene.js";
import { CmdVel, ControlFigures, Incident, Transition } from "./topics.js";

export const EVENTS = {
  state: Transition,
  pose: Schema.Struct({ pose: RobotPose, ...Velocity.fields }),
  truth: Schema.Struct({ pose: RobotPose }),
  cmd_vel: CmdVel,
  control: ControlFigures,
  goal: Schema.Struct({
    id: Schema.String,
    op: Schema.String,
    target_pose: Schema.NullOr(Pose),
    phase: Schema.Literals(["started", "paused", "resumed", "ended"]),
    /** These three come with the phase `ended`. */
    outcome: Schema.optionalKey(Schema.Int),
    name: Schema.optionalKey(Schema.String),
    message: Schema.optionalKey(Schema.String),
  }),
  path: Schema.Struct({ id: Schema.String, path: Schema.Array(MapPose) }),
  incident: Incident,
  /** `route` is nil unless it is new. */
  route_progress: Schema.Struct({
    id: Schema.String,
    ...RouteProgress.fields,
    route: Schema.NullOr(Route),
  }),
  route_event: Schema.Struct({ id: Schema.String, ...RouteEvent.fields }),
  speed_limit: Schema.Struct({ id: Schema.String, percent: Schema.Finite }),
  ...SCENE_EVENTS,
} as const;

export type EventTopic = keyof typeof EVENTS;
export type EventFields<T extends EventTopic> = (typeof EVENTS)[T]["Type"];

/** `seq` counts each topic's events from 1; `stamp` is the server's time in seconds. */
export type ServerEvent<T extends EventTopic = EventTopic> = {
  [Each in T]: EventFields<Each> & {
    readonly topic: Each;
    readonly seq: number;
    readonly stamp: number;
  };
}[T];
