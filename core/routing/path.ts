// From a route to evenly spaced poses, with its corners rounded if that is asked for.
import * as Result from "effect/Result";
import { levelDistance } from "../geometry/plan-view.js";
import { lookAlong, type Waypoint } from "../geometry/pose.js";
import { add, clamp, cross, distance, dot, lerp, normalize, scale } from "../geometry/vec3.js";
import { subtract, UP, type Vec3 } from "../geometry/vec3.js";
import { groundAt } from "../mesh/locate.js";
import { normalOf, type SurfacePoint } from "../mesh/mesh.js";
import { RouteTooLong } from "./errors.js";
import { endsOf, positionOf, type RouteGraph } from "./graph.js";
import { isClear, type EdgeGround } from "./ground.js";
import type { GraphRoute } from "./route.js";
import type { RouteSettings } from "./settings.js";

export const MAX_POSES = 1_000_000;
/** Shorter than this, in metres, a piece has no direction. */
const NO_LENGTH = 1e-6;
/** A corner sharper than this, in radians, is a turn on the spot; no arc fits in it. */
const SHARPEST_CORNER = 0.1;
/** The points at which an arc is checked against the ground, less one. */
const ARC_CHECKS = 32;

export interface DensePath {
  readonly poses: Waypoint[];
  /** Per pose, the place in the route of the edge that leads on from it; the last repeats. */
  readonly steps: number[];
}

/** The part of one edge that is driven. */
interface Stretch {
  readonly step: number;
  readonly from: Vec3;
  readonly to: Vec3;
  readonly length: number;
}

/** A line or an arc. */
interface Piece {
  readonly length: number;
  /** `t` runs from 0 to 1. */
  at(t: number): { readonly point: Vec3; readonly step: number };
}

export function densePath(
  graph: RouteGraph,
  route: GraphRoute,
  ground: EdgeGround | undefined,
  settings: RouteSettings,
): Result.Result<DensePath, RouteTooLong> {
  const stretches = stretchesOf(graph, route);
  const length = stretches.reduce((sum, stretch) => sum + stretch.length, 0);
  if (length / settings.path_density > MAX_POSES) {
    const message = `The route is ${Math.round(length)} m long, so its path would have over ${MAX_POSES} poses. Raise path_density.`;
    return Result.fail(new RouteTooLong({ message }));
  }

  /** The ground of the storey that the edge is on, however far the edge's chord is from it. */
  const land = ({ point, step }: ReturnType<Piece["at"]>): SurfacePoint | undefined => {
    const edge = route.edges[step];
    if (!ground || edge === undefined) return undefined;
    const { heights } = ground.of(edge);
    const [from, to] = endsOf(graph, edge);
    const along = clamp(levelDistance(from, point) / levelDistance(from, to) || 0, 0, 1);
    const height = heights[Math.round(along * (heights.length - 1))] ?? point[2];
    return groundAt(ground.map.mesh, [point[0], point[1], height], ground.map.snapDistance);
  };
  const isDrivable = (arc: Piece): boolean => {
    if (!ground) return true;
    const [first, ...rest] = Array.from({ length: ARC_CHECKS + 1 }, (_, i) =>
      land(arc.at(i / ARC_CHECKS)),
    );
    const places = rest.flatMap((point) => (point ? [point.position] : []));
    return !!first && places.length === ARC_CHECKS && isClear(ground.map, first, places);
  };

  const samples = runsOf(stretches, settings, isDrivable).flatMap((run) =>
    sampleEvenly(run, settings.path_density),
  );
  const last = route.edges.at(-1);
  samples.push({
    point:
      last === undefined
        ? positionOf(graph, route.nodes[0]!)
        : pointAlong(endsOf(graph, last), route.exit),
    step: stretches.at(-1)?.step ?? 0,
  });
  const landed = samples.map(land);
  const points = samples.map(({ point }, i) => landed[i]?.position ?? point);
  const poses = points.map((position, i): Waypoint => {
    if (points.length === 1) return { position };
    const from = Math.min(i, points.length - 2);
    const ahead = subtract(points[from + 1]!, points[from]!);
    const up = ground && landed[i] ? normalOf(ground.map.mesh, landed[i].face) : uprightOn(ahead);
    return { position, orientation: lookAlong(ahead, up) };
  });
  return Result.succeed({ poses, steps: samples.map(({ step }) => step) });
}

/** Exactly the node, where it is one. */
const pointAlong = ([from, to]: [Vec3, Vec3], t: number): Vec3 => (t < 1 ? lerp(from, to, t) : to);

/** The top of a robot that climbs along `ahead` and does not lean sideways. */
const uprightOn = (ahead: Vec3): Vec3 => normalize(cross(ahead, cross(UP, ahead)));

function stretchesOf(graph: RouteGraph, { edges, entry, exit }: GraphRoute): Stretch[] {
  return edges
    .map((edge, step) => {
      const ends = endsOf(graph, edge);
      const from = pointAlong(ends, step === 0 ? entry : 0);
      const to = pointAlong(ends, step === edges.length - 1 ? exit : 1);
      return { step, from, to, length: distance(from, to) };
    })
    .filter(({ length }) => length > NO_LENGTH);
}

/** Each run goes from one sharp corner to the next. */
function runsOf(
  stretches: readonly Stretch[],
  settings: RouteSettings,
  isDrivable: (arc: Piece) => boolean,
): Piece[][] {
  const runs: Piece[][] = [];
  let usedByArc = 0;
  stretches.forEach((stretch, i) => {
    const next = stretches[i + 1];
    const arc = settings.smooth_corners && next ? arcBetween(stretch, next, settings) : undefined;
    const fitting = arc && isDrivable(arc) ? arc : undefined;
    const { from, to, length, step } = stretch;
    const [skipped, straight] = [usedByArc, length - usedByArc - (fitting?.tangent ?? 0)];
    if (usedByArc === 0) runs.push([]);
    runs.at(-1)!.push({
      length: Math.max(0, straight),
      at: (t) => ({ point: lerp(from, to, (skipped + t * straight) / length), step }),
    });
    if (fitting) runs.at(-1)!.push(fitting);
    usedByArc = fitting?.tangent ?? 0;
  });
  return runs;
}

/** `tangent` is how much of each stretch the arc replaces: at most half, if need be more tightly. */
function arcBetween(
  before: Stretch,
  after: Stretch,
  { smoothing_radius, smoothing_angle_threshold }: RouteSettings,
): (Piece & { readonly tangent: number }) | undefined {
  const incoming = normalize(subtract(before.to, before.from));
  const outgoing = normalize(subtract(after.to, after.from));
  const turn = Math.acos(clamp(dot(incoming, outgoing), -1, 1));
  if (Math.PI - turn > smoothing_angle_threshold || Math.PI - turn < SHARPEST_CORNER) {
    return undefined;
  }
  const wanted = smoothing_radius * Math.tan(turn / 2);
  const tangent = Math.min(wanted, before.length / 2, after.length / 2);
  if (tangent <= NO_LENGTH) return undefined;
  const radius = tangent / Math.tan(turn / 2);
  const inward = normalize(subtract(outgoing, scale(incoming, Math.cos(turn))));
  const start = subtract(before.to, scale(incoming, tangent));
  return {
    tangent,
    length: radius * turn,
    at(t) {
      const ahead = scale(incoming, radius * Math.sin(t * turn));
      const aside = scale(inward, radius * (1 - Math.cos(t * turn)));
      return { point: add(start, add(ahead, aside)), step: (t < 0.5 ? before : after).step };
    },
  };
}

/** Leaves out the run's last point, which is the next one's first. */
function sampleEvenly(run: readonly Piece[], spacing: number): ReturnType<Piece["at"]>[] {
  const length = run.reduce((sum, piece) => sum + piece.length, 0);
  const count = Math.max(1, Math.ceil(length / spacing - 1e-9));
  let [index, passed] = [0, 0];
  return Array.from({ length: count }, (_, i) => {
    const travelled = (i * length) / count;
    while (index < run.length - 1 && travelled >= passed + run[index]!.length) {
      passed += run[index++]!.length;
    }
    return run[index]!.at((travelled - passed) / run[index]!.length || 0);
  });
}
