import { add, distance, normalize } from "../geometry/vec3.js";
import { normalOf } from "../mesh/mesh.js";
import { reversePath, straightPath, type SurfacePath } from "../mesh/section.js";
import type { FreeSpace } from "./free-space.js";

const ROUNDS = 2;
/** Each pass tries spans this much shorter than the one before. */
const SHRINK = 0.6;
/** Points closer than this are one point. In metres. */
const SAME_POINT = 1e-6;

/**
 * Takes the kinks that the mesh leaves out of a path: replaces spans of it, long ones first, by
 * straight ones wherever that is allowed and no dearer.
 */
export function tighten(
  space: FreeSpace,
  path: SurfacePath,
  isCanceled: () => boolean,
): SurfacePath {
  let tight = withoutRepeats(path);
  for (let round = 0; round < ROUNDS; round++) {
    for (let span = tight.length; span >= 2 && !isCanceled(); span = Math.floor(span * SHRINK)) {
      tight = straightenSpans(space, tight, span, span);
      // The spans of a second pass straddle the joints that the first one left.
      tight = straightenSpans(space, tight, Math.ceil(span / 2), span);
    }
  }
  return tight;
}

/** Keeps both ends exactly where they are. */
export function withoutRepeats(path: SurfacePath): SurfacePath {
  const kept = [path[0]!];
  for (const point of path) {
    if (distance(kept.at(-1)!.position, point.position) > SAME_POINT) kept.push(point);
  }
  const last = kept.length > 1 ? kept.pop()! : path.at(-1)!;
  return [...kept, { face: last.face, position: path.at(-1)!.position }];
}

function straightenSpans(
  space: FreeSpace,
  path: SurfacePath,
  firstSpan: number,
  span: number,
): SurfacePath {
  const result = [path[0]!];
  const last = path.length - 1;
  for (let from = 0, to = firstSpan; from < last; from = to, to += span) {
    const old = path.slice(from, to + 1);
    const straight = old.length > 2 ? shortcut(space, old, from === 0, to >= last) : undefined;
    const better = straight && space.costOf(straight) <= space.costOf(old) ? straight : old;
    for (let i = 1; i < better.length; i++) result.push(better[i]!);
  }
  return withoutRepeats(result);
}

function shortcut(
  space: FreeSpace,
  span: SurfacePath,
  atStart: boolean,
  atGoal: boolean,
): SurfacePath | undefined {
  const { mesh, isFree } = space;
  const from = { face: span[1]!.face, position: span[0]!.position };
  const to = span.at(-1)!;
  const up = normalize(add(normalOf(mesh, from.face), normalOf(mesh, to.face)));
  const straight = straightPath(mesh, from, to, up, atStart || atGoal ? () => true : isFree);
  if (!straight || straight.every(({ face }) => isFree(face))) return straight;

  // Only the legs at the path's own ends may cross faces that are not free.
  const firstFree = straight.findIndex(({ face }) => isFree(face));
  if (firstFree < 0) return atStart && atGoal && space.leadsOut(straight) ? straight : undefined;
  const lastFree = straight.findLastIndex(({ face }) => isFree(face));
  const head = straight.slice(0, firstFree);
  const tail = reversePath(straight.slice(lastFree));
  const isAllowed =
    straight.slice(firstFree, lastFree).every(({ face }) => isFree(face)) &&
    (head.length === 0 || (atStart && space.leadsOut(head))) &&
    (tail.length === 1 || (atGoal && space.leadsOut(tail)));
  return isAllowed ? straight : undefined;
}
