// GeRoNa's PathLookout: gives a path up once an obstacle on it is near, or has stayed for long.
import * as Schema from "effect/Schema";
import { levelDistance, pointToSegment } from "../../geometry/plan-view.js";
import { add, distance, formatPoint, scale, type Vec3 } from "../../geometry/vec3.js";
import { numberParam, wholeNumberIn, withDefault } from "../../plugin.js";
import { routeAhead } from "../route.js";
import { defineSupervisor } from "../supervisor.js";
import { isAtHeightOf } from "../sweep.js";
import { MAX_RANGE } from "../obstacle-points.js";

const Params = Schema.Struct({
  path_width: numberParam(0.5, 0.01, 20),
  lookout_distance: numberParam(99, 0, 10_000),
  segment_step_size: withDefault(wholeNumberIn(1, 100), 5),
  scan_cluster_max_distance: numberParam(0.5, 0.01, 100),
  min_number_of_points: withDefault(wholeNumberIn(1, 10_000), 3),
  obstacle_scale_distance: numberParam(1, 0.01, 100),
  obstacle_scale_lifetime: numberParam(10, 0.01, 86_400),
  "obstacle_tracker.max_dist": numberParam(0.3, 0, 100),
  "obstacle_tracker.lost_lifetime": numberParam(1, 0, 86_400),
});

interface Circle {
  readonly centre: Vec3;
  readonly radius: number;
}

interface Sighting extends Circle {
  readonly first: number;
  readonly last: number;
}

function splitAtGaps(points: readonly Vec3[], axis: 0 | 1, gap: number): Vec3[][] {
  const groups: Vec3[][] = [];
  for (const point of points.toSorted((a, b) => a[axis] - b[axis])) {
    const group = groups.at(-1);
    if (group && point[axis] - group.at(-1)![axis] <= gap) group.push(point);
    else groups.push([point]);
  }
  return groups;
}

function circleRound(points: readonly Vec3[]): Circle {
  const centre = scale(points.reduce(add), 1 / points.length);
  const radius = points.reduce((most, point) => Math.max(most, levelDistance(point, centre)), 0);
  return { centre, radius };
}

/** Pairs the closest first. A circle without a partner is a new obstacle. */
function track(known: Sighting[], seen: Circle[], reach: number, now: number): Sighting[] {
  const pairs = known
    .flatMap((old) =>
      seen.map((circle) => ({ old, circle, gap: distance(old.centre, circle.centre) })),
    )
    .filter(({ gap }) => gap <= reach)
    .sort((a, b) => a.gap - b.gap);
  const unseen = new Set(known);
  const firsts = new Map<Circle, number>();
  for (const { old, circle } of pairs) {
    if (!firsts.has(circle) && unseen.delete(old)) firsts.set(circle, old.first);
  }
  const current = seen.map((circle) => ({
    ...circle,
    first: firsts.get(circle) ?? now,
    last: now,
  }));
  return [...current, ...unseen];
}

export const pathLookout = defineSupervisor({
  type: "meshpilot/PathLookout",
  params: Params,
  create({ hazards }, params) {
    const { scan_cluster_max_distance: gap, obstacle_scale_distance: near } = params;
    let sightings: Sighting[] = [];
    let goal = "";
    return (situation) => {
      const { now, robot, route, obstacles } = situation;
      if (goal !== route.goal.position.join()) sightings = [];
      goal = route.goal.position.join();
      const corners = routeAhead(situation, Math.min(params.lookout_distance, MAX_RANGE)).filter(
        (_, i, all) => i % params.segment_step_size === 0 || i === all.length - 1,
      );
      const isOnPath = (point: Vec3): boolean =>
        corners.some(
          (corner, i) =>
            pointToSegment(point, corner, corners[i + 1] ?? corner) < params.path_width / 2 &&
            isAtHeightOf(hazards.limits, corner, point),
        );
      const circles = splitAtGaps(obstacles.filter(isOnPath), 0, gap)
        .flatMap((group) => splitAtGaps(group, 1, gap))
        .filter((group) => group.length >= params.min_number_of_points)
        .map(circleRound);
      sightings = track(sightings, circles, params["obstacle_tracker.max_dist"], now).filter(
        ({ last }) => now - last <= params["obstacle_tracker.lost_lifetime"],
      );
      const culprit = sightings.find(({ centre, radius, first }) => {
        const away = levelDistance(robot.pose.position, centre) - radius;
        const age = (now - first) / params.obstacle_scale_lifetime;
        return age ** 2 + (Math.max(0, 2 * near - away) / near) ** 2 > 1;
      });
      if (!culprit) return undefined;
      const message = `An obstacle stands on the path at ${formatPoint(culprit.centre)}.`;
      return { outcome: "BLOCKED_PATH", message };
    };
  },
});
