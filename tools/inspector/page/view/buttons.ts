// The buttons that float over the view.
import { element } from "../dom.js";

const SVG = "http://www.w3.org/2000/svg";

/** Strokes on a square of 20. */
const ICONS = {
  Look: "M2 10q8-11 16 0q-8 11-16 0M10 8a2 2 0 1 0 0 4a2 2 0 1 0 0-4",
  Goal: "M5 18V3h11l-3 4 3 4H5",
  Box: "M10 2l7 4v8l-7 4-7-4V6zM3 6l7 4 7-4M10 10v8",
  Robot:
    "M3 8h14v5H3zM10 8V4M8 4h4M6 14a1.5 1.5 0 1 0 0 3a1.5 1.5 0 1 0 0-3M14 14a1.5 1.5 0 1 0 0 3a1.5 1.5 0 1 0 0-3",
  Locate: "M10 18Q4 11 4 8a6 6 0 1 1 12 0q0 3-6 10M10 6a2 2 0 1 0 0 4a2 2 0 1 0 0-4",
  Fit: "M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4",
  Top: "M3 3h14v14H3zM10 3v14M3 10h14",
  Follow: "M10 5a5 5 0 1 0 0 10a5 5 0 1 0 0-10M10 2v5M10 13v5M2 10h5M13 10h5",
} as const;

export function iconButton(
  name: keyof typeof ICONS,
  title: string,
  onclick: () => void,
): HTMLButtonElement {
  const [icon, strokes] = [
    document.createElementNS(SVG, "svg"),
    document.createElementNS(SVG, "path"),
  ];
  icon.setAttribute("viewBox", "0 0 20 20");
  icon.ariaHidden = "true";
  strokes.setAttribute("d", ICONS[name]);
  icon.append(strokes);
  return element("button", { title, onclick }, icon, name);
}

export function setPressed(button: HTMLElement, isPressed: boolean): void {
  if (button.ariaPressed !== String(isPressed)) button.ariaPressed = String(isPressed);
}
