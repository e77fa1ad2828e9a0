// Splits a polygon of n corners into exactly n - 2 triangles. Libraries leave out the corners that
// lie on a straight side, which would tear the polygon from the neighbours that use them.
import earcut from "earcut";
import { refuse } from "./checks.js";

/** A corner is straight when it turns by less than this, in radians. */
const STRAIGHT = 1e-6;
/** Steps per corner. Sound outlines need far fewer; a large tangled one would take hours. */
const MAX_EFFORT = 20_000;

/** Gives `emit` the triangles, as vertex numbers, wound as the polygon is. */
export function triangulate(
  polygon: Uint32Array,
  positions: Float64Array,
  emit: (a: number, b: number, c: number) => void,
): void {
  const outline = flatten(polygon, positions);
  let isFan = true;
  for (let i = 2; isFan && i < polygon.length; i++) isFan = turn(outline, 0, i - 1, i) > 0;
  if (isFan) {
    for (let i = 2; i < polygon.length; i++) emit(polygon[0]!, polygon[i - 1]!, polygon[i]!);
  } else {
    clipEars(outline, (a, b, c) => emit(polygon[a]!, polygon[b]!, polygon[c]!));
  }
}

/** The first ring is the outline, and the others are holes in it. */
export function triangulateWithHoles(
  rings: readonly Uint32Array[],
  positions: Float64Array,
  emit: (a: number, b: number, c: number) => void,
): void {
  const corners = Uint32Array.from(rings.flatMap((ring) => [...ring]));
  const flat = flatten(corners, positions, rings[0]!.length);
  let start = 0;
  const holeStarts = rings.slice(0, -1).map((ring) => (start += ring.length));
  const ears = earcut(
    flat.x.flatMap((x, i) => [x, flat.y[i]!]),
    holeStarts,
  );
  for (let at = 0; at < ears.length; at += 3) {
    const [a, b, c] = [ears[at]!, ears[at + 1]!, ears[at + 2]!];
    const agrees = turn(flat, a, b, c) >= 0;
    emit(corners[a]!, corners[agrees ? b : c]!, corners[agrees ? c : b]!);
  }
}

interface Outline {
  readonly x: number[];
  readonly y: number[];
}

/** The polygon about its first corner, seen along the axis that shows most of it, anticlockwise. */
function flatten(
  polygon: Uint32Array,
  positions: Float64Array,
  outerCount = polygon.length,
): Outline {
  const along = (axis: number): number[] => {
    const values: number[] = [];
    for (const v of polygon)
      values.push(positions[3 * v + axis]! - positions[3 * polygon[0]! + axis]!);
    return values;
  };
  const axes = [along(0), along(1), along(2)];
  let best = { x: axes[0]!, y: axes[1]!, area: 0 };
  for (let axis = 0; axis < 3; axis++) {
    const x = axes[axis]!;
    const y = axes[(axis + 1) % 3]!;
    let area = 0;
    for (let i = 2; i < outerCount; i++) area += x[i - 1]! * y[i]! - x[i]! * y[i - 1]!;
    if (Math.abs(area) > best.area) best = area > 0 ? { x, y, area } : { x: y, y: x, area: -area };
  }
  return best;
}

/** 1 where the way from a over b to c turns left, -1 where right, and 0 on one line. */
function turn({ x, y }: Outline, a: number, b: number, c: number): number {
  const ux = x[b]! - x[a]!;
  const uy = y[b]! - y[a]!;
  const vx = x[c]! - x[b]!;
  const vy = y[c]! - y[b]!;
  const cross = ux * vy - uy * vx;
  const isStraight = cross * cross <= STRAIGHT ** 2 * (ux * ux + uy * uy) * (vx * vx + vy * vy);
  return isStraight ? 0 : Math.sign(cross);
}

function clipEars(outline: Outline, emit: (a: number, b: number, c: number) => void): void {
  const { x, y } = outline;
  const count = x.length;
  const next = x.map((_, i) => (i + 1) % count);
  const previous = x.map((_, i) => (i + count - 1) % count);
  const coincide = (a: number, b: number): boolean => x[a] === x[b] && y[a] === y[b];
  let effort = 0;

  /** A repeated corner, or the tip of a spike without width. */
  const isEmpty = (a: number, b: number, c: number): boolean =>
    turn(outline, a, b, c) === 0 &&
    (x[b]! - x[a]!) * (x[c]! - x[b]!) + (y[b]! - y[a]!) * (y[c]! - y[b]!) <= 0;

  const isEar = (a: number, b: number, c: number): boolean => {
    if (turn(outline, a, b, c) <= 0) return false;
    for (let p = next[c]!; p !== a; p = next[p]!) {
      effort++;
      if (turn(outline, c, a, p) < 0 || turn(outline, a, b, p) < 0) continue;
      // An outline that is slit open to reach a hole passes the same place twice.
      const isCorner = coincide(p, a) || coincide(p, b) || coincide(p, c);
      if (turn(outline, b, c, p) >= 0 && !isCorner) return false;
    }
    return true;
  };

  let corner = 0;
  const clip = (b: number): void => {
    const [a, c] = [previous[b]!, next[b]!];
    emit(a, b, c);
    next[a] = c;
    previous[c] = a;
    left--;
    corner = c;
  };
  // Empty corners go at once: beside one, the test for an ear cannot tell inside from outside.
  const clipIfEmpty = (start: number): void => {
    const waiting = [start];
    for (let b = waiting.pop(); b !== undefined && left > 2; b = waiting.pop()) {
      const [a, c] = [previous[b]!, next[b]!];
      if (next[a] !== b || previous[c] !== b || !isEmpty(a, b, c)) continue;
      clip(b);
      waiting.push(a, c);
    }
  };

  let left = count;
  for (let b = 0; b < count; b++) clipIfEmpty(b);
  for (let misses = 0; left > 2;) {
    if (++effort > MAX_EFFORT * count)
      refuse(`a polygon of ${count} corners is too tangled to split`);
    const [a, c] = [previous[corner]!, next[corner]!];
    // An outline that crosses itself runs out of ears: then take a convex corner, at last any.
    const isForced = misses >= 2 * left || (misses >= left && turn(outline, a, corner, c) >= 0);
    if (isForced || isEar(a, corner, c)) {
      clip(corner);
      clipIfEmpty(a);
      clipIfEmpty(c);
      corner = next[corner]!; // Going round, not fanning out, gives fewer slivers.
      misses = 0;
    } else {
      corner = c;
      misses++;
    }
  }
}
