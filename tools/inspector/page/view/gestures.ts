// Shares the pointer between the camera and a tool: a press on the ground, and a drag for a heading.
import { MOUSE, Plane, TOUCH, Vector3 } from "three";
import type { Hit } from "./picking.js";
import type { Stage } from "./stage.js";

/** A shorter drag is a click. */
const DRAG_PIXELS = 10;

export interface Aim {
  readonly hit: Hit;
  /** None for a click. */
  readonly heading: number | undefined;
}

export interface GestureListener {
  /** The ground that a tool wants to aim from. Without any, the camera has the drag. */
  claim(press: PointerEvent): Hit | undefined;
  /** None when the gesture is over, or was given up. */
  onAim(aim: Aim | undefined): void;
  onRelease(aim: Aim, press: PointerEvent): void;
  /** A click or a tap that no tool has claimed. */
  onTap(press: PointerEvent): void;
}

export function listenForGestures(stage: Stage, listener: GestureListener): void {
  const { canvas, controls } = stage;
  let gesture:
    { readonly press: PointerEvent; aim: Aim | undefined; hasMoved: boolean } | undefined;
  const end = (): void => {
    if (gesture?.aim) listener.onAim(undefined);
    gesture = undefined;
  };

  // In the capturing phase, so that this comes before the camera's own listener.
  const onPress = (press: PointerEvent): void => {
    end(); // A second finger makes it a pinch.
    const isPlain =
      press.isPrimary && press.button === 0 && !press.shiftKey && !press.ctrlKey && !press.metaKey;
    const hit = isPlain ? listener.claim(press) : undefined;
    controls.mouseButtons.LEFT = hit ? null : MOUSE.ROTATE;
    controls.touches.ONE = hit ? null : TOUCH.ROTATE;
    if (isPlain) gesture = { press, aim: hit && { hit, heading: undefined }, hasMoved: false };
    if (gesture?.aim) listener.onAim(gesture.aim);
  };
  canvas.addEventListener("pointerdown", onPress, { capture: true });

  canvas.addEventListener("pointermove", (move) => {
    if (gesture?.press.pointerId !== move.pointerId) return;
    if (move.buttons > 1) return end();
    const { press, aim } = gesture;
    const isDrag =
      Math.hypot(move.clientX - press.clientX, move.clientY - press.clientY) >= DRAG_PIXELS;
    gesture.hasMoved ||= isDrag;
    if (!aim) return;
    const { point } = aim.hit;
    const ray = stage.rayAt(move);
    const level = ray.intersectPlane(new Plane(new Vector3(0, 0, 1), -point.z), new Vector3());
    const ahead = level?.sub(point) ?? ray.direction; // Over the horizon.
    gesture.aim = { ...aim, heading: isDrag ? Math.atan2(ahead.y, ahead.x) : undefined };
    listener.onAim(gesture.aim);
  });

  canvas.addEventListener("pointerup", ({ pointerId }) => {
    if (gesture?.press.pointerId !== pointerId) return;
    const { press, aim, hasMoved } = gesture;
    end();
    if (aim) listener.onRelease(aim, press);
    else if (!hasMoved) listener.onTap(press);
  });
  canvas.addEventListener("pointercancel", end);
  addEventListener("blur", end);
  addEventListener("keydown", ({ key }) => key === "Escape" && end());
}
