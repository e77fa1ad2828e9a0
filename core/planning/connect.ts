// From the two ends of a path to the whole of it.
import { reversePath, type SurfacePath } from "../mesh/section.js";
import { descendEdges, descendField } from "./descent.js";
import { straightenLeg, type End, type Leg } from "./ends.js";
import type { Search, SearchOptions } from "./search.js";
import { pullTaut } from "./taut.js";
import { atCorner, pointOf, vertexAt, type Crossing } from "./trail.js";

type ConnectOptions = Pick<SearchOptions, "overrun" | "isCanceled">;

export interface Way {
  readonly path: SurfacePath;
  readonly cost: number;
}

/** The cheapest way along edges, or undefined if the search finds none. */
export function alongEdges(
  search: Search,
  start: End,
  goal: End,
  options: ConnectOptions,
): Way | undefined {
  const legs = trace(search, start, goal, { ...options, acrossFaces: false });
  if (!legs) return undefined;
  const path = [
    ...legs.first.path,
    ...legs.points.map((point) => pointOf(search.space.mesh, point)),
    ...reversePath(legs.last.path).slice(1),
  ];
  return { path, cost: search.space.costOf(path) };
}

/** The cheapest way across faces; never dearer than that along edges. */
export function acrossFaces(
  search: Search,
  start: End,
  goal: End,
  options: ConnectOptions,
): Way | undefined {
  const { isCanceled } = options;
  const smoothed = (traced: Trace): Way => smooth(search, start, goal, traced, isCanceled);
  const traced = trace(search, start, goal, { ...options, acrossFaces: true });
  if (!traced) return undefined;
  const way = smoothed(traced);
  // The potential is never above the cost along edges, so mostly there is nothing to check.
  if (way.cost <= traced.estimate) return way;
  const onEdges = trace(search, start, goal, { acrossFaces: false, costCap: way.cost, isCanceled });
  const rival = onEdges && smoothed(onEdges);
  return rival && rival.cost < way.cost ? rival : way;
}

interface Trace {
  readonly first: Leg;
  /** After the first leg's vertex, up to the last leg's. */
  readonly points: readonly Crossing[];
  readonly last: Leg;
  readonly estimate: number;
}

function trace(search: Search, start: End, goal: End, options: SearchOptions): Trace | undefined {
  const { space, potentialAt } = search;
  const arrival = search.run(start, goal, options);
  if (!arrival) return undefined;
  const { leg: first, cost: estimate } = arrival;
  const legAt = (v: number): Leg | undefined => goal.legs.find(({ vertex }) => vertex === v);
  const points = options.acrossFaces
    ? descendField(space, potentialAt, first.vertex)
    : descendEdges(space, potentialAt, first.vertex, (v) => legAt(v)?.cost ?? Infinity);
  const last = legAt(points.length > 0 ? vertexAt(space.mesh, points.at(-1)!) : first.vertex);
  if (!last) throw new Error("the descent of the potential has stalled");
  return { first, points, last, estimate };
}

function smooth(
  { space }: Search,
  start: End,
  goal: End,
  { first, points, last }: Trace,
  isCanceled: () => boolean,
): Way {
  // An end on a free face is pulled with the rest. Any other is joined by its leg afterwards.
  const [isStartFree, isGoalFree] = [space.isFree(start.point.face), space.isFree(goal.point.face)];
  const { mesh } = space;
  const [firstStop, lastStop] = [first.path.at(-1)!, last.path.at(-1)!];
  const untidy = {
    start: isStartFree ? start.point : firstStop,
    crossings: [atCorner(mesh.faces.indexOf(first.vertex, 3 * firstStop.face)), ...points],
    end: isGoalFree ? goal.point : lastStop,
  };
  const taut = pullTaut(space, untidy, isCanceled);
  let path: SurfacePath = [
    taut.start,
    ...taut.crossings.map((each) => pointOf(mesh, each)),
    taut.end,
  ];
  if (!isStartFree) path = straightenLeg(space, first.path.concat(path.slice(1)));
  if (!isGoalFree) {
    path = reversePath(straightenLeg(space, last.path.concat(reversePath(path).slice(1))));
  }
  return { path, cost: space.costOf(path) };
}
