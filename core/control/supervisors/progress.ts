// Supervisors that notice a robot which gets nowhere, or somewhere else than it should.
import * as Schema from "effect/Schema";
import { distance, formatNumber, length } from "../../geometry/vec3.js";
import { numberParam } from "../../plugin.js";
import type { Route, Velocity } from "../controller.js";
import { Headway } from "../headway.js";
import { defineSupervisor } from "../supervisor.js";

const isMoving = ({ linear, angular }: Velocity): boolean =>
  length(linear) > 0.001 || length(angular) > 0.001;

export const IgnoredCommandsParams = Schema.Struct({
  cmd_vel_ignored_tolerance: numberParam(5, -1, 86_400),
});

export const ignoredCommands = defineSupervisor({
  type: "meshpilot/IgnoredCommands",
  ignoresMap: true,
  params: IgnoredCommandsParams,
  create(_map, { cmd_vel_ignored_tolerance: tolerance }) {
    let since: number | undefined;
    return ({ lastCommand, robot, now }) => {
      since = isMoving(lastCommand) && !isMoving(robot.velocity) ? (since ?? now) : undefined;
      if (tolerance <= 0 || now - (since ?? now) <= tolerance) return undefined;
      const message = `The robot has not moved for ${tolerance} s, though it is told to.`;
      return { outcome: "ROBOT_STUCK", message };
    };
  },
});

export const OscillationParams = Schema.Struct({
  oscillation_timeout: numberParam(0, 0, 60),
  oscillation_distance: numberParam(0.5, 0, 10),
  oscillation_angle: numberParam(Math.PI, 0, 2 * Math.PI),
});

export const oscillation = defineSupervisor({
  type: "meshpilot/Oscillation",
  ignoresMap: true,
  params: OscillationParams,
  create(_map, { oscillation_timeout: timeout, oscillation_distance, oscillation_angle }) {
    const headway = new Headway(oscillation_distance, oscillation_angle);
    return (situation) => {
      if (timeout === 0 || headway.secondsWithout(situation) <= timeout) return undefined;
      const message = `The robot has not got ${oscillation_distance} m further in ${timeout} s.`;
      return { outcome: "OSCILLATION", message };
    };
  },
});

export const distanceToPath = defineSupervisor({
  type: "meshpilot/DistanceToPath",
  params: Schema.Struct({ max_dist: numberParam(10, 0.01, 1000) }),
  create:
    (_map, { max_dist }) =>
    ({ progress: { deviation } }) => {
      if (deviation <= max_dist) return undefined;
      const message = `The robot is ${formatNumber(deviation)} m from the path; max_dist is ${max_dist} m.`;
      return { outcome: "MISSED_PATH", message };
    },
});

/** A path's own poses may lie at any distance, so a waypoint is counted after each such stretch. */
const WAYPOINT_SPACING = 0.5;
/** On a new mesh, the same goal lies a little higher or lower. */
const SAME_GOAL = 0.1;

export const waypointTimeout = defineSupervisor({
  type: "meshpilot/WaypointTimeout",
  ignoresMap: true,
  params: Schema.Struct({ time: numberParam(30, 0.01, 86_400) }),
  create(_map, { time }) {
    let before: { readonly route: Route; readonly driven: number } | undefined;
    let since: number | undefined;
    let gained = 0;
    return ({ route, progress: { driven }, now }) => {
      // A path that is planned again to the same goal is no progress.
      const isNewGoal =
        !before || distance(before.route.goal.position, route.goal.position) > SAME_GOAL;
      if (before?.route === route) gained += driven - before.driven;
      before = { route, driven };
      if (isNewGoal || gained >= WAYPOINT_SPACING) [since, gained] = [now, 0];
      if (now - since! <= time) return undefined;
      const message = `The robot has not reached its next waypoint within ${time} s.`;
      return { outcome: "ROBOT_STUCK", message };
    };
  },
});
