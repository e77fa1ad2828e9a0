// How far two shapes are apart, by sampling. It shares no code with the bound in `simplify`.
import Flatbush from "flatbush";
import { areaVector, closestPoint, type Triangle } from "../../../../core/geometry/triangle.js";
import { distance, length, lerp, type Vec3 } from "../../../../core/geometry/vec3.js";
import { seededRandom } from "../../../support/mesh-shapes.js";

/** Corners, points on sides and points inside: half spread by face, half by area. */
export function samplesOn(faces: readonly Triangle[], count: number): Vec3[] {
  const random = seededRandom(count);
  const areas = faces.map((face) => length(areaVector(face)));
  const total = areas.reduce((sum, area) => sum + area, 0);
  return faces.flatMap((face, f) => {
    const share =
      (count / 2) * (1 / faces.length + (total > 0 ? areas[f] / total : 1 / faces.length));
    return Array.from({ length: Math.floor(share + random()) }, () => {
      const first = Math.floor(3 * random());
      const [a, b, c] = [0, 1, 2].map((i) => face[(first + i) % 3]);
      const kind = random();
      if (kind < 0.25) return a;
      const onSide = lerp(a, b, random());
      return kind < 0.6 ? onSide : lerp(c, onSide, Math.sqrt(random()));
    });
  });
}

/** The greatest distance from samples on `from` to `to`; Infinity if it is far beyond `reach`. */
export function furthest(from: Triangle[], to: Triangle[], reach: number, count: number): number {
  const index = new Flatbush(to.length);
  for (const face of to) {
    const [xs, ys] = [0, 1].map((axis) => face.map((p) => p[axis]));
    index.add(Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys));
  }
  index.finish();
  let worst = 0;
  for (const p of samplesOn(from, count)) {
    let nearest = Infinity;
    for (const f of index.search(p[0] - reach, p[1] - reach, p[0] + reach, p[1] + reach)) {
      const face = to[f];
      if (face.every((q) => q[2] > p[2] + reach) || face.every((q) => q[2] < p[2] - reach))
        continue;
      nearest = Math.min(nearest, distance(p, closestPoint(face, p)));
      if (nearest <= worst) break;
    }
    worst = Math.max(worst, nearest);
  }
  return worst;
}

export const deviation = (a: Triangle[], b: Triangle[], reach: number, count = 4000) =>
  Math.max(furthest(a, b, reach, count), furthest(b, a, reach, count));
