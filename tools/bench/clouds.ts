import type { Vec3 } from "../../core/geometry/vec3.js";
import { surfacesThrough } from "../../core/mesh/locate.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { Message } from "../../protocol/topics.js";

export const POINTS = 30_000;

type Place = readonly [x: number, y: number];

export const groundAt = ({ mesh }: NavigationMap, x: number, y: number): Vec3 | undefined =>
  surfacesThrough(mesh, [x, y, 0], 10)[0]?.position;

/** From 2 m to `reach` away. */
export function placeAround([x, y]: Vec3, reach: number, random: () => number): Place {
  const [angle, range] = [2 * Math.PI * random(), 2 + (reach - 2) * random()];
  return [x + range * Math.cos(angle), y + range * Math.sin(angle)];
}

/** Ground returns out to 20 m in no order; a tenth of the points are on boxes a metre wide. */
export function cloudAround(
  map: NavigationMap,
  robot: Vec3,
  boxes: readonly Place[],
  random: () => number,
): Message<"cloud"> {
  const [x, y, z] = robot;
  const points: number[] = [];
  while (points.length < 3 * POINTS) {
    const box = random() < 0.1 ? boxes[Math.floor(boxes.length * random())] : undefined;
    const place: Place = box ? [box[0] + random(), box[1]] : placeAround(robot, 20, random);
    const ground = groundAt(map, ...place);
    if (ground)
      points.push(ground[0] - x, ground[1] - y, ground[2] + (box ? random() : 0) - z - 0.5);
  }
  return {
    topic: "points",
    sensor: [x, y, z + 0.5],
    points: new Uint8Array(Float32Array.from(points).buffer),
  };
}
