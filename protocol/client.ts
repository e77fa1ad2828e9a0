// The package's `meshpilot/client`. Everything exported here is kept for good.
import { randomUUID } from "node:crypto";
import * as Result from "effect/Result";
import { Subscriber } from "zeromq";
import { decode } from "./codec.js";
import { Connection } from "./connection.js";
import type { EventTopic, ServerEvent } from "./events.js";
import { connectAsClient, credentialsFrom, type AccessRefused } from "./handshake.js";
import type { Args, Feedback, Op, ResultOf, WaypointFeedback } from "./requests.js";
import type { RouteFeedback } from "./routes.js";
import { DEFAULT_EVENTS, DEFAULT_RPC } from "./sockets.js";

export type { EventTopic, ServerEvent } from "./events.js";
export type { Pose } from "./geometry.js";
export type { Args, Feedback, ResultOf, WaypointFeedback } from "./requests.js";
export type { Route, RouteFeedback } from "./routes.js";

export interface ClientOptions {
  readonly rpc?: string;
  readonly events?: string;
  /** Seconds that the server may stay silent before open requests are rejected. Default 5. */
  readonly timeout?: number;
  /** The file of this client's secret key, for a server that has keys. Only TCP endpoints use it. */
  readonly key?: string;
  /** The file of the server's public key. Default: `key` is the server's own. */
  readonly serverKey?: string;
}

export interface RequestOptions<Progress = Feedback> {
  /** Default: a new UUID. */
  readonly id?: string;
  /**
   * Aborting cancels the request, which then resolves with its CANCELED outcome. If the signal has
   * aborted already, nothing is sent and the request rejects with the signal's reason.
   */
  readonly signal?: AbortSignal;
  /** Called each control cycle of a drive, and as `computeAndTrackRoute` gets on. */
  readonly onFeedback?: (feedback: Progress) => void;
}

/**
 * Each request resolves with the server's result, whatever its outcome: look at `outcome`. It
 * rejects only if there will be no result, because the server is gone or does not let this client
 * in, or the client was closed.
 */
export interface Client {
  getPath(args: Args<"get_path">, options?: RequestOptions): Promise<ResultOf<"get_path">>;
  exePath(args: Args<"exe_path">, options?: RequestOptions): Promise<ResultOf<"exe_path">>;
  recovery(args?: Args<"recovery">, options?: RequestOptions): Promise<ResultOf<"recovery">>;
  moveBase(args: Args<"move_base">, options?: RequestOptions): Promise<ResultOf<"move_base">>;
  followWaypoints(
    args: Args<"follow_waypoints">,
    options?: RequestOptions<WaypointFeedback>,
  ): Promise<ResultOf<"follow_waypoints">>;
  checkPointCost(args: Args<"check_point_cost">): Promise<ResultOf<"check_point_cost">>;
  checkPoseCost(args: Args<"check_pose_cost">): Promise<ResultOf<"check_pose_cost">>;
  checkPathCost(args: Args<"check_path_cost">): Promise<ResultOf<"check_path_cost">>;
  findValidPose(args: Args<"find_valid_pose">): Promise<ResultOf<"find_valid_pose">>;
  clearMesh(args?: Args<"clear_mesh">): Promise<ResultOf<"clear_mesh">>;
  getParams(args?: Args<"get_params">): Promise<ResultOf<"get_params">>;
  setParams(args: Args<"set_params">): Promise<ResultOf<"set_params">>;
  /** Writes the server's working file; while it maps, `mapper.map_file`. */
  saveMap(): Promise<ResultOf<"save_map">>;
  /** Replaces the boxes in a simulated robot's world. A real robot's server answers FORBIDDEN. */
  setBoxes(args: Args<"set_boxes">): Promise<ResultOf<"set_boxes">>;
  /** Gives the mapper a rough pose. Resolves once a scan has confirmed or refuted it. */
  setPose(args: Args<"set_pose">): Promise<ResultOf<"set_pose">>;
  /** Cancels one request, or all of every client. Resolves once they have ended. */
  cancel(id?: string): Promise<ResultOf<"cancel">>;
  /** Halts the robot and keeps its goal open. */
  pause(): Promise<ResultOf<"pause">>;
  resume(): Promise<ResultOf<"resume">>;
  /** Ends all motion, and refuses more until it is released. */
  emergencyStop(): Promise<ResultOf<"emergency_stop">>;
  releaseEmergencyStop(): Promise<ResultOf<"release_emergency_stop">>;
  listPlugins(): Promise<ResultOf<"list_plugins">>;
  /** Also for the running goal, unless that has named its own. */
  setDefaultPlugins(args: Args<"set_default_plugins">): Promise<ResultOf<"set_default_plugins">>;
  status(): Promise<ResultOf<"status">>;
  computeRoute(
    args: Args<"compute_route">,
    options?: RequestOptions<never>,
  ): Promise<ResultOf<"compute_route">>;
  /** Only watches the robot; something else must drive it. */
  computeAndTrackRoute(
    args: Args<"compute_and_track_route">,
    options?: RequestOptions<RouteFeedback>,
  ): Promise<ResultOf<"compute_and_track_route">>;
  setRouteGraph(
    args: Args<"set_route_graph">,
    options?: RequestOptions<never>,
  ): Promise<ResultOf<"set_route_graph">>;
  adjustEdges(args: Args<"adjust_edges">): Promise<ResultOf<"adjust_edges">>;
  reroute(): Promise<ResultOf<"reroute">>;
  /** Answers a `route_event`. */
  answerEvent(args: Args<"answer_event">): Promise<ResultOf<"answer_event">>;
  /** Yields events from about now on, until the loop is left or the client is closed. Throws if it is not let in. */
  events<T extends EventTopic>(topics: readonly T[]): AsyncIterable<ServerEvent<T>>;
  /** Open goals go on, unless they have a `client_timeout`; cancel them first to stop the robot. */
  close(): void;
}

/** Throws if a key file cannot be read. */
export function connect(options: ClientOptions = {}): Client {
  const keys = credentialsFrom(options);
  const connection = new Connection(options.rpc ?? DEFAULT_RPC, options.timeout ?? 5, keys);
  const subscribers = new Set<Subscriber>();
  const requester =
    <O extends Op>(op: O) =>
    (args: object = {}, { id = randomUUID(), ...rest }: RequestOptions<never> = {}) =>
      connection.request(id, op, args, rest);

  async function* events<T extends EventTopic>(
    topics: readonly T[],
  ): AsyncIterable<ServerEvent<T>> {
    if (connection.closed) return;
    const subscriber = new Subscriber({ linger: 0 });
    subscribers.add(subscriber);
    let refusal: AccessRefused | undefined;
    try {
      connectAsClient(subscriber, options.events ?? DEFAULT_EVENTS, keys, {
        onRefusal(error) {
          refusal = error;
          subscriber.close();
        },
      });
      for (const topic of topics) subscriber.subscribe(topic);
      for await (const [name, frame] of subscriber) {
        // ZeroMQ matches by prefix, so a later topic's name may begin with one of these.
        const topic = topics.find((wanted) => wanted === String(name));
        const fields = frame && Result.getOrUndefined(decode(frame));
        if (topic && fields) yield { ...fields, topic } as ServerEvent<T>;
      }
      if (refusal) throw refusal;
    } finally {
      subscribers.delete(subscriber);
      subscriber.close();
    }
  }

  return {
    getPath: requester("get_path"),
    exePath: requester("exe_path"),
    recovery: requester("recovery"),
    moveBase: requester("move_base"),
    followWaypoints: requester("follow_waypoints"),
    checkPointCost: requester("check_point_cost"),
    checkPoseCost: requester("check_pose_cost"),
    checkPathCost: requester("check_path_cost"),
    findValidPose: requester("find_valid_pose"),
    clearMesh: requester("clear_mesh"),
    getParams: requester("get_params"),
    setParams: requester("set_params"),
    saveMap: () => connection.request(randomUUID(), "save_map", {}),
    setBoxes: (args) => connection.request(randomUUID(), "set_boxes", args),
    setPose: requester("set_pose"),
    cancel: (id) => connection.request(randomUUID(), "cancel", { id }),
    pause: () => connection.request(randomUUID(), "pause", {}),
    resume: () => connection.request(randomUUID(), "resume", {}),
    emergencyStop: () => connection.request(randomUUID(), "emergency_stop", {}),
    releaseEmergencyStop: () => connection.request(randomUUID(), "release_emergency_stop", {}),
    listPlugins: () => connection.request(randomUUID(), "list_plugins", {}),
    setDefaultPlugins: requester("set_default_plugins"),
    status: () => connection.request(randomUUID(), "status", {}),
    computeRoute: requester("compute_route"),
    computeAndTrackRoute: requester("compute_and_track_route"),
    setRouteGraph: requester("set_route_graph"),
    adjustEdges: requester("adjust_edges"),
    reroute: requester("reroute"),
    answerEvent: requester("answer_event"),
    events,
    close() {
      connection.close();
      for (const subscriber of subscribers) subscriber.close();
    },
  };
}
