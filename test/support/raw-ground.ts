// Judges a trajectory by a map's triangles alone, with none of the geometry that planned it.
import type { Triangles } from "../../core/mesh/topology.js";

type Point = readonly number[];

const minus = (a: Point, b: Point) => a.map((value, i) => value - b[i]!);
const turn = (a: Point, b: Point) => a[0]! * b[1]! - a[1]! * b[0]!;
const sides = (corners: Point[]) =>
  corners.map((corner, i) => [corner, corners[(i + 1) % corners.length]!] as const);

/** How far the triangle is over or under the point; infinite if it is beside it. */
function heightGap([a, b, c]: Point[], p: Point) {
  const area = turn(minus(b!, a!), minus(c!, a!));
  const [u, v] = [
    turn(minus(p, a!), minus(c!, a!)) / area,
    turn(minus(b!, a!), minus(p, a!)) / area,
  ];
  if (!(u >= -1e-6 && v >= -1e-6 && u + v <= 1 + 1e-6)) return Infinity;
  return Math.abs(a![2]! + u * (b![2]! - a![2]!) + v * (c![2]! - a![2]!) - p[2]!);
}

/** Over 60 degrees from level. */
function isWall([a, b, c]: Point[]) {
  const [u, v] = [minus(b!, a!), minus(c!, a!)];
  const level = Math.hypot(u[1]! * v[2]! - u[2]! * v[1]!, u[2]! * v[0]! - u[0]! * v[2]!);
  return level > Math.sqrt(3) * Math.abs(turn(u, v));
}

/** The part of the polygon where `depth` is not negative. */
const clip = (polygon: Point[], depth: (p: Point) => number) =>
  sides(polygon).flatMap(([a, b]) => {
    const share = depth(a) / (depth(a) - depth(b));
    const crossing = a.map((value, i) => value + share * (b[i]! - value));
    return [...(depth(a) >= 0 ? [a] : []), ...(depth(a) * depth(b) < 0 ? [crossing] : [])];
  });

/** Seen from above, to the part of the wall that is between 0.05 and 0.7 m over the point. */
function wallGap(wall: Point[], p: Point) {
  const atBodyHeight = clip(
    clip(wall, (q) => q[2]! - p[2]! - 0.05),
    (q) => p[2]! + 0.7 - q[2]!,
  );
  const gaps = sides(atBodyHeight).map(([a, b]) => {
    const [[x, y], [px, py]] = [minus(b, a), minus(p, a)] as [number[], number[]];
    const share = Math.max(0, Math.min(1, (px! * x! + py! * y!) / (x! * x! + y! * y!) || 0));
    return Math.hypot(px! - share * x!, py! - share * y!);
  });
  return Math.min(...gaps);
}

/** The furthest that a point is off the ground, and the nearest that one comes to a wall (up to 1 m). */
export function judgeTrajectory({ positions, faces }: Triangles, trajectory: Point[]) {
  const cells = new Map<string, Point[][]>();
  for (let face = 0; face < faces.length; face += 3) {
    const corners = [0, 1, 2].map((i) => {
      const at = 3 * faces[face + i]!;
      return [positions[at]!, positions[at + 1]!, positions[at + 2]!];
    });
    const reach = isWall(corners) ? 1 : 0;
    const span = (axis: number) => corners.map((corner) => corner[axis]!);
    for (let x = Math.floor(Math.min(...span(0)) - reach); x <= Math.max(...span(0)) + reach; x++) {
      for (
        let y = Math.floor(Math.min(...span(1)) - reach);
        y <= Math.max(...span(1)) + reach;
        y++
      ) {
        const key = `${x},${y}`;
        if (!cells.has(key)) cells.set(key, []);
        cells.get(key)!.push(corners);
      }
    }
  }
  let [offGround, wallDistance] = [0, 1];
  for (const p of trajectory) {
    let gap = Infinity;
    for (const corners of cells.get(`${Math.floor(p[0]!)},${Math.floor(p[1]!)}`) ?? []) {
      if (corners.every(([, , z]) => z! > p[2]! + 1) || corners.every(([, , z]) => z! < p[2]! - 1))
        continue;
      if (isWall(corners)) wallDistance = Math.min(wallDistance, wallGap(corners, p));
      else gap = Math.min(gap, heightGap(corners, p));
    }
    offGround = Math.max(offGround, gap);
  }
  return { offGround, wallDistance };
}
