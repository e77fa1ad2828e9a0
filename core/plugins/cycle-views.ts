// A control cycle as plugins see it. They get copies, so that none can change what another sees.
import type { Route, Velocity } from "../control/controller.js";
import type { Following, Situation } from "../control/situation.js";
import { headingOf } from "../geometry/pose.js";
import type { Cycle, Motion, PathCycle, Point } from "./api.js";
import { goalView } from "./views.js";

export const motionView = ({ linear, angular }: Velocity): Required<Motion> => ({
  forward: linear[0],
  left: linear[1],
  turn: angular[2],
});

export const cycleView = ({
  robot,
  lastCommand,
  obstacles,
}: Situation): Omit<Cycle, "elapsed"> => ({
  position: [...robot.pose.position],
  heading: headingOf(robot.pose.orientation),
  orientation: [...robot.pose.orientation],
  velocity: motionView(robot.velocity),
  lastCommand: motionView(lastCommand),
  obstacles: obstacles.map((point) => [...point]),
});

/** A path is too long to copy each cycle, so its one copy is frozen. */
const paths = new WeakMap<Route, readonly Point[]>();

export function pathCycleView(situation: Following): Omit<PathCycle, "elapsed"> {
  const { route, progress } = situation;
  if (!paths.has(route))
    paths.set(
      route,
      Object.freeze(route.points.map((point) => Object.freeze([...point] as const))),
    );
  return {
    ...cycleView(situation),
    path: paths.get(route)!,
    passed: progress.passed,
    distanceLeft: progress.left,
    distanceToPath: progress.deviation,
    goal: goalView(route.goal),
  };
}
