import * as Result from "effect/Result";
import { levelDistance } from "../geometry/plan-view.js";
import type { Waypoint } from "../geometry/pose.js";
import { formatPoint, lerp, polylineLength, type Vec3 } from "../geometry/vec3.js";
import { locate } from "../mesh/locate.js";
import { speedLimitOn, vertexUnder, type NavigationMap } from "../navigation-map.js";
import { InvalidPath, PathBlocked, type Route } from "./controller.js";
import { GroundProbe, PROBE_SPACING } from "./ground-probe.js";
import type { Following } from "./situation.js";

const MAX_PATH_LENGTH = 10_000;
/** Lets a planned path that runs exactly at the robot's radius pass. In metres. */
const CLEARANCE_SLACK = 0.02;

export interface LaidRoute extends Route {
  /** Per point, the vertex whose ground it is on. */
  readonly vertices: Uint32Array;
  /** Per point, the index of the path's first pose that lies beyond it. */
  readonly nextPoses: Uint32Array;
}

/** The route's points from the robot on, for about `length` metres. */
export function routeAhead({ route, progress }: Following, length: number): Vec3[] {
  const ahead = [route.points[progress.passed]!];
  for (let i = progress.passed + 1, along = 0; i < route.points.length && along < length; i++) {
    along += levelDistance(ahead.at(-1)!, route.points[i]!);
    ahead.push(route.points[i]!);
  }
  return ahead;
}

/**
 * Lays a path of one pose or more on the ground and checks it against the robot's limits and the
 * map's own lethal vertices. Paths come from clients too, so none is trusted. Obstacles come and
 * go, so they are left to the control cycle.
 */
export function layOnGround(
  map: NavigationMap,
  path: readonly Waypoint[],
): Result.Result<LaidRoute, InvalidPath | PathBlocked> {
  const invalid = (message: string): Result.Result<never, InvalidPath> =>
    Result.fail(new InvalidPath({ message }));
  const positions = path.map(({ position }) => position);
  if (!(polylineLength(positions) <= MAX_PATH_LENGTH)) {
    return invalid(`The path is longer than the limit of ${MAX_PATH_LENGTH} m.`);
  }
  const offMap = (i: number): Result.Result<never, InvalidPath> =>
    invalid(`Pose ${i} of the path, ${formatPoint(positions[i]!)}, is off the map.`);
  const first = locate(map.mesh, positions[0]!, map.snapDistance);
  if (!first) return offMap(0);

  const probe = new GroundProbe(map, first, CLEARANCE_SLACK);
  const points = [first.position];
  const speedLimits = [speedLimitOn(map, first.face)];
  const speedShares = [1];
  const vertices = [vertexUnder(map.mesh, first)];
  const nextPoses = [1];
  for (let i = 1; i < positions.length; i++) {
    const from = probe.ground.position;
    const to = positions[i]!;
    const { max_speed = Infinity, speed_percent = 100 } = path[i - 1]!;
    const steps = Math.ceil(levelDistance(from, to) / PROBE_SPACING);
    for (let step = 1; step <= steps; step++) {
      const hazard = probe.stepTo(lerp(from, to, step / steps));
      const v = vertexUnder(map.mesh, probe.ground);
      const trouble = hazard ?? (map.staticLayer.lethal[v] ? probe.lethality : undefined);
      if (trouble) {
        if (!locate(map.mesh, to, map.snapDistance)) return offMap(i);
        const message = `The path is blocked before pose ${i}: at ${formatPoint(probe.ground.position)} it is ${trouble}.`;
        return Result.fail(new PathBlocked({ message }));
      }
      points.push(probe.ground.position);
      vertices.push(v);
      nextPoses.push(step === steps ? i + 1 : i);
      speedLimits.push(Math.min(max_speed, speedLimitOn(map, probe.ground.face)));
      speedShares.push(speed_percent / 100);
    }
    if (Math.abs(probe.ground.position[2] - to[2]) > map.snapDistance) {
      return invalid(
        `Pose ${i} of the path, ${formatPoint(to)}, is not on the storey that the poses before it lead to.`,
      );
    }
  }
  return Result.succeed({
    points,
    vertices: Uint32Array.from(vertices),
    nextPoses: Uint32Array.from(nextPoses),
    speedLimits,
    speedShares,
    goal: { ...path.at(-1)!, position: points.at(-1)! },
  });
}
