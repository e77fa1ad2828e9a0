// Obstacles that the map does not have.
import { add, clamp, length, scale, type Vec3 } from "../geometry/vec3.js";

/** An upright box and its story. Times count from the moment when the boxes were set. */
export interface Box {
  /** The middle of its underside, where it appears. */
  readonly position: Vec3;
  readonly size: Vec3;
  readonly yaw?: number | null | undefined;
  readonly velocity?: Vec3 | null | undefined;
  readonly appear_at?: number | null | undefined;
  readonly stop_at?: number | null | undefined;
  readonly vanish_at?: number | null | undefined;
}

/** A box at one moment. */
export interface PlacedBox {
  readonly source: Box;
  readonly position: Vec3;
  readonly cos: number;
  readonly sin: number;
  readonly isMoving: boolean;
}

export function boxesAt(boxes: readonly Box[], time: number): PlacedBox[] {
  return boxes.flatMap((source) => {
    const appears = source.appear_at ?? 0;
    if (time < appears || time >= (source.vanish_at ?? Infinity)) return [];
    const velocity = source.velocity ?? [0, 0, 0];
    const stops = source.stop_at ?? Infinity;
    return {
      source,
      position: add(source.position, scale(velocity, clamp(stops - appears, 0, time - appears))),
      cos: Math.cos(source.yaw ?? 0),
      sin: Math.sin(source.yaw ?? 0),
      isMoving: length(velocity) > 0 && time < stops,
    };
  });
}

/** From the box's outline, as seen from above. Negative inside it. */
export function levelGap({ source, position, cos, sin }: PlacedBox, point: Vec3): number {
  const [x, y] = [point[0] - position[0], point[1] - position[1]];
  const along = Math.abs(cos * x + sin * y) - source.size[0] / 2;
  const across = Math.abs(cos * y - sin * x) - source.size[1] / 2;
  return along > 0 && across > 0 ? Math.hypot(along, across) : Math.max(along, across);
}

/** The distance to the box's surface along the unit `direction`. Infinite for a miss. */
export function rangeToBox(box: PlacedBox, origin: Vec3, direction: Vec3): number {
  const { source, position, cos, sin } = box;
  const x = origin[0] - position[0];
  const y = origin[1] - position[1];
  const from = [cos * x + sin * y, cos * y - sin * x, origin[2] - position[2] - source.size[2] / 2];
  const along = [
    cos * direction[0] + sin * direction[1],
    cos * direction[1] - sin * direction[0],
    direction[2],
  ];
  let enter = -Infinity;
  let leave = Infinity;
  for (let axis = 0; axis < 3; axis++) {
    const per = 1 / (along[axis]! || 1e-30);
    const half = Math.abs((per * source.size[axis]!) / 2);
    enter = Math.max(enter, -from[axis]! * per - half);
    leave = Math.min(leave, -from[axis]! * per + half);
  }
  if (enter > leave || leave <= 0) return Infinity;
  return enter > 0 ? enter : leave;
}
