import * as Schema from "effect/Schema";
import { headingOf, wrapAngle } from "../../geometry/pose.js";
import { formatPoint } from "../../geometry/vec3.js";
import { clearanceAt } from "../../limits/clearance.js";
import { explainClearance } from "../../limits/explain.js";
import { explainLethal, vertexUnder, type NavigationMap } from "../../navigation-map.js";
import { numberParam } from "../../plugin.js";
import { Braking } from "../braking.js";
import { velocity } from "../controller.js";
import type { Kinematics } from "../kinematics.js";
import { LineUp } from "../line-up.js";
import { Impassable, type Recovery, type RecoveryPlugin } from "../recovery.js";
import type { Situation } from "../situation.js";
import { groundUnder, isAtHeightOf, pointsNear, roundOutline } from "../sweep.js";
import { fromRest, gently, surroundingsOf } from "./from-rest.js";

const Params = Schema.Struct({
  angle: numberParam(1.57, -2 * Math.PI, 2 * Math.PI),
  speed: numberParam(0.5, 0.05, 5),
});
type Params = typeof Params.Type;

const AIM_ANGLE = 0.02;
const LEAST_RATE = 0.05;

const cannotTurn = (cause: string): Impassable =>
  new Impassable({ message: `The robot cannot turn: ${cause}.` });

/** What lies within the circle that the robot sweeps. */
function whyNoRoom(map: NavigationMap, { robot, obstacles }: Situation): string | undefined {
  const { mesh, hazards } = map;
  const ground = groundUnder(map, robot.pose);
  if (!ground) return "it is off the map";
  const { halfWidth } = roundOutline(hazards.limits);
  const clearance = clearanceAt(mesh, hazards, ground);
  const trouble =
    clearance.distance < Math.min(halfWidth, hazards.limits.radius)
      ? explainClearance(clearance, hazards.limits)
      : explainLethal(map, vertexUnder(mesh, ground));
  if (trouble) return `it is ${trouble}`;
  const point = pointsNear(obstacles, ground.position, halfWidth).find((each) =>
    isAtHeightOf(hazards.limits, ground.position, each),
  );
  return point && `there is an obstacle at ${formatPoint(point)}`;
}

function onTheSpot(map: NavigationMap, params: Params, period: number, first: Situation): Recovery {
  const braking = new Braking(1, 0.15 + period);
  const side = Math.sign(params.angle);
  let heading = headingOf(first.robot.pose.orientation);
  let left = Math.abs(params.angle);
  return (situation) => {
    const trouble = whyNoRoom(map, situation);
    if (trouble) return cannotTurn(trouble);
    const before = heading;
    heading = headingOf(situation.robot.pose.orientation);
    left -= side * wrapAngle(heading - before);
    if (left <= AIM_ANGLE) return "done";
    return velocity(0, side * Math.min(params.speed, Math.max(LEAST_RATE, braking.speedFor(left))));
  };
}

/** Only the final heading is kept to, so this turns the shorter way. */
function backAndForth(
  map: NavigationMap,
  params: Params,
  period: number,
  kinematics: Kinematics,
  { robot: { pose } }: Situation,
): Recovery {
  const heading = headingOf(pose.orientation) + params.angle;
  const line = { through: pose.position, heading, offset: Infinity, angle: 0.05 };
  const manoeuvre = new LineUp(map, kinematics, gently(0.5, params.speed), period, line, 1);
  return (situation) => {
    const step = manoeuvre.step(surroundingsOf(situation), situation.lastCommand);
    return step === "done" || "linear" in step ? step : cannotTurn(`the way is ${step.trouble}`);
  };
}

export const turnRecovery: RecoveryPlugin<Params> = {
  type: "meshpilot/TurnRecovery",
  params: Params,
  create: (map, params, period, kinematics) =>
    fromRest((first) =>
      kinematics.kind === "ackermann"
        ? backAndForth(map, params, period, kinematics, first)
        : onTheSpot(map, params, period, first),
    ),
};
