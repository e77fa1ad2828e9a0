import { boxesAt, type Box } from "./boxes.js";

/** The rest of the boxes' story, with its times counted from `time`. */
export function boxesFrom(boxes: readonly Box[], time: number): Box[] {
  return boxes.flatMap((box) => {
    const { size, yaw, velocity, appear_at, stop_at, vanish_at } = box;
    if (time >= (vanish_at ?? Infinity)) return [];
    const isToCome = (moment: number | null | undefined): moment is number =>
      moment != null && moment > time;
    const hasStopped = time >= (stop_at ?? Infinity);
    return {
      position: boxesAt([box], time)[0]?.position ?? box.position,
      size,
      yaw: yaw ?? 0,
      ...(velocity && !hasStopped && { velocity }),
      ...(isToCome(appear_at) && { appear_at: appear_at - time }),
      ...(isToCome(stop_at) && { stop_at: stop_at - time }),
      ...(isToCome(vanish_at) && { vanish_at: vanish_at - time }),
    };
  });
}
