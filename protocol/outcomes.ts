// Outcome numbers are Move Base Flex's, up to 199. They never change meaning.

export const MoveBaseOutcome = {
  FAILURE: 10,
  CANCELED: 11,
  COLLISION: 12,
  OSCILLATION: 13,
  START_BLOCKED: 14,
  GOAL_BLOCKED: 15,
  TF_ERROR: 16,
  INTERNAL_ERROR: 17,
} as const;

export const GetPathOutcome = {
  FAILURE: 50,
  CANCELED: 51,
  INVALID_START: 52,
  INVALID_GOAL: 53,
  BLOCKED_START: 54,
  BLOCKED_GOAL: 55,
  NO_PATH_FOUND: 56,
  PAT_EXCEEDED: 57,
  EMPTY_PATH: 58,
  TF_ERROR: 59,
  NOT_INITIALIZED: 60,
  INVALID_PLUGIN: 61,
  INTERNAL_ERROR: 62,
  OUT_OF_MAP: 63,
  MAP_ERROR: 64,
  STOPPED: 65,
} as const;

export const ExePathOutcome = {
  FAILURE: 100,
  CANCELED: 101,
  NO_VALID_CMD: 102,
  PAT_EXCEEDED: 103,
  COLLISION: 104,
  OSCILLATION: 105,
  ROBOT_STUCK: 106,
  MISSED_GOAL: 107,
  MISSED_PATH: 108,
  BLOCKED_GOAL: 109,
  BLOCKED_PATH: 110,
  INVALID_PATH: 111,
  TF_ERROR: 112,
  NOT_INITIALIZED: 113,
  INVALID_PLUGIN: 114,
  INTERNAL_ERROR: 115,
  OUT_OF_MAP: 116,
  MAP_ERROR: 117,
  STOPPED: 118,
} as const;

export const RecoveryOutcome = {
  FAILURE: 150,
  CANCELED: 151,
  PAT_EXCEEDED: 152,
  TF_ERROR: 153,
  NOT_INITIALIZED: 154,
  INVALID_PLUGIN: 155,
  INTERNAL_ERROR: 156,
  STOPPED: 157,
  IMPASSABLE: 158,
} as const;

/** Nav2's, for its route server. It has no number for the last two. */
export const RouteOutcome = {
  UNKNOWN: 400,
  TF_ERROR: 401,
  NO_VALID_GRAPH: 402,
  INDETERMINANT_NODES_ON_GRAPH: 403,
  TIMEOUT: 404,
  NO_VALID_ROUTE: 405,
  OPERATION_FAILED: 406,
  INVALID_EDGE_SCORER_USE: 407,
  CANCELED: 450,
  STOPPED: 451,
} as const;

export const RequestOutcome = {
  SUCCESS: 0,
  BAD_REQUEST: 200,
  UNKNOWN_OP: 201,
  BUSY: 202,
  FORBIDDEN: 203,
} as const;

/** The actions that an actor carries out; `move_base` is made of the first three. */
export const ACTION_OUTCOMES = {
  route_job: {
    NOT_INITIALIZED: RouteOutcome.NO_VALID_GRAPH,
    INTERNAL_ERROR: RouteOutcome.UNKNOWN,
    STOPPED: RouteOutcome.STOPPED,
  },
  get_path: GetPathOutcome,
  exe_path: ExePathOutcome,
  recovery: RecoveryOutcome,
  save_map: GetPathOutcome,
  set_boxes: GetPathOutcome,
  check_costs: GetPathOutcome,
  clear_mesh: GetPathOutcome,
  change_map: GetPathOutcome,
  get_map: GetPathOutcome,
  get_map_array: GetPathOutcome,
  get_route_graph: GetPathOutcome,
  place_robot: GetPathOutcome,
  set_pose: GetPathOutcome,
} as const;
export type Action = keyof typeof ACTION_OUTCOMES;

export type Ending = "CANCELED" | "STOPPED" | "INTERNAL_ERROR";

/** An op's codes for being ended from outside. */
export function endingsOf(op: string): Readonly<Record<Ending, number>> {
  if (op === "move_base" || op === "follow_waypoints") {
    return { ...MoveBaseOutcome, STOPPED: ExePathOutcome.STOPPED };
  }
  if (op === "exe_path") return ExePathOutcome;
  return op === "recovery" ? RecoveryOutcome : GetPathOutcome;
}

const NAMES = new Map<number, string>(
  [RequestOutcome, MoveBaseOutcome, GetPathOutcome, ExePathOutcome, RecoveryOutcome, RouteOutcome]
    .flatMap((codes) => Object.entries(codes))
    .map(([name, code]) => [code, name]),
);

/** Outcomes 1 to 9 are a plugin's own kinds of success. */
export const succeeded = (outcome: number): boolean => outcome < 10;

export const outcomeName = (outcome: number): string =>
  NAMES.get(outcome) ?? (succeeded(outcome) ? "SUCCESS" : "PLUGIN_ERROR");

/** How something ended, and why. */
export interface Verdict {
  readonly outcome: number;
  readonly message: string;
}

/** The one place where a tagged error gets its number. */
const ERROR_OUTCOMES = {
  BadRequest: RequestOutcome.BAD_REQUEST,
  UnknownOp: RequestOutcome.UNKNOWN_OP,
  ConfigError: RequestOutcome.BAD_REQUEST,
  UsageError: RequestOutcome.BAD_REQUEST,
  RecordingError: RequestOutcome.BAD_REQUEST,
  EndpointError: RequestOutcome.BAD_REQUEST,
  KeyFileError: RequestOutcome.BAD_REQUEST,
  AccessRefused: RequestOutcome.FORBIDDEN,
  ServerUnreachable: MoveBaseOutcome.FAILURE,
  ActorCrashed: MoveBaseOutcome.INTERNAL_ERROR,
  MapError: GetPathOutcome.MAP_ERROR,
  PlanningCanceled: GetPathOutcome.CANCELED,
  StartOffMap: GetPathOutcome.INVALID_START,
  GoalOffMap: GetPathOutcome.INVALID_GOAL,
  StartBlocked: GetPathOutcome.BLOCKED_START,
  GoalBlocked: GetPathOutcome.BLOCKED_GOAL,
  NoPath: GetPathOutcome.NO_PATH_FOUND,
  PathMissed: ExePathOutcome.MISSED_PATH,
  PathBlocked: ExePathOutcome.BLOCKED_PATH,
  InvalidPath: ExePathOutcome.INVALID_PATH,
  NoValidCommand: ExePathOutcome.NO_VALID_CMD,
  InCollision: ExePathOutcome.COLLISION,
  RobotStuck: ExePathOutcome.ROBOT_STUCK,
  GoalMissed: ExePathOutcome.MISSED_GOAL,
  RobotOffMap: ExePathOutcome.OUT_OF_MAP,
  UnknownNode: RouteOutcome.UNKNOWN,
  RouteTooLong: RouteOutcome.UNKNOWN,
  GraphError: RouteOutcome.NO_VALID_GRAPH,
  NoNodeNear: RouteOutcome.INDETERMINANT_NODES_ON_GRAPH,
  OutOfIterations: RouteOutcome.TIMEOUT,
  NoRoute: RouteOutcome.NO_VALID_ROUTE,
  ScorerNeedsPoses: RouteOutcome.INVALID_EDGE_SCORER_USE,
  RoutingCanceled: RouteOutcome.CANCELED,
} as const;

export interface KnownError {
  readonly _tag: keyof typeof ERROR_OUTCOMES;
  readonly message: string;
}

export const verdictOf = ({ _tag, message }: KnownError): Verdict => ({
  outcome: ERROR_OUTCOMES[_tag],
  message,
});

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

export const isKnownError = (error: unknown): error is KnownError =>
  error instanceof Error && "_tag" in error && Object.hasOwn(ERROR_OUTCOMES, String(error._tag));
