// Why a goal failed, for somebody who does not know the outcomes by their numbers.
import { ExePathOutcome, GetPathOutcome, MoveBaseOutcome } from "../../protocol/outcomes.js";
import { outcomeName, RecoveryOutcome, RouteOutcome } from "../../protocol/outcomes.js";

/** Where the name alone is not enough. */
const BY_OUTCOME: Readonly<Record<number, string>> = {
  [MoveBaseOutcome.FAILURE]: "The goal could not be reached.",
  [GetPathOutcome.FAILURE]: "The planner could not plan a path.",
  [GetPathOutcome.PAT_EXCEEDED]: "The planner ran out of time before it had found a path.",
  [ExePathOutcome.FAILURE]: "The controller could not follow the path.",
  [ExePathOutcome.PAT_EXCEEDED]: "The controller ran out of time to find a way to drive on.",
  [RecoveryOutcome.FAILURE]: "The recovery could not free the robot.",
  [RecoveryOutcome.PAT_EXCEEDED]: "The recovery ran out of time.",
  [RouteOutcome.UNKNOWN]: "The route could not be worked out.",
  [RouteOutcome.TIMEOUT]: "Finding or following the route took too long.",
};

const START_BLOCKED = "The robot stands on blocked ground, so no path can start there.";
const GOAL_BLOCKED = "The goal lies on blocked ground.";

const BY_NAME: Readonly<Record<string, string>> = {
  INVALID_START: "The robot is not on the map.",
  INVALID_GOAL: "The goal is not on the map.",
  START_BLOCKED,
  BLOCKED_START: START_BLOCKED,
  GOAL_BLOCKED,
  BLOCKED_GOAL: GOAL_BLOCKED,
  NO_PATH_FOUND: "No way that the robot may drive leads to the goal.",
  EMPTY_PATH: "The planner gave an empty path.",
  NO_VALID_CMD: "The controller found no way to drive on.",
  COLLISION: "The robot has hit something, or was about to come to harm.",
  OSCILLATION: "The robot was getting no further.",
  ROBOT_STUCK: "The robot is stuck.",
  MISSED_GOAL: "The robot has missed the goal.",
  MISSED_PATH: "The robot has strayed too far from its path.",
  BLOCKED_PATH: "Something blocks the path, and the robot did not get round it.",
  INVALID_PATH: "The path is not one that the robot may drive.",
  IMPASSABLE: "The robot has no room for the recovery.",
  OUT_OF_MAP: "The robot has left the map.",
  MAP_ERROR: "The map cannot be used.",
  TF_ERROR: "It is not known where the robot is, or where the goal's frame is.",
  NOT_INITIALIZED: "The server was not ready.",
  INVALID_PLUGIN: "The goal names a plugin that the server does not have.",
  INTERNAL_ERROR: "A part of the server has failed.",
  NO_VALID_GRAPH: "There is no route graph that can be used.",
  INDETERMINANT_NODES_ON_GRAPH: "No node of the route graph is near the start or the goal.",
  NO_VALID_ROUTE: "No open route leads to the goal.",
  OPERATION_FAILED: "An operation along the route has failed.",
  INVALID_EDGE_SCORER_USE: "A scorer of the route lacks the poses that it needs.",
  BAD_REQUEST: "The request was wrong.",
  UNKNOWN_OP: "The server does not know that request.",
  BUSY: "The server was busy.",
  FORBIDDEN: "The goal was not allowed.",
  PLUGIN_ERROR: "A plugin gave up, for a reason of its own.",
};

/** Undefined unless the outcome is a failure: a cancel and a shutdown are none. */
export const causeOf = (outcome: number): string | undefined =>
  BY_OUTCOME[outcome] ?? BY_NAME[outcomeName(outcome)];
