import * as Schema from "effect/Schema";
import { toLocal } from "../../geometry/pose.js";
import { dot, formatNumber } from "../../geometry/vec3.js";
import { vertexUnder, type NavigationMap } from "../../navigation-map.js";
import { numberParam } from "../../plugin.js";
import { brakingOf } from "../braking.js";
import type { Velocity } from "../controller.js";
import type { Kinematics } from "../kinematics.js";
import { Impassable, type RecoveryPlugin } from "../recovery.js";
import { dangerAt, freeRoom, type Surroundings } from "../sweep.js";
import { slowed, twist } from "../twist.js";
import { fromRest, gently, surroundingsOf } from "./from-rest.js";

const Params = Schema.Struct({
  distance: numberParam(0.3, 0.01, 10),
  max_distance: numberParam(1.5, 0.01, 10),
  speed: numberParam(0.2, 0.02, 2),
});
type Params = typeof Params.Type;

const BACK = twist(-1, 0, 0);
/** How far beyond an obstacle's ground the robot goes, and how near to anything else. In metres. */
const MARGIN = 0.1;
const GAP = 0.02;
const CREEP_SPEED = 0.03;

interface Way {
  /** At 1 m/s. */
  readonly direction: Velocity;
  readonly length: number;
}

/** Straight back; but from an obstacle's ground, the shortest way out that the robot can drive. */
function chooseWay(
  map: NavigationMap,
  { distance, max_distance }: Params,
  { kind }: Kinematics,
  here: Surroundings,
): Way | Impassable {
  const look = (direction: Velocity): Way & { exit: number; room: number; trouble?: string } => {
    const longest = Math.max(distance, max_distance);
    const { strides, room, ...rest } = freeRoom(map, here, direction, longest + GAP);
    const exit =
      strides.find(({ ground }) => !dangerAt(map, vertexUnder(map.mesh, ground), here.costLimit))
        ?.travel ?? Infinity;
    const length = Math.min(room - GAP, longest, Math.max(distance, exit > 0 ? exit + MARGIN : 0));
    return { ...rest, direction, length, exit, room };
  };
  const back = look(BACK);
  if (back.exit === 0) {
    if (back.length >= distance) return back;
    const message = `The robot cannot back up by ${distance} m: after ${formatNumber(back.room)} m the way is ${back.trouble}.`;
    return new Impassable({ message });
  }
  const sideways = kind === "omnidirectional" ? [twist(0, 1, 0), twist(0, -1, 0)] : [];
  const [best] = [{ ...back, exit: back.exit - MARGIN }, ...[twist(1, 0, 0), ...sideways].map(look)]
    .filter(({ direction, exit, length }) => (direction === BACK ? back.exit : exit) <= length)
    .sort((a, b) => a.exit - b.exit);
  const cause = back.trouble ?? `closed for more than max_distance (${max_distance} m)`;
  const message = `The robot cannot leave the closed ground that it is on: the way back is ${cause}.`;
  return best ?? new Impassable({ message });
}

export const backUpRecovery: RecoveryPlugin<Params> = {
  type: "meshpilot/BackUpRecovery",
  params: Params,
  create: (map, params, period, kinematics) =>
    fromRest((first) => {
      const way = chooseWay(map, params, kinematics, surroundingsOf(first));
      if (way instanceof Impassable) return way;
      const braking = brakingOf(gently(params.speed, 0), period);
      return (situation) => {
        const moved = toLocal(first.robot.pose, situation.robot.pose.position);
        const left = way.length - dot(moved, way.direction.linear);
        if (left <= 0.005) return "done";
        const speed = Math.min(params.speed, Math.max(CREEP_SPEED, braking.speedFor(left)));
        const needed = Math.min(left, braking.distanceFrom(speed) + MARGIN);
        // The costs were checked at the start. At their rim, a pose's noise would seem to enter them.
        const here = { ...surroundingsOf(situation), costLimit: Infinity };
        const { room, trouble } = freeRoom(map, here, way.direction, needed);
        if (room >= needed) return slowed(way.direction, speed);
        if (left < MARGIN) return "done";
        return new Impassable({ message: `The robot cannot go on: the way is ${trouble}.` });
      };
    }),
};
